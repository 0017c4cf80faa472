//===- LockAutomaton.h - Which acquisitions change the owner ----*- C++ -*-===//
//
// The nested-word automaton of Kidd, Lal and Reps, "Language Strength
// Reduction". It reads the run of one thread, and tells the acquisitions and
// releases that change a lock's owner from those nested inside them. A callee
// learns only that a lock is held, and the return transition restores the
// caller's count, so there are finitely many states under any recursion.
//
// It is exact for locks that each procedure releases as often as it acquires,
// and for wrappers that return with a lock or release their caller's. Where it
// loses count it says so, and errs towards holding less, which blocks less.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_STRENGTHREDUCTION_LOCKAUTOMATON_H
#define RACECHECK_ENGINES_STRENGTHREDUCTION_LOCKAUTOMATON_H

#include "racecheck/Engines/StrengthReduction/NestedWordAutomaton.h"
#include "racecheck/Model/Model.h"
#include "racecheck/Support/Budget.h"
#include "racecheck/Support/Interner.h"
#include "llvm/ADT/ArrayRef.h"
#include <tuple>

namespace racecheck::engines {

enum class Ownership : uint8_t {
  Unrelated, ///< The action is on no lock that the automaton tracks.
  Changes,   ///< An outermost acquisition or its release.
  Stays,     ///< A nested one, or the release of a lock that is not held.
  Blocks,    ///< The thread waits for itself.
};

/// The intersection of the automata of several locks, built on demand. Label N
/// is edge N of the model.
class LockAutomaton final : public NestedWordAutomaton {
public:
  struct Hold {
    model::LockId Lock;
    bool Shared = false;
    uint32_t Count = 1;
    bool CallersHoldMore = false; ///< Than `Count` shows.

    friend bool operator==(const Hold &A, const Hold &B) {
      return std::tie(A.Lock, A.Shared, A.Count, A.CallersHoldMore) ==
             std::tie(B.Lock, B.Shared, B.Count, B.CallersHoldMore);
    }
  };

  struct Move {
    StateId To;
    Ownership Owner = Ownership::Unrelated;
    bool Exact = true;
  };

  LockAutomaton(const model::Model &M, llvm::ArrayRef<model::LockId> Tracked,
                Budget &Steps);

  /// The internal transition.
  Move step(StateId From, const model::Action &Does);
  /// The call transition.
  StateId call(StateId From);
  /// The return transition, given the state before the matching call.
  Move resume(StateId AtExit, StateId AtCall);

  Move step(StateId From, RuleLabel Label) {
    return Label ? step(From, M.Edges[model::EdgeId(Label.index())].Does)
                 : Move{From};
  }
  Targets onStep(StateId From, RuleLabel Label) override {
    return {step(From, Label).To};
  }
  Targets onCall(StateId From, RuleLabel) override { return {call(From)}; }
  Targets onReturn(StateId AtExit, StateId AtCall, RuleLabel) override {
    return {resume(AtExit, AtCall).To};
  }

  /// Outermost first.
  llvm::ArrayRef<Hold> holds(StateId State) const { return States[State]; }
  bool tracks(model::LockId Lock) const { return Locks[Lock].Tracked; }
  /// Whether no transition so far has lost count of the lock.
  bool isExact(model::LockId Lock) const { return Locks[Lock].Exact; }

private:
  using Holds = std::vector<Hold>;

  struct Counting {
    bool Tracked = false;
    bool Exact = true;
    bool Scoped = true; ///< No callee releases a hold of its callers.
    uint32_t Limit = 1; ///< Of `Hold::Count`.
  };

  StateId intern(const Holds &Held);
  uint32_t shownToCallees(model::LockId Lock) const;
  bool countUp(Hold &Held, uint32_t Amount);
  Move acquire(StateId From, const model::Action &Does);
  Move release(StateId From, model::LockId Lock);

  const model::Model &M;
  Table<model::LockId, Counting> Locks;
  Interner<StateId, Holds> States;
};

} // namespace racecheck::engines

#endif
