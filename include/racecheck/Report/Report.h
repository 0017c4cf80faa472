//===- Report.h - Findings as text, SARIF and HTML --------------*- C++ -*-===//

#ifndef RACECHECK_REPORT_REPORT_H
#define RACECHECK_REPORT_REPORT_H

#include "racecheck/Checks/Finding.h"
#include "racecheck/Report/Sources.h"

namespace llvm {
class raw_ostream;
} // namespace llvm

namespace racecheck::report {

/// The result of one run of the command.
struct Report {
  std::vector<Finding> Findings; ///< In source order.
  /// What could not be analysed, each as `FILE: CAUSE`.
  std::vector<std::string> Failures;
  size_t Units = 0; ///< Those that were analysed.
  size_t Programs = 0;
  size_t InBaseline = 0; ///< Findings that were left out as known.
  std::string ToolVersion;

  /// Remarks do not count.
  size_t warnings() const;
  /// As in `2 warnings in 3 units`. It says so if the result is partial.
  std::string summary() const;
};

/// `1 unit`, `2 units`.
std::string counted(size_t Count, llvm::StringRef Noun);

/// `racecheck: verdict: race`, and so on, with no line break.
std::string verdictLine(const Analysis &Result);

/// As Clang prints diagnostics, in colour if the stream has it enabled.
void writeText(const Report &Run, Sources &Code, llvm::raw_ostream &OS);
void writeSarif(const Report &Run, Sources &Code, llvm::raw_ostream &OS);
/// One page that loads nothing else.
void writeHtml(const Report &Run, Sources &Code, llvm::raw_ostream &OS);

} // namespace racecheck::report

#endif
