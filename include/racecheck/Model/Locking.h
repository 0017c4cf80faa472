//===- Locking.h - Classifies how a model uses its locks --------*- C++ -*-===//

#ifndef RACECHECK_MODEL_LOCKING_H
#define RACECHECK_MODEL_LOCKING_H

#include "racecheck/Model/Model.h"
#include "racecheck/Support/Budget.h"
#include <set>

namespace racecheck::model {

enum class Discipline : uint8_t {
  /// Locks are released in reverse order, by the procedure that acquired them.
  /// A thread may end with locks that its first procedure took.
  Scoped,
  /// They are released in reverse order, by any procedure or never.
  Nested,
  /// They are not reentrant, and are released in any order by the procedure
  /// that acquired them, once the helpers are inlined.
  Contextual,
  /// Anything else. Pairwise reachability is undecidable in general.
  None,
};

struct LockUse {
  /// The first that fits; `None` if the budget ran out.
  Discipline Kind = Discipline::None;
  /// The *helpers*: procedures that can return with a lock that they took, or
  /// after releasing one that they did not take.
  Table<ProcedureId, bool> IsHelper;
  /// Locks that are counted up or down without a small bound, or that recursive
  /// helpers pass on. Unless it is empty, `IsHelper` may be incomplete.
  std::set<LockId> Unbounded;
};

/// Looks at every procedure, and lets all actions pass but the retaking of a
/// lock that blocks its own holder. Skips the actions on `Ignored`.
LockUse classifyLocking(const Model &M, Budget &Steps,
                        const std::set<LockId> &Ignored = {});

} // namespace racecheck::model

#endif
