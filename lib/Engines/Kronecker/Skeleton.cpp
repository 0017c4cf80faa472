//===- Skeleton.cpp - A model without its silent edges --------------------===//

#include "Skeleton.h"
#include "llvm/ADT/DenseMap.h"
#include "llvm/ADT/SCCIterator.h"

using namespace llvm;
using namespace racecheck::model;

namespace {
struct Caller {
  ProcedureId Procedure;
  std::vector<const Caller *> Callees;
};
} // namespace

template <> struct llvm::GraphTraits<const Caller *> {
  using NodeRef = const Caller *;
  using ChildIteratorType = std::vector<const Caller *>::const_iterator;
  static NodeRef getEntryNode(NodeRef N) { return N; }
  // NOLINTBEGIN(readability-identifier-naming)
  static ChildIteratorType child_begin(NodeRef N) { return N->Callees.begin(); }
  static ChildIteratorType child_end(NodeRef N) { return N->Callees.end(); }
  // NOLINTEND(readability-identifier-naming)
};

namespace racecheck::engines::kronecker {

Skeleton::Skeleton(const Model &M, ArrayRef<std::vector<NodeId>> Marked,
                   SkipEdges Skips, Budget &Steps)
    : M(M), Skips(Skips) {
  const unsigned Sizes[] = {static_cast<unsigned>(Marked.size()),
                            M.Locks.size(),
                            M.Semaphores.size(),
                            M.Semaphores.size(),
                            M.Barriers.size(),
                            M.Variables.size(),
                            M.Variables.size(),
                            M.Groups.size(),
                            M.Groups.size()};
  for (unsigned I = 0, Sum = 0; I != Offsets.size(); ++I)
    Offsets[I] = Sum += Sizes[I];
  if (!Steps.spend(M.Edges.size() +
                   uint64_t(M.Nodes.size()) * (3 + Offsets.back() / 256)))
    return;

  Marks.resize(M.Nodes.size());
  for (Mark Next = 0; Next != Marked.size(); ++Next)
    for (NodeId N : Marked[Next])
      Marks[N].push_back(Next);
  Into.resize(M.Nodes.size());
  Calls.resize(M.Procedures.size());
  Spawns.resize(M.Procedures.size());
  for (EdgeId E : M.Edges.ids()) {
    const Action &A = M.Edges[E].Does;
    Into[M.Edges[E].To].push_back(E);
    if (A.Kind == ActionKind::Call)
      Calls[A.procedure()].push_back(E);
    else if (A.Kind == ActionKind::Spawn)
      Spawns[A.procedure()].push_back(E);
  }
  FrontierAt.resize(M.Nodes.size());
  ReachedFrom.resize(M.Nodes.size());
  findWaysOut();
  findLoudProcedures();
  findCycles();
  findFutures(Steps);
}

bool Skeleton::canReturn(NodeId N) const {
  return WayOut[N] || N == M.Procedures[M.Nodes[N].Owner].Exit;
}

bool Skeleton::isPassable(const Action &A) const {
  return A.Kind != ActionKind::Call ||
         canReturn(M.Procedures[A.procedure()].Entry);
}

bool Skeleton::isSilent(const Action &A) const {
  return A.Kind == ActionKind::Call
             ? !Loud[A.procedure()]
             : A.Kind == ActionKind::Skip && Skips == SkipEdges::Reduced;
}

bool Skeleton::isRecursive(EdgeId Call) const {
  const Edge &E = M.Edges[Call];
  return Cycles[M.Nodes[E.From].Owner] == Cycles[E.Does.procedure()];
}

void Skeleton::findWaysOut() {
  WayOut.resize(M.Nodes.size());
  std::vector<NodeId> Found;
  for (const Procedure &P : M.Procedures)
    Found.push_back(P.Exit);
  auto Offer = [&](EdgeId Way) {
    const Edge &E = M.Edges[Way];
    if (canReturn(E.From) || !canReturn(E.To) || !isPassable(E.Does))
      return;
    WayOut[E.From] = Way;
    Found.push_back(E.From);
  };
  for (size_t I = 0; I != Found.size(); ++I) {
    NodeId N = Found[I];
    for_each(Into[N], Offer);
    if (ProcedureId P = M.Nodes[N].Owner; N == M.Procedures[P].Entry)
      for_each(Calls[P], Offer);
  }
}

void Skeleton::findLoudProcedures() {
  Loud.resize(M.Procedures.size());
  std::vector<EdgeId> Pending;
  for (EdgeId E : M.Edges.ids())
    if (!isSilent(M.Edges[E].Does))
      Pending.push_back(E);
  while (!Pending.empty()) {
    ProcedureId P = M.Nodes[M.Edges[Pending.back()].From].Owner;
    Pending.pop_back();
    if (!Loud[P])
      append_range(Pending, Calls[P]);
    Loud[P] = true;
  }
}

void Skeleton::findCycles() {
  Table<ProcedureId, Caller> Callers(M.Procedures.size());
  Caller Root;
  for (ProcedureId P : M.Procedures.ids()) {
    Callers[P].Procedure = P;
    if (!Loud[P])
      continue;
    Root.Callees.push_back(&Callers[P]);
    for (EdgeId E : Calls[P])
      Callers[M.Nodes[M.Edges[E].From].Owner].Callees.push_back(&Callers[P]);
  }
  Cycles.resize(M.Procedures.size());
  uint32_t Number = 0;
  for (auto Cycle = scc_begin<const Caller *>(&Root); !Cycle.isAtEnd();
       ++Cycle, ++Number)
    for (const Caller *Member : *Cycle)
      if (Member != &Root)
        Cycles[Member->Procedure] = Number;
}

void Skeleton::findFutures(Budget &Steps) {
  Futures.resize(M.Nodes.size(), BitVector(bit(Use::Spawn, 0) + 1));
  for (NodeId N : M.Nodes.ids())
    for (Mark Here : Marks[N])
      Futures[N].set(Here);
  for (const Edge &E : M.Edges) {
    const Action &A = E.Does;
    auto Note = [&](Use Kind, uint32_t Operand) {
      Futures[E.From].set(bit(Kind, Operand));
    };
    switch (A.Kind) {
    case ActionKind::Spawn:
      Note(Use::Spawn, 0);
      if (A.Group)
        Note(Use::Enter, A.Group.index());
      break;
    case ActionKind::Join:
      Note(Use::Join, A.Group.index());
      break;
    case ActionKind::Acquire:
      Note(Use::Acquire, A.Operand);
      break;
    case ActionKind::Post:
      Note(Use::Post, A.Operand);
      break;
    case ActionKind::Take:
      Note(Use::Take, A.Operand);
      break;
    case ActionKind::Arrive:
      Note(Use::Arrive, A.Operand);
      break;
    case ActionKind::Data:
      if (A.Test != Comparison::Always)
        Note(Use::Read, A.Operand);
      if (A.Change != Update::Keep)
        Note(Use::Write, A.Operand);
      break;
    case ActionKind::Skip:
    case ActionKind::Call:
    case ActionKind::Release:
      break;
    }
  }

  // Nodes are mostly numbered along the flow, so the last ones go first.
  std::deque<NodeId> Pending;
  Table<NodeId, bool> IsPending(M.Nodes.size(), true);
  for (NodeId N : M.Nodes.ids())
    Pending.push_front(N);
  for (; !Pending.empty() && Steps.spend(1 + Offsets.back() / 1024);
       Pending.pop_front()) {
    NodeId N = Pending.front();
    IsPending[N] = false;
    auto FlowAgainst = [&](EdgeId E) {
      NodeId Before = M.Edges[E].From;
      if (!Futures[N].test(Futures[Before]))
        return;
      Futures[Before] |= Futures[N];
      if (!IsPending[Before])
        Pending.push_back(Before);
      IsPending[Before] = true;
    };
    for (EdgeId E : Into[N])
      if (isPassable(M.Edges[E].Does))
        FlowAgainst(E);
    if (ProcedureId P = M.Nodes[N].Owner; N == M.Procedures[P].Entry) {
      for_each(Calls[P], FlowAgainst);
      for_each(Spawns[P], FlowAgainst);
    }
  }
}

FrontierId Skeleton::intern(Frontier F) {
  llvm::sort(F.Edges);
  Key K;
  K << M.Nodes[F.Node].Owner.index() << F.Exits << F.Edges.size();
  for (EdgeId E : F.Edges)
    K << E.index();
  for (Mark Here : F.Marks.set_bits())
    K << Here;
  auto [Number, IsNew] = FrontierNumbers.insert(K);
  if (IsNew)
    Frontiers.push_back(std::move(F));
  return FrontierId(Number);
}

FrontierId Skeleton::frontierAt(NodeId Start, Budget &Steps) {
  if (FrontierAt[Start])
    return FrontierAt[Start];
  Frontier F{Start, {}, false, BitVector(markCount())};
  SmallVector<NodeId, 16> Pending = {Start};
  ReachedFrom[Start] = Start;
  while (!Pending.empty()) {
    NodeId N = Pending.pop_back_val();
    Steps.spend();
    for (Mark Here : Marks[N])
      F.Marks.set(Here);
    F.Exits |= N == M.Procedures[M.Nodes[N].Owner].Exit;
    for (EdgeId Out : M.Nodes[N].Out) {
      const Edge &E = M.Edges[Out];
      if (!isSilent(E.Does)) {
        F.Edges.push_back(Out);
        continue;
      }
      // The future of a silent procedure is nothing but marks.
      if (E.Does.Kind == ActionKind::Call)
        F.Marks |= Futures[M.Procedures[E.Does.procedure()].Entry];
      if (isPassable(E.Does) && ReachedFrom[E.To] != Start) {
        ReachedFrom[E.To] = Start;
        Pending.push_back(E.To);
      }
    }
  }
  F.Marks.resize(markCount());
  return FrontierAt[Start] = intern(std::move(F));
}

FrontierId Skeleton::frontierBefore(EdgeId E) {
  Frontier F{M.Edges[E].From, {E}, false, BitVector(markCount())};
  for (Mark Here : Marks[F.Node])
    F.Marks.set(Here);
  return intern(std::move(F));
}

/// Takes a silent edge, and if it is a call, all of the callee.
void Skeleton::stepOver(uint32_t Thread, EdgeId First, Schedule &Out,
                        Budget &Steps) const {
  SmallVector<NodeId, 8> Callees;
  for (EdgeId Next = First; Steps.spend(); Next = WayOut[Callees.back()]) {
    Out.push_back({Thread, Next});
    if (!Next) {
      Callees.pop_back();
    } else {
      const Edge &E = M.Edges[Next];
      if (!Callees.empty())
        Callees.back() = E.To;
      if (E.Does.Kind == ActionKind::Call)
        Callees.push_back(M.Procedures[E.Does.procedure()].Entry);
    }
    if (Callees.empty())
      return;
  }
}

void Skeleton::walk(uint32_t Thread, NodeId From,
                    function_ref<bool(NodeId)> IsGoal, Schedule &Out,
                    Budget &Steps) const {
  struct Arrival {
    EdgeId Via;
    bool EntersCallee = false;
  };
  DenseMap<NodeId, Arrival> Arrivals = {{From, {}}};
  std::deque<NodeId> Pending = {From};
  auto Reach = [&](NodeId N, Arrival How) {
    if (Arrivals.try_emplace(N, How).second)
      Pending.push_back(N);
  };
  for (; !IsGoal(Pending.front()); Pending.pop_front()) {
    if (!Steps.spend())
      return;
    for (EdgeId Via : M.Nodes[Pending.front()].Out) {
      const Edge &E = M.Edges[Via];
      if (!isSilent(E.Does))
        continue;
      if (isPassable(E.Does))
        Reach(E.To, {Via, false});
      if (E.Does.Kind == ActionKind::Call)
        Reach(M.Procedures[E.Does.procedure()].Entry, {Via, true});
    }
  }

  std::vector<Arrival> Path;
  for (NodeId N = Pending.front(); N != From; N = M.Edges[Path.back().Via].From)
    Path.push_back(Arrivals[N]);
  for (Arrival How : reverse(Path))
    if (How.EntersCallee)
      Out.push_back({Thread, How.Via});
    else
      stepOver(Thread, How.Via, Out, Steps);
}

void Skeleton::walkToNode(uint32_t Thread, NodeId From, NodeId To,
                          Schedule &Out, Budget &Steps) const {
  // In a silent procedure the goal is the exit, and a search might find that of
  // a recursive call.
  if (!Loud[M.Nodes[From].Owner]) {
    for (NodeId N = From; N != To; N = M.Edges[WayOut[N]].To)
      stepOver(Thread, WayOut[N], Out, Steps);
    return;
  }
  walk(
      Thread, From, [&](NodeId N) { return N == To; }, Out, Steps);
}

void Skeleton::walkToMark(uint32_t Thread, NodeId From, Mark To, Schedule &Out,
                          Budget &Steps) const {
  walk(
      Thread, From, [&](NodeId N) { return is_contained(Marks[N], To); }, Out,
      Steps);
}

} // namespace racecheck::engines::kronecker
