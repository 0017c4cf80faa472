//===- Suppression.cpp - Drops the findings that the user hid -------------===//

#include "racecheck/Report/Suppression.h"
#include "racecheck/Config/Load.h"
#include "racecheck/Support/Text.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringMap.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"

using namespace llvm;
using namespace racecheck;
using namespace racecheck::report;

namespace {

/// The lines that one `NOLINT` comment, or a pair of them, covers.
struct Region {
  unsigned FirstLine, LastLine;
  std::string Checks; ///< Patterns between commas, without blanks.

  bool covers(unsigned Line, Check Kind) const {
    if (Line < FirstLine || Line > LastLine)
      return false;
    SmallVector<StringRef, 4> Patterns;
    SplitString(Checks, Patterns, ",");
    return any_of(Patterns, [Tag = checkTag(Kind)](StringRef Pattern) {
      return matchesGlob(Pattern, Tag);
    });
  }
};

/// What is hidden in one file.
struct Hidden {
  bool All = false;
  std::vector<Region> Regions;
  std::vector<Region> Unclosed; ///< These hide nothing.
};

/// Reads the `(a, b*)` that may follow a directive. Without it, all checks are
/// meant.
std::string checkList(StringRef Rest) {
  size_t Close = Rest.find(')');
  if (Close == StringRef::npos || Rest.front() != '(')
    return "*";
  std::string List = Rest.slice(1, Close).str();
  erase_if(List, isSpace);
  return List;
}

void readDirectives(StringRef Line, unsigned Number, Hidden &File) {
  constexpr StringRef Keyword = "NOLINT";
  for (size_t At; (At = Line.find(Keyword)) != StringRef::npos;) {
    Line = Line.drop_front(At + Keyword.size());
    StringRef Suffix = Line.take_while(isAlpha);
    std::string Checks = checkList(Line.drop_front(Suffix.size()));
    if (Suffix.empty()) {
      File.Regions.push_back({Number, Number, Checks});
    } else if (Suffix == "NEXTLINE") {
      File.Regions.push_back({Number + 1, Number + 1, Checks});
    } else if (Suffix == "BEGIN") {
      File.Unclosed.push_back({Number, ~0u, Checks});
    } else if (Suffix == "END") {
      auto Begin = find_if(reverse(File.Unclosed),
                           [&](const Region &R) { return R.Checks == Checks; });
      if (Begin == File.Unclosed.rend())
        continue;
      File.Regions.push_back({Begin->FirstLine, Number, Checks});
      File.Unclosed.erase(std::next(Begin).base());
    }
  }
}

/// As in clang-tidy, a directive is found in the plain text of a line.
Hidden readDirectives(StringRef Text) {
  Hidden File;
  for (unsigned Number = 1; !Text.empty(); ++Number) {
    StringRef Line = Text.take_front(Text.find_first_of("\r\n"));
    readDirectives(Line, Number, File);
    Text = Text.drop_front(Line.size());
    Text.consume_front("\r");
    Text.consume_front("\n");
  }
  return File;
}

/// The path as it is spelled, made absolute, and the path without links.
SmallVector<std::string, 2> spellingsOf(StringRef Path) {
  SmallString<256> Spelled(Path), Real;
  (void)sys::fs::make_absolute(Spelled);
  sys::path::remove_dots(Spelled, /*remove_dot_dot=*/true);
  if (sys::fs::real_path(Path, Real))
    return {Spelled.str().str()};
  return {Spelled.str().str(), Real.str().str()};
}

/// `Root` is the folder of the configuration. The folders above it take no part
/// in a match, so that it does not matter where a project is checked out.
bool matchesPath(StringRef Pattern, StringRef Path, StringRef Root) {
  auto Matches = [&](const Twine &Whole, StringRef Text) {
    return matchesGlob(Whole.str(), Text) ||
           matchesGlob((Whole + "/*").str(), Text);
  };
  Pattern = Pattern.rtrim('/');
  if (sys::path::is_absolute(Pattern))
    return Matches(Pattern, Path);
  StringRef Below = Path;
  bool Inside = Below.consume_front(Root) && Below.take_front() == "/";
  if (Pattern.consume_front("./"))
    return Inside && Matches("/" + Pattern, Below);
  Pattern.consume_front("**/");
  return Matches("*/" + Pattern, Inside ? Below : Path);
}

class Suppressor {
public:
  Suppressor(const Options &Opts, SourceReader Read) : Opts(Opts), Read(Read) {
    StringRef Folder = sys::path::parent_path(Opts.ConfigPath);
    if (!Opts.IgnoredPaths.empty())
      Root = StringRef(spellingsOf(Folder.empty() ? "." : Folder).back())
                 .rtrim('/')
                 .str();
  }

