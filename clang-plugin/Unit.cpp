//===- Unit.cpp - Checks one unit inside one of Clang's tools -------------===//

#include "Unit.h"
#include "racecheck/Config/Load.h"
#include "racecheck/Frontend/Lower.h"
#include "racecheck/Report/Suppression.h"
#include "racecheck/Support/Guard.h"
#include "clang/Basic/FileManager.h"
#include "clang/Basic/SourceManager.h"
#include "llvm/Support/TimeProfiler.h"

using namespace clang;
using namespace racecheck;
using namespace racecheck::host;

static SourceLocation startOfMainFile(const SourceManager &Sources) {
  return Sources.getLocForStartOfFile(Sources.getMainFileID());
}

FileID SourceMap::fileId(StringRef File) {
  auto [Entry, IsNew] = Files.try_emplace(File);
  if (!IsNew)
    return Entry->second;
  if (File == Sources.getFilename(startOfMainFile(Sources)))
    Entry->second = Sources.getMainFileID();
  else if (auto Found = Sources.getFileManager().getOptionalFileRef(File))
    Entry->second = Sources.translateFile(&Found->getFileEntry());
  return Entry->second;
}

SourceLocation SourceMap::locate(const Location &Where) {
  FileID File = Where ? fileId(Where.File) : FileID();
  if (File.isInvalid())
    return {};
  return Sources.translateLineCol(File, Where.Line, std::max(Where.Column, 1u));
}

Location SourceMap::locate(SourceLocation Where) const {
  return {Sources.getFilename(Where).str(),
          Sources.getSpellingLineNumber(Where),
          Sources.getSpellingColumnNumber(Where)};
}

std::vector<FixItHint> SourceMap::hints(const Note &N) {
  std::vector<FixItHint> Hints;
  for (const FixIt &Fix : N.Fixes) {
    SourceLocation Begin = locate(Fix.Where);
    if (Begin.isInvalid())
      return {};
    Hints.push_back(FixItHint::CreateReplacement(
        CharSourceRange::getCharRange(Begin,
                                      Begin.getLocWithOffset(Fix.Length)),
        Fix.Text));
  }
  return Hints;
}

StringRef SourceMap::text(StringRef File) {
  FileID Id = fileId(File);
  return Id.isValid() ? Sources.getBufferData(Id) : "";
}

Expected<Options> host::optionsFor(const SourceManager &Sources,
                                   ArrayRef<std::string> Arguments) {
  SmallString<256> Path(Sources.getFilename(startOfMainFile(Sources)));
  Sources.getFileManager().makeAbsolutePath(Path);
  return loadOptions(Arguments, Path);
}

static Analysis internalError(SourceMap &Map) {
  Finding Remark;
  Remark.Kind = Check::Incomplete;
  Remark.Where = Map.locate(startOfMainFile(Map.sources()));
  Remark.Message =
      "internal error in racecheck " RACECHECK_VERSION
      ", so this file was not checked; please report it to racecheck's "
      "maintainers with the compile command and the output of 'clang -E'";
  return {{Remark}, Verdict::Unknown, "internal error"};
}

Expected<Analysis> host::checkUnit(ASTContext &Context, const Options &Opts,
                                   SourceMap &Map, Remembered *Last) {
  llvm::TimeTraceScope Whole("racecheck");
  Analysis Result;
  std::string Mistake;
  bool Finished = runGuarded([&] {
    Expected<ir::Program> Program = [&] {
      llvm::TimeTraceScope Stage("racecheck lower");
      return frontend::lowerUnit(Context, Opts, frontend::Extent::ThisUnit);
    }();
    if (!Program) {
      Mistake = toString(Program.takeError());
      return;
    }
    llvm::TimeTraceScope Stage("racecheck analyze");
    if (Last)
      reanalyze(*Last, std::move(*Program), Opts, llvm::errs());
    Result =
        Last ? Last->Result : analyze(std::move(*Program), Opts, llvm::errs());
  });
  if (!Finished)
    Result = internalError(Map);
  if (!Finished && Last)
    *Last = {};
  if (!Mistake.empty())
    return llvm::createStringError(llvm::inconvertibleErrorCode(), Mistake);
  Result.Findings = report::suppress(
      std::move(Result.Findings), Opts,
      [&](StringRef File) { return Map.text(File); },
      !Map.sources().getDiagnostics().getSuppressSystemWarnings());
  return Result;
}

