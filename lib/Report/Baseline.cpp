//===- Baseline.cpp - Findings that are known already ---------------------===//

#include "racecheck/Report/Baseline.h"
#include "racecheck/Config/Load.h"
#include "racecheck/Support/Encoding.h"
#include "racecheck/Support/Files.h"
#include "racecheck/Support/Json.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringExtras.h"
#include <map>

using namespace llvm;

namespace racecheck::report {

RACECHECK_FIELDS(Site, Check, File, Subject, Function, Code)

namespace {

constexpr int64_t FormatVersion = 1;
constexpr std::pair<const char *, std::string Site::*> Keys[] = {
    {"check", &Site::Check},
    {"file", &Site::File},
    {"subject", &Site::Subject},
    {"function", &Site::Function},
    {"code", &Site::Code}};

std::string codeAt(const Location &Where, Sources &Code) {
  std::optional<SourceLine> Line = Code.line(Where);
  if (!Line)
    return "";
  std::string Text =
      Line->Before + Line->After.substr(0, std::min(Line->After.find("//"),
                                                    Line->After.find("/*")));
  erase_if(Text, isSpace);
  return Text;
}

Site siteOf(const Finding &F, const Location &Where, Sources &Code,
            StringRef Root) {
  return {checkTag(F.Kind), readable(pathUnder(Root, Where.File)),
          // A cycle of locks is named after whichever the warning stands on.
          F.Kind == Check::Deadlock ? "" : readable(F.Subject),
          Where == F.Where ? readable(F.Function) : "", codeAt(Where, Code)};
}

/// The distinct sites of some findings.
struct Survey {
  Survey(ArrayRef<Finding> Findings, Sources &Code, StringRef Root) {
    std::map<std::tuple<Check, std::string, std::string, unsigned>, size_t>
        Index;
    auto Add = [&](const Finding &F, const Location &Where) {
      Site New = siteOf(F, Where, Code, Root);
      auto [Entry, IsNew] = Index.try_emplace(
          {F.Kind, New.Subject, Where.File, Where.Line}, Sites.size());
      if (IsNew)
        Sites.push_back(std::move(New));
      else if (!New.Function.empty())
        Sites[Entry->second].Function = New.Function;
      SitesOfFinding.back().push_back(Entry->second);
    };
    for (const Finding &F : Findings) {
      SitesOfFinding.emplace_back();
      if (F.Kind == Check::Incomplete)
        continue;
      Add(F, F.Where);
      for (const Note &N : F.Notes)
        if (N.isConflict())
          Add(F, N.Where);
    }
  }

  std::vector<Site> Sites;
  std::vector<std::vector<size_t>> SitesOfFinding;
};

/// What two sites of one check and subject must share to be taken for one.
struct Likeness {
  bool File, Function, Code;

