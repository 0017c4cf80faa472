//===- Predecessors.h - Lock-sensitive pre* that cascades -------*- C++ -*-===//
//
// Saturation after Lammich, Müller-Olm and Wenner, "Predecessor Sets of Dynamic
// Pushdown Networks with Tree-Regular Constraints". A predecessor set is again
// a `ConfigurationSet`, so sets can be intersected and cascaded.
//
// A set saturates only the transitions that are asked for. Acquisition
// structures are weights on the transitions, kept as antichains, and not part
// of the states. The time is polynomial in the network and the automata, and at
// worst exponential in the locks and the phases.
//
// Once the budget has run out, transitions are missing from every set.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_PRESTAR_PREDECESSORS_H
#define RACECHECK_ENGINES_PRESTAR_PREDECESSORS_H

#include "racecheck/Engines/PreStar/Executions.h"
#include <memory>

namespace racecheck::engines::prestar {

/// Owns the sets of one cascade. Their arguments must outlive it.
class Cascade {
public:
  Cascade(Dpn &Network, Budget &Steps) : Network(Network), Runs(Steps) {}

  /// Every configuration.
  ConfigurationSet &all();
  /// The configurations that reach `Target` by a hedge in `Constraint` which
  /// has a lock-sensitive schedule. Phases count up along the execution, so any
  /// that `Target` is made from must be greater than `Phase`.
  ConfigurationSet &predecessors(ConfigurationSet &Target,
                                 const HedgeAutomaton &Constraint,
                                 unsigned Phase);
  /// At most one of the two may be made from predecessor sets.
  ConfigurationSet &intersection(ConfigurationSet &A, ConfigurationSet &B);

  /// If `Start` is in `Set`, an execution that shows it. None if it is not, or
  /// the budget has run out.
  std::optional<std::vector<Application>>
  findExecution(ConfigurationSet &Set, llvm::ArrayRef<Process> Start);

private:
  Dpn &Network;
  Executions Runs;
  std::vector<std::unique_ptr<ConfigurationSet>> Sets;
};

} // namespace racecheck::engines::prestar

#endif
