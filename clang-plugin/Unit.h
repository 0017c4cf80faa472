//===- Unit.h - Checks one unit inside one of Clang's tools -----*- C++ -*-===//

#ifndef RACECHECK_CLANG_PLUGIN_UNIT_H
#define RACECHECK_CLANG_PLUGIN_UNIT_H

#include "racecheck/Checks/Analyze.h"
#include "clang/Basic/Diagnostic.h"
#include "clang/Basic/SourceLocation.h"
#include "llvm/ADT/StringMap.h"
#include "llvm/Support/Error.h"

namespace clang {
class ASTContext;
} // namespace clang

namespace racecheck::host {

/// Turns the locations of findings back into Clang's.
class SourceMap {
public:
  explicit SourceMap(clang::SourceManager &Sources) : Sources(Sources) {}

  /// Invalid if the unit has no such file.
  clang::SourceLocation locate(const Location &Where);
  Location locate(clang::SourceLocation Where) const;
  std::vector<clang::FixItHint> hints(const Note &N);
  /// As the compiler read it, which in an editor is not what is on disk.
  llvm::StringRef text(llvm::StringRef File);
  clang::SourceManager &sources() const { return Sources; }

private:
  clang::FileID fileId(llvm::StringRef File);

  clang::SourceManager &Sources;
  llvm::StringMap<clang::FileID> Files;
};

/// The options for the unit's main file.
llvm::Expected<Options> optionsFor(const clang::SourceManager &Sources,
                                   llvm::ArrayRef<std::string> Arguments);

/// Lowers and analyses a unit without errors, and returns what the user has not
/// hidden. A crash on the way becomes a finding of `Check::Incomplete`. Fails
/// only for a mistake in the configuration. `Last` is for `reanalyze`.
llvm::Expected<Analysis> checkUnit(clang::ASTContext &Context,
                                   const Options &Opts, SourceMap &Map,
                                   Remembered *Last = nullptr);

/// An editor shows only what stands in the open file. Moves each warning to its
/// side in the main file, or else to the `#include` that brings it in.
void moveToMainFile(std::vector<Finding> &Findings, SourceMap &Map);

} // namespace racecheck::host

#endif
