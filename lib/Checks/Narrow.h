//===- Narrow.h - Makes a program that is too large smaller -----*- C++ -*-===//
//
// Most of a large program computes, far from any thread or lock. If the whole
// does not fit the budget, the part near those is still worth checking. The
// rest loses its bodies, and so counts as code in another unit does: it is
// assumed not to race.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_CHECKS_NARROW_H
#define RACECHECK_LIB_CHECKS_NARROW_H

#include "racecheck/IR/Program.h"

namespace racecheck::checks {

/// If system headers bring much code of their own, as Asio does, leaves them
/// only their small functions. Returns whether it did.
bool dropLargeLibraries(ir::Program &P);

class Narrowing {
public:
  /// `Root` is the program's entry.
  Narrowing(ir::Program &P, ir::FunctionId Root) : P(P), Root(Root) {}

  /// Drops more bodies. Returns false if no more are worth dropping.
  bool next();
  /// How many of the user's functions have lost their bodies.
  unsigned dropped() const { return Dropped; }

private:
  void plan();

  ir::Program &P;
  ir::FunctionId Root;
  /// For each step, whether it keeps each function.
  std::vector<std::vector<bool>> Kept;
  size_t Step = 0;
  unsigned Dropped = 0;
};

} // namespace racecheck::checks

#endif
