//===- PreStar.h - Pairwise reachability by predecessor sets ----*- C++ -*-===//
//
// Decides whether the initial configuration is in the lock-sensitive pre* of
// the configurations that have two threads at given nodes; see Predecessors.h.
//
// It is exact for any recursion and any number of threads, with up to 32 locks
// that are well nested, across procedures or not. Holds may be shared. Locks
// may be reentrant as far as LockAutomaton.h can count them, unless a reader
// turns writer. On other models it is sound: it lets joins, semaphores,
// barriers and tests of variables pass, and takes a release out of order to
// give up the inner locks for a moment.
//
// A query costs time linear in the nodes, times the lock stacks that reach
// each, and at worst exponential in the locks.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_PRESTAR_PRESTAR_H
#define RACECHECK_ENGINES_PRESTAR_PRESTAR_H

#include "racecheck/Engines/Phases.h"
#include "racecheck/Support/Budget.h"
#include "llvm/ADT/ArrayRef.h"

namespace racecheck::engines {

/// A `Reachable` is exact whenever its witness is an execution of `M`.
std::vector<Decision> decideByPreStar(const model::Model &M,
                                      llvm::ArrayRef<PairQuery> Queries,
                                      Budget &Steps);

/// A cascade of predecessor sets, one for each phase.
PhaseDecision decidePhasesByPreStar(const model::Model &M,
                                    const PhaseQuery &Query, Budget &Steps);

} // namespace racecheck::engines

#endif
