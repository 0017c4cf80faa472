//===- Habits.h - What a program usually does under a lock ------*- C++ -*-===//
//
// In a large program nearly any two accesses have some signal and some wait
// between them. That is weak evidence beside a lock that guards the data almost
// everywhere else.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_CHECKS_HABITS_H
#define RACECHECK_LIB_CHECKS_HABITS_H

#include "racecheck/Checks/Context.h"

namespace racecheck::checks {

class Habits {
public:
  using Access = abstraction::Access;

  explicit Habits(Context &C);

  bool isLocked(const Access &A) const { return !C.Flow.held(A.At).empty(); }
  /// Constructors and destructors take no locks.
  bool isLifetime(const Access &A) const;
  /// Whether its pointer leads to too many objects to say which is meant.
  bool isVague(const Access &A) const;
  /// Whether just one of the two holds a lock, as at least half of the lines
  /// with their name do.
  bool isMostlyGuarded(const Access &A, const Access &B) const;
  /// Whether a lock is forgotten, although `Wait` may come between the two.
  bool isSlip(const Access &A, const Access &B,
              const abstraction::Event &Wait) const;

private:
  void findPredicate(abstraction::NodeId Woken);
  bool isClear(const Access &A) const;
  bool differInLock(const Access &A, const Access &B) const;
  bool isTearDown(const Access &A) const;

  Context &C;
  /// How many more use a name under a lock than without one.
  struct Surplus {
    int Lines = 0, Functions = 0;
  };
  llvm::DenseMap<ir::StringId, Surplus> Balance;
  /// Whether it initialises or destroys a lock.
  Table<ir::FunctionId, uint8_t> SetsUp;
  /// What each thread tests when it wakes up on a condition variable.
  llvm::DenseMap<memory::ThreadId, llvm::DenseSet<memory::CellSetId>>
      Predicates;
};

} // namespace racecheck::checks

#endif
