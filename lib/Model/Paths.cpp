//===- Paths.cpp - The cheapest ways through a model's procedures ---------===//

#include "racecheck/Model/Paths.h"
#include "racecheck/Model/Execution.h"
#include "llvm/ADT/DenseSet.h"
#include <queue>

using namespace llvm;

namespace racecheck::model {

/// Nested calls can double a cost at each level; sums stop growing here.
static constexpr uint64_t Dearest = uint64_t(1) << 48;

static uint64_t weightOf(const Model &M, const Action &A) {
  constexpr uint64_t Plain = 1, Disturbs = 1 << 6, MayWait = 1 << 14,
                     MustWait = 1 << 22;
  switch (A.Kind) {
  case ActionKind::Acquire:
  case ActionKind::Spawn:
    return Disturbs;
  case ActionKind::Join:
    return MayWait;
  case ActionKind::Take:
    return M.Semaphores[A.semaphore()].Initial ? MayWait : MustWait;
  case ActionKind::Arrive:
    return MustWait;
  case ActionKind::Data:
    return passes(M.Variables[A.variable()].Initial, A) ? Disturbs : MustWait;
  default:
    return Plain;
  }
}

Paths::Paths(const Model &M)
    : M(M), Costs(M.Nodes.size(), Infinite), Via(M.Nodes.size()),
      Starters(M.Procedures.size()), Orders(M.Procedures.size()),
      Ordered(M.Nodes.size()) {
  findCosts();
}

uint64_t Paths::cost(EdgeId E) const {
  const Action &A = M.Edges[E].Does;
  if (A.Kind != ActionKind::Call)
    return weightOf(M, A);
  uint64_t Inside = Costs[M.Procedures[A.procedure()].Exit];
  return Inside == Infinite ? Infinite : Inside + 2;
}

void Paths::findCosts() {
  using Entry = std::pair<uint64_t, NodeId>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> Queue;
  Table<ProcedureId, bool> Returns(M.Procedures.size());
  auto Relax = [&](EdgeId E) {
    const Edge &Taken = M.Edges[E];
    uint64_t Cost = std::min(Costs[Taken.From] + cost(E), Dearest);
    if (Cost >= Costs[Taken.To])
      return;
    Costs[Taken.To] = Cost;
    Via[Taken.To] = E;
    Queue.emplace(Cost, Taken.To);
  };
  auto Start = [&](ProcedureId P) {
    if (NodeId Entry = M.Procedures[P].Entry; Costs[Entry] == Infinite)
      Queue.emplace(Costs[Entry] = 0, Entry);
  };
  auto Settle = [&](NodeId N) {
    if (ProcedureId P = M.Nodes[N].Owner; N == M.Procedures[P].Exit) {
      Returns[P] = true;
      for (EdgeId E : Starters[P])
        Relax(E);
    }
    for (EdgeId E : M.Nodes[N].Out) {
      const Action &A = M.Edges[E].Does;
      if (A.Kind == ActionKind::Call || A.Kind == ActionKind::Spawn)
        Starters[A.procedure()].push_back(E);
      if (std::optional<Resource> R = resourceOf(A))
        Users[*R].push_back(E);
      if (A.Kind != ActionKind::Call || Returns[A.procedure()])
        Relax(E);
      else
        Start(A.procedure());
    }
  };

  // Starting a procedure only when it is needed keeps the queue short.
  for (ProcedureId P : M.Procedures.ids())
    for (Start(P); !Queue.empty();) {
      auto [Cost, N] = Queue.top();
      Queue.pop();
      if (Cost == Costs[N])
        Settle(N);
    }
}

ArrayRef<NodeId> Paths::order(ProcedureId P) const {
  std::vector<NodeId> &Order = Orders[P];
  if (!Order.empty())
    return Order;
  std::vector<std::pair<NodeId, size_t>> Stack{{M.Procedures[P].Entry, 0}};
  Ordered[M.Procedures[P].Entry] = true;
  while (!Stack.empty()) {
    auto &[N, Next] = Stack.back();
    if (Next == M.Nodes[N].Out.size()) {
      Order.push_back(N);
      Stack.pop_back();
      continue;
    }
    EdgeId E = M.Nodes[N].Out[Next++];
    if (NodeId To = M.Edges[E].To; !Ordered[To] && isPassable(E)) {
      Ordered[To] = true;
      Stack.emplace_back(To, 0);
    }
  }
  std::reverse(Order.begin(), Order.end());
  return Order;
}

std::vector<ProcedureId> Paths::threadsAbove(ArrayRef<ProcedureId> Targets,
                                             Budget &Steps) const {
  DenseSet<ProcedureId> Seen(Targets.begin(), Targets.end());
  std::vector<ProcedureId> Work(Seen.begin(), Seen.end()), Threads;
  while (!Work.empty()) {
    ProcedureId P = Work.back();
    Work.pop_back();
    Steps.spend(Starters[P].size());
    bool IsSpawned = false;
    for (EdgeId E : Starters[P]) {
      IsSpawned |= M.Edges[E].Does.Kind == ActionKind::Spawn;
      if (ProcedureId Up = M.Nodes[M.Edges[E].From].Owner;
          Seen.insert(Up).second)
        Work.push_back(Up);
    }
    if (IsSpawned)
      Threads.push_back(P);
  }
  llvm::sort(Threads);
  return Threads;
}

void Paths::pushPath(NodeId From, NodeId To, Trace &Pending) const {
  for (; To != From; To = M.Edges[Via[To]].From)
    Pending.push_back(Via[To]);
}

/// Moves the stack `Pending` to `Out`, with the body of each call.
bool Paths::unfold(Trace &Pending, Trace &Out, Budget &Steps) const {
  while (!Pending.empty()) {
    if (!Steps.spend())
      return false;
    EdgeId E = Pending.back();
    Pending.pop_back();
    Out.push_back(E);
    if (!E || M.Edges[E].Does.Kind != ActionKind::Call)
      continue;
    const Procedure &Callee = M.Procedures[M.Edges[E].Does.procedure()];
    Pending.emplace_back();
    pushPath(Callee.Entry, Callee.Exit, Pending);
  }
  return true;
}

bool Paths::appendPath(NodeId From, NodeId To, Trace &Out,
                       Budget &Steps) const {
  Trace Pending;
  pushPath(From, To, Pending);
  return unfold(Pending, Out, Steps);
}

bool Paths::appendEdge(EdgeId E, Trace &Out, Budget &Steps) const {
  Trace Pending{E};
  return unfold(Pending, Out, Steps);
}

} // namespace racecheck::model
