//===- Witness.h - From a path of the product to a schedule -----*- C++ -*-===//

#ifndef RACECHECK_LIB_ENGINES_KRONECKER_WITNESS_H
#define RACECHECK_LIB_ENGINES_KRONECKER_WITNESS_H

#include "Product.h"

namespace racecheck::engines::kronecker {

/// Where one thread of a place goes after the last move.
struct Stop {
  LocalId Local;
  Destination Goal;
};

struct Witness {
  model::Schedule Steps;
  /// For each stop: its thread, and the edge that it stands before, if any.
  std::vector<model::Step> Stopped;
};

/// Names the threads and puts back the silent steps. Incomplete if that
/// exhausts the budget.
Witness spellOut(Product &P, llvm::ArrayRef<Move> Path,
                 llvm::ArrayRef<Stop> Stops, Budget &Steps);

} // namespace racecheck::engines::kronecker

#endif
