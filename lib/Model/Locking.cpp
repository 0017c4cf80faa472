//===- Locking.cpp - Classifies how a model uses its locks ----------------===//

#include "racecheck/Model/Locking.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/SmallVector.h"
#include <map>
#include <optional>

using namespace llvm;

namespace racecheck::model {
namespace {

/// How often one lock may occur in a part of an effect.
constexpr int MaxCount = 3;

/// What a path from the entry of a procedure does to the holds of its thread.
struct Effect {
  /// Those that it had not acquired, in order.
  SmallVector<LockId, 2> Released;
  /// Oldest first, each with whether it is shared.
  SmallVector<std::pair<LockId, bool>, 4> Held;

  bool operator<(const Effect &Other) const {
    return std::tie(Released, Held) < std::tie(Other.Released, Other.Held);
  }
};

using EffectId = Id<struct EffectTag>;

class Classifier {
public:
  Classifier(const Model &M, const std::set<LockId> &Ignored, Budget &Steps)
      : M(M), Ignored(Ignored), Steps(Steps) {}

  LockUse run() {
    Result.IsHelper.resize(M.Procedures.size());
    EffectId Nothing = intern({});
    for (const Procedure &P : M.Procedures)
      reach(P.Entry, Nothing);
    while (!Work.empty() && Steps.spend(2)) {
      auto [N, Before] = Work.pop_back_val();
      visit(N, Before);
    }
    if (Steps.exhausted())
      return std::move(Result);
    for (ProcedureId P : M.Procedures.ids())
      if (!Calls[P].empty() &&
          any_of(Exits[P], [&](EffectId E) { return E != Nothing; }))
        Result.IsHelper[P] = Crosses = true;
    findRecursiveHelpers();
    if (!IsOutOfOrder)
      Result.Kind = Crosses || !Result.Unbounded.empty() ? Discipline::Nested
                                                         : Discipline::Scoped;
    else if (!HasReentrant && Result.Unbounded.empty())
      Result.Kind = Discipline::Contextual;
    return std::move(Result);
  }

private:
  EffectId intern(const Effect &E) {
    auto [Entry, IsNew] = Ids.try_emplace(E, EffectId(Effects.size()));
    if (IsNew)
      Effects.add(&Entry->first);
    Steps.spend(2 + E.Held.size() + E.Released.size());
    return Entry->second;
  }

  void reach(NodeId N, EffectId E) {
    if (Seen.insert({N, E}).second)
      Work.emplace_back(N, E);
  }

  void visit(NodeId N, EffectId Before) {
    if (ProcedureId P = M.Nodes[N].Owner; N == M.Procedures[P].Exit) {
      Exits[P].push_back(Before);
      for (auto [Call, AtCall] : Calls[P])
        resume(Call, AtCall, Before);
    }
    for (EdgeId E : M.Nodes[N].Out) {
      const Action &A = M.Edges[E].Does;
      bool Acquires = A.Kind == ActionKind::Acquire;
      if (A.Kind == ActionKind::Call) {
        Calls[A.procedure()].emplace_back(E, Before);
        for (EffectId Inside : Exits[A.procedure()])
          resume(E, Before, Inside);
      } else if ((Acquires || A.Kind == ActionKind::Release) &&
                 !Ignored.count(A.lock())) {
        Effect After = *Effects[Before];
        if (Acquires ? acquire(After, A.lock(), A.Shared)
                     : release(After, A.lock()))
          reach(M.Edges[E].To, intern(After));
      } else {
        reach(M.Edges[E].To, Before);
      }
    }
  }

  void resume(EdgeId Call, EffectId AtCall, EffectId Inside) {
    Effect After = *Effects[AtCall];
    for (LockId L : Effects[Inside]->Released)
      if (!release(After, L))
        return;
    for (auto [L, Shared] : Effects[Inside]->Held)
      if (!acquire(After, L, Shared))
        return;
    reach(M.Edges[Call].To, intern(After));
  }

  /// These two return whether the path is followed further.
  bool acquire(Effect &E, LockId L, bool Shared) {
    HasReentrant |= M.Locks[L].Reentrant;
    int Count = 0;
    for (auto [Held, HeldShared] : E.Held) {
      if (Held == L && !M.Locks[L].Reentrant && !(Shared && HeldShared))
        return false;
      Count += Held == L;
    }
    E.Held.emplace_back(L, Shared);
    return isBounded(L, Count);
  }
  bool release(Effect &E, LockId L) {
    auto Last = find_if(reverse(E.Held), [&](auto H) { return H.first == L; });
    IsOutOfOrder |= Last != E.Held.rbegin();
    if (Last != E.Held.rend()) {
      E.Held.erase(std::prev(Last.base()));
      return true;
    }
    Crosses = true;
    E.Released.push_back(L);
    return isBounded(L, count(E.Released, L) - 1);
  }
  bool isBounded(LockId L, int Count) {
    if (Count == MaxCount)
      Result.Unbounded.insert(L);
    return Count != MaxCount;
  }

  /// Peels off the helpers that call no helper. What is left cannot be inlined.
  void findRecursiveHelpers() {
    auto CallerOf = [&](EdgeId E) { return M.Nodes[M.Edges[E].From].Owner; };
    Table<ProcedureId, size_t> Uninlined(M.Procedures.size());
    for (ProcedureId P : M.Procedures.ids())
      if (Result.IsHelper[P])
        for (const auto &Call : Calls[P])
          ++Uninlined[CallerOf(Call.first)];
    SmallVector<ProcedureId> Leaves;
    for (ProcedureId P : M.Procedures.ids())
      if (Result.IsHelper[P] && !Uninlined[P])
        Leaves.push_back(P);
    while (!Leaves.empty())
      for (const auto &Call : Calls[Leaves.pop_back_val()])
        if (ProcedureId Caller = CallerOf(Call.first);
            !--Uninlined[Caller] && Result.IsHelper[Caller])
          Leaves.push_back(Caller);
    for (ProcedureId P : M.Procedures.ids()) {
      if (!Result.IsHelper[P] || !Uninlined[P])
        continue;
      for (EffectId E : Exits[P]) {
        Result.Unbounded.insert(Effects[E]->Released.begin(),
                                Effects[E]->Released.end());
        for (const auto &Held : Effects[E]->Held)
          Result.Unbounded.insert(Held.first);
      }
    }
  }

  const Model &M;
  const std::set<LockId> &Ignored;
  Budget &Steps;
  LockUse Result;
  bool Crosses = false, IsOutOfOrder = false, HasReentrant = false;
  std::map<Effect, EffectId> Ids;
  Table<EffectId, const Effect *> Effects;
  DenseSet<std::pair<NodeId, EffectId>> Seen;
  SmallVector<std::pair<NodeId, EffectId>> Work;
  Table<ProcedureId, SmallVector<EffectId, 1>> Exits{M.Procedures.size()};
  Table<ProcedureId, SmallVector<std::pair<EdgeId, EffectId>, 1>> Calls{
      M.Procedures.size()};
};

} // namespace

LockUse classifyLocking(const Model &M, Budget &Steps,
                        const std::set<LockId> &Ignored) {
  return Classifier(M, Ignored, Steps).run();
}

} // namespace racecheck::model
