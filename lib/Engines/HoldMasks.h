//===- HoldMasks.h - Sets of holds as machine words -------------*- C++ -*-===//

#ifndef RACECHECK_LIB_ENGINES_HOLDMASKS_H
#define RACECHECK_LIB_ENGINES_HOLDMASKS_H

#include "racecheck/Model/Model.h"
#include <set>

namespace racecheck::engines {

/// Two bits a lock: the lower for an exclusive hold, the upper for a shared.
using HoldMask = uint64_t;

/// The holds that another thread cannot have beside one of `Holds`.
inline HoldMask excludedBy(HoldMask Holds) {
  constexpr HoldMask Exclusive = 0x5555555555555555;
  return (Holds & Exclusive) * 3 | (Holds >> 1 & Exclusive);
}

/// Gives bits to the first locks of a model that are acquired and not ignored.
class HoldMasks {
public:
  /// Adds to `Ignored` the locks that no bits are left for.
  HoldMasks(const model::Model &M, std::set<model::LockId> &Ignored)
      : Bits(M.Locks.size()) {
    HoldMask Next = 1;
    for (const model::Edge &E : M.Edges) {
      model::LockId L = E.Does.lock();
      if (E.Does.Kind != model::ActionKind::Acquire || Bits[L] ||
          Ignored.count(L))
        continue;
      if (!Next)
        Ignored.insert(L);
      Bits[L] = Next;
      Reentrant |= M.Locks[L].Reentrant ? Next * 3 : 0;
      Next <<= 2;
    }
  }

  /// The hold that the action acquires, if any.
  HoldMask acquired(const model::Action &A) const {
    return A.Kind == model::ActionKind::Acquire ? Bits[A.lock()] << A.Shared
                                                : 0;
  }
  /// Both holds of the lock that the action releases, if any.
  HoldMask released(const model::Action &A) const {
    return A.Kind == model::ActionKind::Release ? Bits[A.lock()] * 3 : 0;
  }
  /// Both holds of the lock.
  HoldMask of(model::LockId L) const { return Bits[L] * 3; }
  /// The holds that a thread with one of `Holds` waits for in vain.
  HoldMask selfExcludedBy(HoldMask Holds) const {
    return excludedBy(Holds) & ~Reentrant;
  }

private:
  Table<model::LockId, HoldMask> Bits;
  HoldMask Reentrant = 0;
};

} // namespace racecheck::engines

#endif