/// Lets the warning change places with the first of its conflicting notes that
/// `Suits`. Returns false if neither it nor any of those does.
static bool standWhere(Finding &F,
                       llvm::function_ref<bool(const Location &)> Suits) {
  if (Suits(F.Where))
    return true;
  auto Side = llvm::find_if(
      F.Notes, [&](const Note &N) { return N.isConflict() && Suits(N.Where); });
  if (Side == F.Notes.end())
    return false;

  // "FAULT: THIS SIDE" and "conflicting THAT SIDE" exchange their sides.
  auto [Fault, ThisSide] = StringRef(F.Message).split(": ");
  StringRef ThatSide = StringRef(Side->Message).split(' ').second;
  Note Former{F.Where,
              ("conflicting " + (ThisSide.empty() ? "side" : ThisSide)).str()};
  F.Message = (Fault + ": " + ThatSide).str();
  F.Where = Side->Where;

  // The notes on "that thread" now concern the warning's own. Other conflicting
  // accesses of a race conflict with the former side, not with this one.
  std::vector<Note> Notes = {Former};
  bool InPairs = F.Kind == Check::DataRace || F.Kind == Check::UnguardedAccess;
  bool OfNewSide = false;
  for (Note &N : F.Notes) {
    StringRef Text = N.Message;
    if (N.isConflict()) {
      OfNewSide = &N == &*Side;
      if (OfNewSide || InPairs)
        continue;
    } else if (Text.consume_front("that thread")) {
      if (OfNewSide)
        N.Message = ("this thread" + Text).str();
      else if (InPairs)
        continue;
    } else if (Text.consume_front("this thread")) {
      N.Message = ("that thread" + Text).str();
    }
    Notes.push_back(N);
  }
  F.Notes = std::move(Notes);
  return true;
}

/// After moves, a line must still have at most one warning for a subject.
static void dropRepeats(std::vector<Finding> &Findings) {
  std::set<std::tuple<std::string, unsigned, Check, std::string>> Seen;
  llvm::erase_if(Findings, [&](const Finding &F) {
    return !Seen.emplace(F.Where.File, F.Where.Line, F.Kind, F.Message).second;
  });
}

/// The place in the main file that includes `Loc`, however indirectly.
static SourceLocation includedAt(SourceLocation Loc, SourceManager &Sources) {
  // The top of the file may come from a preamble, under a second FileID.
  const FileEntry *Main = Sources.getFileEntryForID(Sources.getMainFileID());
  while (Loc.isValid()) {
    auto [File, Offset] = Sources.getDecomposedExpansionLoc(Loc);
    if (Sources.getFileEntryForID(File) == Main)
      return Sources.getComposedLoc(Sources.getMainFileID(), Offset);
    Loc = Sources.getIncludeLoc(File);
  }
  return startOfMainFile(Sources);
}

void host::moveToMainFile(std::vector<Finding> &Findings, SourceMap &Map) {
  SourceManager &Sources = Map.sources();
  auto InMainFile = [&](const Location &Where) {
    return Sources.getFileID(Map.locate(Where)) == Sources.getMainFileID();
  };
  for (Finding &F : Findings) {
    if (standWhere(F, InMainFile))
      continue;
    if (F.Where)
      F.Notes.insert(F.Notes.begin(), {F.Where, "here, in an included file"});
    F.Where = Map.locate(includedAt(Map.locate(F.Where), Sources));
  }
  dropRepeats(Findings);
}
