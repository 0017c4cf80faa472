//===- Analyze.h - Runs the checks on a program -----------------*- C++ -*-===//

#ifndef RACECHECK_CHECKS_ANALYZE_H
#define RACECHECK_CHECKS_ANALYZE_H

#include "racecheck/Checks/Finding.h"
#include "racecheck/IR/Prune.h"

namespace llvm {
class raw_ostream;
} // namespace llvm

namespace racecheck {

/// Runs the enabled checks on a unit or on linked units. Dumps and statistics
/// go to `Log`. Nothing is suppressed yet.
Analysis analyze(ir::Program Program, const Options &Opts,
                 llvm::raw_ostream &Log);

/// An analysis, with the outline of the program that it is of.
struct Remembered {
  ir::Outline Of;
  Analysis Result;
};

/// Brings `Last` up to date with an edited program. That takes no new analysis
/// if the edit has only moved lines or changed code that never runs. `Last` is
/// empty, or was made with these options.
void reanalyze(Remembered &Last, ir::Program Program, const Options &Opts,
               llvm::raw_ostream &Log);

} // namespace racecheck

#endif
