//===- Contextual.h - Two threads under contextual locking ------*- C++ -*-===//
//
// The well-bracketed product of Bonnet, Chadha, Madhusudan and Viswanathan,
// "Reachability under Contextual Locking", explored on the fly. Two threads
// share one stack: a call returns only after the calls that the other thread
// has made since. Helpers that pass locks to or from their callers are inlined.
//
// It is exact for any recursion, with up to 32 locks that are released in any
// order and not retaken by their holder, provided that no third thread matters:
// each ancestor of the two holds no lock when it spawns. On other models it is
// sound. It lets such an ancestor drop its locks, ignores locks that are
// counted up or that recursive helpers pass on, and lets joins, semaphores,
// barriers and tests of variables pass.
//
// One exploration answers all queries. It is polynomial in the model, and
// exponential in the locks.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_CONTEXTUAL_CONTEXTUAL_H
#define RACECHECK_ENGINES_CONTEXTUAL_CONTEXTUAL_H

#include "racecheck/Engines/Questions.h"
#include "racecheck/Support/Budget.h"
#include "llvm/ADT/ArrayRef.h"

namespace racecheck::engines {

/// A `Reachable` is exact whenever its witness is an execution of `M`.
std::vector<Decision> decideByContextual(const model::Model &M,
                                         llvm::ArrayRef<PairQuery> Queries,
                                         Budget &Steps);

} // namespace racecheck::engines

#endif
