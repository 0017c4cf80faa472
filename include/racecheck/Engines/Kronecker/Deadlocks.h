//===- Deadlocks.h - Threads that wait for ever -----------------*- C++ -*-===//
//
// A deadlock is a set of threads, each at an edge that blocks and is no `Try`,
// that no thread outside the set can help:
//
//   Acquire     a thread that excludes it is in the set, or has ended
//   Join        a thread of the group is in the set
//   otherwise   no thread outside has a path to an edge that posts the
//               semaphore, changes the variable or arrives at the barrier
//
// Other threads may go on running, and a thread may wait at one edge although
// another edge from its node is open. So this finds more than the nodes without
// successors that Mittermayr and Blieberger look for. Exactness and cost are as
// in Kronecker.h.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_KRONECKER_DEADLOCKS_H
#define RACECHECK_ENGINES_KRONECKER_DEADLOCKS_H

#include "racecheck/Engines/Kronecker/Kronecker.h"

namespace racecheck::engines {

/// Is there a deadlock in which, for each site, a thread of its own waits at
/// one of the site's edges? With no sites: is there any deadlock?
struct DeadlockQuery {
  std::vector<std::vector<model::EdgeId>> Sites;
};

struct DeadlockDecision {
  Answer Result = Answer::Undecided;
  /// For `Reachable`: empty if the answer is exact, else what was
  /// over-approximated, as a phrase for users.
  std::string Approximation;
  /// For an exact `Reachable`: an execution that ends in the deadlock.
  model::Schedule Witness;
  /// The steps that then block for ever: one for each site, and after them
  /// those of the other threads that they wait for.
  std::vector<model::Step> Waiting;
};

std::vector<DeadlockDecision>
findDeadlocks(const model::Model &M, llvm::ArrayRef<DeadlockQuery> Queries,
              Budget &Steps, llvm::raw_ostream *GraphDump = nullptr);

/// The premise of the paper's Theorem 1: threads wait only for locks and for
/// semaphores that start positive, only while they hold none, and give back
/// what they take. Then no number of them can deadlock. Looks at each thread
/// alone, and is false if the budget runs out.
bool holdsOneAtATime(const model::Model &M, Budget &Steps);

} // namespace racecheck::engines

#endif