  /// Returns whether anything of the finding is left to show.
  bool filter(Finding &F) {
    if (!Opts.enabled(F.Kind) || ignoresName(F.Subject) ||
        ignoresName(F.Function) || hides(F.Where, F.Kind))
      return false;
    auto IsConflict = [](const Note &N) { return N.isConflict(); };
    auto Before = count_if(F.Notes, IsConflict);
    dropHiddenSides(F);
    auto After = count_if(F.Notes, IsConflict);
    // Each side of a race is a fault by itself. Other faults need all theirs.
    bool InPairs =
        F.Kind == Check::DataRace || F.Kind == Check::UnguardedAccess;
    if (After != Before && (After == 0 || !InPairs))
      return false;
    explainUnclosed(F);
    return true;
  }

private:
  bool ignoresName(StringRef Name) const {
    return !Name.empty() && any_of(Opts.IgnoredNames, [&](StringRef Pattern) {
      return matchesGlob(Pattern, Name) ||
             matchesGlob(("*::" + Pattern).str(), Name);
    });
  }

  bool ignoresPath(StringRef File) const {
    return any_of(Opts.IgnoredPaths, [&](StringRef Pattern) {
      SmallVector<std::string, 2> Paths = spellingsOf(File);
      // A link to the project must not bring in the folders above it.
      if (StringRef(Paths.back()).consume_front(Root + "/") &&
          !StringRef(Paths.front()).consume_front(Root + "/"))
        return matchesPath(Pattern, Paths.back(), Root);
      return any_of(Paths, [&](StringRef Path) {
        return matchesPath(Pattern, Path, Root);
      });
    });
  }

  const Hidden &hiddenIn(StringRef File) {
    auto [Entry, IsNew] = Files.try_emplace(File);
    if (IsNew)
      Entry->second =
          ignoresPath(File) ? Hidden{true, {}, {}} : readDirectives(Read(File));
    return Entry->second;
  }

  bool hides(const Location &Where, Check Kind) {
    if (!Where)
      return false;
    const Hidden &File = hiddenIn(Where.File);
    return File.All || any_of(File.Regions, [&](const Region &R) {
             return R.covers(Where.Line, Kind);
           });
  }

  /// A note on "that thread" goes with the conflicting note before it.
  void dropHiddenSides(Finding &F) {
    std::vector<Note> Kept;
    bool Dropping = false;
    for (Note &N : F.Notes) {
      if (N.isConflict())
        Dropping = hides(N.Where, F.Kind);
      else
        Dropping &= StringRef(N.Message).consume_front("that thread");
      if (!Dropping)
        Kept.push_back(std::move(N));
    }
    F.Notes = std::move(Kept);
  }

  void explainUnclosed(Finding &F) {
    if (!F.Where)
      return;
    for (const Region &R : hiddenIn(F.Where.File).Unclosed)
      if (R.covers(F.Where.Line, F.Kind))
        F.Notes.push_back({{F.Where.File, R.FirstLine, 1},
                           "this NOLINTBEGIN hides nothing: no NOLINTEND with "
                           "the same checks follows"});
  }

  const Options &Opts;
  SourceReader Read;
  std::string Root;
  StringMap<Hidden> Files;
};

} // namespace

std::vector<Finding> report::suppress(std::vector<Finding> Findings,
                                      const Options &Opts, SourceReader Read,
                                      bool ShowSystemHeaders) {
  Suppressor Filter(Opts, Read);
  std::vector<Finding> Shown;
  for (Finding &F : Findings)
    if ((ShowSystemHeaders || !F.InSystemHeaders) && Filter.filter(F))
      Shown.push_back(std::move(F));
  return Shown;
}
