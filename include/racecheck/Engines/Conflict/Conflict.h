//===- Conflict.h - Pairwise reachability under monitors --------*- C++ -*-===//
//
// The fixpoint of Lammich and Müller-Olm, "Conflict Analysis of Programs with
// Procedures, Dynamic Thread Creation, and Monitors".
//
// It is exact for any recursion and any number of threads, with up to 32 locks
// that are scoped. They may be reentrant, and holds may be shared. On other
// models it is sound: it ignores the other locks, and lets joins, semaphores,
// barriers and tests of variables pass.
//
// A query costs time linear in the model, and at worst exponential in the
// locks. The summaries that do not depend on the query are computed once.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_CONFLICT_CONFLICT_H
#define RACECHECK_ENGINES_CONFLICT_CONFLICT_H

#include "racecheck/Engines/Questions.h"
#include "racecheck/Support/Budget.h"
#include "llvm/ADT/ArrayRef.h"

namespace racecheck::engines {

/// A `Reachable` is exact whenever its witness is an execution of `M`.
std::vector<Decision> decideByConflict(const model::Model &M,
                                       llvm::ArrayRef<PairQuery> Queries,
                                       Budget &Steps);

} // namespace racecheck::engines

#endif
