//===- Execution.cpp - What a model's steps do ----------------------------===//

#include "racecheck/Model/Execution.h"
#include "llvm/ADT/STLExtras.h"

using namespace llvm;

namespace racecheck::model {

bool passes(std::optional<int64_t> Value, const Action &A) {
  if (!Value)
    return true;
  switch (A.Test) {
  case Comparison::Always:
    break;
  case Comparison::Equal:
    return *Value == A.Bound;
  case Comparison::NotEqual:
    return *Value != A.Bound;
  case Comparison::Less:
    return *Value < A.Bound;
  case Comparison::GreaterEqual:
    return *Value >= A.Bound;
  }
  return true;
}

static void update(std::optional<int64_t> &Value, const Action &A) {
  if (A.Change == Update::Set)
    Value = A.Amount;
  else if (A.Change == Update::Forget)
    Value.reset();
  else if (A.Change == Update::Add && Value)
    *Value += A.Amount;
}

/// The position after the thread's last hold of `L`.
static Hold *afterHolds(ThreadState &T, LockId L) {
  return partition_point(T.Holds, [&](Hold H) { return !(L < H.Lock); });
}

Configuration::Configuration(const Model &M) {
  Threads.push_back({{M.Procedures[M.Main].Entry}, {}, {}});
  for (const Semaphore &S : M.Semaphores)
    Counts.add(S.Initial);
  for (const Variable &V : M.Variables)
    Values.add(V.Initial);
}

bool Configuration::allows(const Model &M, Step S) const {
  if (S.Thread >= Threads.size())
    return false;
  const ThreadState &Self = Threads[S.Thread];
  if (!S.Taken)
    return Self.Stack.size() > 1 &&
           Self.at() == M.Procedures[M.Nodes[Self.at()].Owner].Exit;
  if (!M.Edges.contains(S.Taken) || M.Edges[S.Taken].From != Self.at())
    return false;

  const Action &A = M.Edges[S.Taken].Does;
  switch (A.Kind) {
  case ActionKind::Join:
    return all_of(Threads, [&](const ThreadState &T) {
      return T.Group != A.Group || T.hasEnded(M);
    });
  case ActionKind::Acquire:
    return all_of(Threads, [&](const ThreadState &T) {
      return (&T == &Self && M.Locks[A.lock()].Reentrant) ||
             all_of(T.Holds, [&](Hold H) {
               return H.Lock != A.lock() || (H.Shared && A.Shared);
             });
    });
  case ActionKind::Take:
    return Counts[A.semaphore()] != 0;
  case ActionKind::Data:
    return passes(Values[A.variable()], A);
  default:
    return true;
  }
}

void Configuration::take(const Model &M, Step S) {
  ThreadState &Self = Threads[S.Thread];
  if (!S.Taken)
    return Self.Stack.pop_back();
  Self.Stack.back() = M.Edges[S.Taken].To;

  const Action &A = M.Edges[S.Taken].Does;
  switch (A.Kind) {
  case ActionKind::Call:
    Self.Stack.push_back(M.Procedures[A.procedure()].Entry);
    break;
  case ActionKind::Spawn:
    Threads.push_back({{M.Procedures[A.procedure()].Entry}, {}, A.Group});
    break;
  case ActionKind::Acquire:
    Self.Holds.insert(afterHolds(Self, A.lock()), {A.lock(), A.Shared});
    break;
  case ActionKind::Release:
    if (Hold *After = afterHolds(Self, A.lock());
        After != Self.Holds.begin() && After[-1].Lock == A.lock())
      Self.Holds.erase(After - 1);
    break;
  case ActionKind::Post:
    ++Counts[A.semaphore()];
    break;
  case ActionKind::Take:
    --Counts[A.semaphore()];
    break;
  case ActionKind::Data:
    update(Values[A.variable()], A);
    break;
  default:
    break;
  }
}

size_t Configuration::replay(const Model &M, ArrayRef<Step> Steps) {
  auto BarrierOf = [&](Step S) {
    return S.Taken && M.Edges[S.Taken].Does.Kind == ActionKind::Arrive
               ? M.Edges[S.Taken].Does.barrier()
               : BarrierId();
  };
  size_t Done = 0;
  while (Done != Steps.size() && allows(M, Steps[Done])) {
    BarrierId B = BarrierOf(Steps[Done]);
    size_t Parties = B ? std::max(M.Barriers[B].Parties, 1u) : 1;
    if (Parties > Steps.size() - Done)
      break;
    ArrayRef<Step> Together = Steps.slice(Done, Parties);
    for (size_t I = 1; I != Parties; ++I) {
      Step S = Together[I];
      if (!allows(M, S) || BarrierOf(S) != B ||
          any_of(Together.take_front(I),
                 [&](Step Before) { return Before.Thread == S.Thread; }))
        return Done;
    }
    for (Step S : Together)
      take(M, S);
    Done += Parties;
  }
  return Done;
}

} // namespace racecheck::model