  std::string key(const Site &S) const {
    return encode(Site{S.Check, File ? S.File : "", S.Subject,
                       Function ? S.Function : "", Code ? S.Code : ""});
  }
};

constexpr Likeness BestFirst[] = {
    {true, true, true},   // Moved within its function, or with it.
    {true, false, true},  // The function was renamed, or the sides swapped.
    {false, true, true},  // Moved to another file.
    {false, false, true}, // Both.
    {true, true, false},  // Edited.
};

/// Pairs off sites with entries, and tells for each site whether it has one.
std::vector<bool> match(ArrayRef<Site> Sites, ArrayRef<Site> Entries) {
  std::vector<bool> Known(Sites.size()), Used(Entries.size());
  for (Likeness Rule : BestFirst) {
    StringMap<std::vector<size_t>> Unused;
    for (size_t E = 0; E < Entries.size(); ++E)
      if (!Used[E])
        Unused[Rule.key(Entries[E])].push_back(E);
    for (size_t S = 0; S < Sites.size(); ++S) {
      std::vector<size_t> &Alike = Unused[Rule.key(Sites[S])];
      if (Known[S] || Alike.empty())
        continue;
      Known[S] = Used[Alike.back()] = true;
      Alike.pop_back();
    }
  }
  return Known;
}

std::optional<Site> parseSite(const json::Value &Entry) {
  const json::Object *Fields = Entry.getAsObject();
  if (!Fields)
    return std::nullopt;
  Site Result;
  for (auto [Key, Field] : Keys) {
    auto Text = Fields->getString(Key);
    if (!Text)
      return std::nullopt;
    Result.*Field = Text->str();
  }
  return Result;
}

} // namespace

Baseline Baseline::of(ArrayRef<Finding> Findings, Sources &Code,
                      StringRef Root) {
  Baseline Result;
  Result.Sites = Survey(Findings, Code, Root).Sites;
  llvm::sort(Result.Sites, [](const Site &A, const Site &B) {
    return fields(A) < fields(B);
  });
  return Result;
}

Expected<Baseline> Baseline::parse(StringRef Path, StringRef Bytes) {
  Expected<json::Value> Root = parseJson(Path, Bytes);
  if (!Root)
    return Root.takeError();
  const json::Object *Top = Root->getAsObject();
  if (!Top || !Top->getInteger("version"))
    return fileError(Path, "it is not a baseline: it has no \"version\"");
  if (int64_t Version = *Top->getInteger("version"); Version != FormatVersion)
    return fileError(Path, "the baseline has version " + Twine(Version) +
                               ", but this racecheck reads only version " +
                               Twine(FormatVersion));
  const json::Array *Entries = Top->getArray("sites");
  if (!Entries)
    return fileError(Path, "it is not a baseline: it has no \"sites\"");

  Baseline Result;
  for (const json::Value &Entry : *Entries) {
    std::optional<Site> Parsed = parseSite(Entry);
    if (!Parsed)
      return fileError(Path, "site " + Twine(Result.Sites.size() + 1) +
                                 " needs the strings \"check\", \"file\", "
                                 "\"subject\", \"function\" and \"code\"");
    Result.Sites.push_back(std::move(*Parsed));
  }
  return Result;
}

std::string Baseline::text() const {
  // A site a line, so that changes merge and review well.
  std::string Text;
  raw_string_ostream OS(Text);
  OS << "{\n  \"version\": " << FormatVersion << ",\n  \"sites\": [";
  ListSeparator BetweenSites(",");
  for (const Site &S : Sites) {
    OS << BetweenSites << "\n    {";
    ListSeparator BetweenKeys;
    for (auto [Key, Field] : Keys)
      OS << BetweenKeys << '"' << Key << "\": " << json::Value(S.*Field);
    OS << '}';
  }
  OS << "\n  ]\n}\n";
  return OS.str();
}

size_t Baseline::removeKnown(std::vector<Finding> &Findings, Sources &Code,
                             StringRef Root) const {
  Survey Current(Findings, Code, Root);
  std::vector<bool> Known = match(Current.Sites, Sites);
  std::vector<Finding> New;
  for (size_t I = 0; I < Findings.size(); ++I)
    if (Findings[I].Kind == Check::Incomplete ||
        !all_of(Current.SitesOfFinding[I], [&](size_t S) { return Known[S]; }))
      New.push_back(std::move(Findings[I]));
  size_t Removed = Findings.size() - New.size();
  Findings = std::move(New);
  return Removed;
}

std::vector<std::string> fingerprints(ArrayRef<Finding> Findings,
                                      Sources &Code) {
  std::vector<std::string> Result;
  StringMap<unsigned> Seen;
  for (const Finding &F : Findings) {
    std::string Hash =
        utohexstr(hashBytes(encode(siteOf(F, F.Where, Code, Code.root()))),
                  /*LowerCase=*/true);
    Result.push_back(Hash + ":" + std::to_string(++Seen[Hash]));
  }
  return Result;
}

} // namespace racecheck::report
