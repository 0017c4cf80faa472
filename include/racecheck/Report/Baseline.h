//===- Baseline.h - Findings that are known already -------------*- C++ -*-===//
//
// A baseline lists *sites*: the lines that take part in a fault, as its warning
// or as a conflicting note. A finding is known if all its sites are. So it does
// not matter on which side the warning stands, and a new access that races with
// an old one is found even if it only adds a note to an old warning.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_REPORT_BASELINE_H
#define RACECHECK_REPORT_BASELINE_H

#include "racecheck/Checks/Finding.h"
#include "racecheck/Report/Sources.h"
#include "llvm/ADT/ArrayRef.h"
#include "llvm/Support/Error.h"

namespace racecheck::report {

/// Names a site without its line number.
struct Site {
  std::string Check;
  std::string File;
  std::string Subject;
  std::string Function; ///< Empty unless a warning stands here.
  std::string Code;     ///< The line, without blanks or a trailing comment.
};

class Baseline {
public:
  /// Files under `Root`, the baseline's folder, are named relative to it.
  static Baseline of(llvm::ArrayRef<Finding> Findings, Sources &Code,
                     llvm::StringRef Root);
  /// An error starts with `Path`.
  static llvm::Expected<Baseline> parse(llvm::StringRef Path,
                                        llvm::StringRef Bytes);
  std::string text() const;

  /// Removes the known findings, and returns their number. Each entry answers
  /// for one site, which may have moved within its file or to another, or have
  /// been edited in its function.
  size_t removeKnown(std::vector<Finding> &Findings, Sources &Code,
                     llvm::StringRef Root) const;

private:
  std::vector<Site> Sites;
};

/// For each finding, a name that no other has and that stays when lines move.
std::vector<std::string> fingerprints(llvm::ArrayRef<Finding> Findings,
                                      Sources &Code);

} // namespace racecheck::report

#endif
