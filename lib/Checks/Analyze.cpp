//===- Analyze.cpp - Runs the checks on a program -------------------------===//

#include "racecheck/Checks/Analyze.h"

using namespace racecheck;

Analysis racecheck::analyze(ir::Program Program, const Options &Opts,
                            llvm::raw_ostream &Log) {
  return {{}, Verdict::Unknown, "no check is built in"};
}
