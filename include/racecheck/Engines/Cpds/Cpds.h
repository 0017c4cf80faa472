//===- Cpds.h - Communicating pushdown systems ------------------*- C++ -*-===//
//
// The semi-decision procedure of Kidd, Lal and Reps, "Language Strength
// Reduction", for the models that no other engine takes. Each thread is a
// pushdown system that spells its synchronisation. Its language is known
// exactly up to a bound, and beyond it as far as the flow graph shows when
// returns need not match their calls. If these languages have no interleaving
// that answers the question, there is none. An interleaving within the bound is
// a real one. Otherwise the bound grows.
//
// It takes every model. `Unreachable` is a proof, and a `Reachable` with a
// witness is exact. It finds every execution with up to `MaxBound` letters a
// thread, budget permitting. It proves nothing where there is no bound on the
// number of threads. What it leaves open is an approximate `Reachable`, or
// `Undecided` if the budget ends in the first round.
//
// The cost is exponential in the bound and in the number of threads.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_CPDS_CPDS_H
#define RACECHECK_ENGINES_CPDS_CPDS_H

#include "racecheck/Engines/Phases.h"
#include "llvm/ADT/ArrayRef.h"

namespace racecheck::engines {

struct CpdsOptions {
  /// Leave out the acquisitions that do not change a lock's owner.
  bool ReduceStrength = true;
  unsigned MaxBound = 64;
};

std::vector<Decision> decideByCpds(const model::Model &M,
                                   llvm::ArrayRef<PairQuery> Queries,
                                   Budget &Steps);

PhaseDecision decidePhasesByCpds(const model::Model &M, const PhaseQuery &Query,
                                 Budget &Steps,
                                 const CpdsOptions &Options = {});

} // namespace racecheck::engines

#endif
