//===- Analyze.h - Runs the checks on a program -----------------*- C++ -*-===//

#ifndef RACECHECK_CHECKS_ANALYZE_H
#define RACECHECK_CHECKS_ANALYZE_H

#include "racecheck/Checks/Finding.h"
#include "racecheck/IR/Program.h"

namespace llvm {
class raw_ostream;
} // namespace llvm

namespace racecheck {

/// Runs the enabled checks on a unit or on linked units. Dumps and statistics
/// go to `Log`. Nothing is suppressed yet.
Analysis analyze(ir::Program Program, const Options &Opts,
                 llvm::raw_ostream &Log);

} // namespace racecheck

#endif
