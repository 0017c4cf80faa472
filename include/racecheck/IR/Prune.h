//===- Prune.h - What is left of a program that can run ---------*- C++ -*-===//

#ifndef RACECHECK_IR_PRUNE_H
#define RACECHECK_IR_PRUNE_H

#include "racecheck/IR/Program.h"

namespace racecheck::ir {

/// Drops all that `main`, the initialisers and the finalisers cannot reach;
/// without `main`, every function stays. The rest is numbered in the order in
/// which it is found, so the result does not depend on what was dropped.
Program prune(Program Code);

/// A program with the spaces between its lines taken out.
struct Outline {
  /// Equal for programs that differ only in how far apart their lines are.
  uint64_t Hash = 0;
  /// The lines that have code, in ascending order and without columns.
  std::vector<Location> Lines;
};

Outline outline(Program Code);

} // namespace racecheck::ir

#endif
