//===- Analyze.cpp - Runs the checks on a program -------------------------===//

#include "racecheck/Checks/Analyze.h"
#include "racecheck/IR/Printer.h"

using namespace racecheck;

Analysis racecheck::analyze(ir::Program Program, const Options &Opts,
                            llvm::raw_ostream &Log) {
  if (Opts.Dumps.count(Stage::IR))
    ir::print(Program, Log);
  return {{}, Verdict::Unknown, "no check is built in"};
}
