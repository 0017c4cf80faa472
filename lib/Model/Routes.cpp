//===- Routes.cpp - How one thread can end another's wait -----------------===//

#include "racecheck/Model/Scheduler.h"
#include "llvm/ADT/DenseSet.h"
#include <queue>

using namespace llvm;

namespace racecheck::model {

bool Scheduler::relieves(EdgeId E, const Action &Blocked) const {
  if (!E || M.Edges[E].Does.Operand != Blocked.Operand)
    return false;
  const Action &A = M.Edges[E].Does;
  switch (Blocked.Kind) {
  case ActionKind::Acquire:
    return A.Kind == ActionKind::Release;
  case ActionKind::Take:
    return A.Kind == ActionKind::Post;
  case ActionKind::Arrive:
    return A.Kind == ActionKind::Arrive;
  case ActionKind::Data:
    return A.Kind == ActionKind::Data && A.Change != Update::Keep &&
           (A.Change != Update::Set || passes(A.Amount, Blocked));
  default:
    return false;
  }
}

const Trace &Scheduler::route(ArrayRef<NodeId> Stack, const Action &Blocked,
                              Budget &Steps) {
  static const Trace Nothing;
  std::vector<uint32_t> Key{static_cast<uint32_t>(Blocked.Kind),
                            Blocked.Operand,
                            static_cast<uint32_t>(Blocked.Test),
                            static_cast<uint32_t>(Blocked.Bound)};
  for (NodeId N : Stack)
    Key.push_back(N.index());
  if (auto Known = Routes.find(Key); Known != Routes.end())
    return Known->second;
  Trace Found = findRoute(Stack, Blocked, Steps);
  return Steps.exhausted() ? Nothing : Routes[Key] = std::move(Found);
}

Trace Scheduler::findRoute(ArrayRef<NodeId> Stack, const Action &Blocked,
                           Budget &Steps) const {
  enum class Move : uint8_t { Pass, Return, Descend };
  struct Visit {
    /// None once the goal is reached.
    NodeId At;
    /// How much of `Stack` is left; zero in a call or thread that is entered on
    /// the way, and never left.
    uint32_t Height;
    Move How;
    EdgeId Taken;
    uint32_t Previous;
  };
  std::vector<Visit> Visits;
  using Entry = std::pair<uint64_t, uint32_t>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> Queue;
  DenseSet<std::pair<NodeId, uint32_t>> Settled;
  auto Offer = [&](uint64_t Cost, Visit V) {
    Queue.emplace(Cost, Visits.size());
    Visits.push_back(V);
  };
  auto Retrace = [&](uint32_t Index) {
    SmallVector<Visit> Backwards;
    for (; Index != 0; Index = Visits[Index].Previous)
      Backwards.push_back(Visits[Index]);
    Trace Out;
    for (const Visit &V : reverse(Backwards)) {
      if (V.How == Move::Pass)
        Ways.appendEdge(V.Taken, Out, Steps);
      else
        Out.push_back(V.Taken);
      if (V.How == Move::Descend &&
          M.Edges[V.Taken].Does.Kind == ActionKind::Spawn)
        break;
    }
    return Out;
  };

  bool ToEnd = Blocked.Kind == ActionKind::Join;
  Offer(0, {Stack.back(), static_cast<uint32_t>(Stack.size()), {}, {}, 0});
  while (!Queue.empty() && Steps.spend(2)) {
    auto [Cost, Index] = Queue.top();
    Queue.pop();
    NodeId At = Visits[Index].At;
    uint32_t Height = Visits[Index].Height;
    if (!At)
      return Retrace(Index);
    if (!Settled.insert({At, Height}).second)
      continue;
    if (At == M.Procedures[M.Nodes[At].Owner].Exit) {
      if (Height == 1 && ToEnd)
        return Retrace(Index);
      if (Height > 1)
        Offer(Cost, {Stack[Height - 2], Height - 1, Move::Return, {}, Index});
    }
    for (EdgeId E : M.Nodes[At].Out) {
      const Action &A = M.Edges[E].Does;
      if (relieves(E, Blocked))
        Offer(Cost, {{}, 0, Move::Pass, E, Index});
      else if (Ways.isPassable(E))
        Offer(Cost + Ways.cost(E),
              {M.Edges[E].To, Height, Move::Pass, E, Index});
      if (!ToEnd &&
          (A.Kind == ActionKind::Call || (A.Kind == ActionKind::Spawn &&
                                          Blocked.Kind != ActionKind::Acquire)))
        Offer(Cost + 1,
              {M.Procedures[A.procedure()].Entry, 0, Move::Descend, E, Index});
    }
  }
  return {};
}

} // namespace racecheck::model
