//===- LockPaths.cpp - How far to believe the paths to a lock -------------===//

#include "LockPaths.h"
#include "racecheck/Engines/Decide.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;

void checks::report(Context &C, Finding Found, Caveat Why) {
  if (Why && !C.Opts.Strict)
    return;
  if (Why)
    Found.Notes.push_back(
        {Found.Where,
         std::string("shown by 'strict' only: it is assumed that ") + Why});
  C.Findings.push_back(std::move(Found));
}

LockPaths::LockPaths(Context &C)
    : C(C), F(C.Flow), Into(F.Nodes.size()), Client(F.Activations.size()),
      Ordinary(F.Nodes.size()) {
  for (ArcId Id : F.Arcs.ids())
    Into[F.Arcs[Id].To].push_back(Id);
  findClient();
  findOrdinaryNodes();
  findLeaks();
  findMuddles();
  findExcluded();
}

void LockPaths::findClient() {
  if (!C.Start.HasClient)
    return;
  Client.set(0);
  // An activation comes after its first caller.
  for (ActivationId Id : F.Activations.ids()) {
    const Activation &A = F.Activations[Id];
    if (!A.Callers.empty() &&
        C.Pointers.function(A.Instance).Kind == ir::Role::Helper &&
        F.Arcs[A.Callers[0]].Does.Kind == EventKind::Call &&
        Client[F.Nodes[F.Arcs[A.Callers[0]].From].In.index()])
      Client.set(Id.index());
  }
}

bool LockPaths::blocksItself(const Arc &A) const {
  const Event &E = A.Does;
  return isLocking(E, EventKind::Acquire) && E.Again && !E.Try && !E.InWait &&
         !C.Effects->isRecursive(E.Object) &&
         llvm::any_of(F.held(A.From), [&](const Hold &H) {
           return !(H.Shared && E.Shared) &&
                  C.Pointers.Memory.mayAlias(H.Lock, E.Object);
         });
}

void LockPaths::findOrdinaryNodes() {
  std::vector<NodeId> Work;
  auto Reach = [&](NodeId N) {
    if (Ordinary[N.index()] ||
        (Client[F.Nodes[N].In.index()] && !F.held(N).empty()))
      return;
    Ordinary.set(N.index());
    Work.push_back(N);
  };
  auto Follow = [&](const Arc &A) {
    const Event &E = A.Does;
    if (E.Callee)
      Reach(F.Activations[E.Callee].Entry);
    if (!E.Failure && !blocksItself(A) &&
        (E.Kind != EventKind::Call || (E.Exit && Ordinary[E.Exit.index()])))
      Reach(A.To);
  };
  for (Reach(F.Activations[ActivationId(0)].Entry); !Work.empty();) {
    NodeId N = Work.back();
    Work.pop_back();
    for (ArcId Id : F.Nodes[N].Out)
      Follow(F.Arcs[Id]);
    if (F.Nodes[N].Out.empty())
      for (ArcId Id : F.Activations[F.Nodes[N].In].Callers)
        if (F.Arcs[Id].Does.Exit == N && Ordinary[F.Arcs[Id].From.index()])
          Follow(F.Arcs[Id]);
  }
}

void LockPaths::findLeaks() {
  llvm::DenseSet<NodeId> Seen;
  auto Ends = [&](NodeId N, Location End) {
    if (Seen.insert(N).second)
      for (const Hold &H : F.held(N))
        if (H.Kind == HoldKind::Lock && H.Lock != CellSetId(0))
          Leaks.push_back({N, H, End});
  };
  for (const Arc &A : F.Arcs)
    if (A.Does.Kind == EventKind::EndThread)
      Ends(A.From, C.locate(A.Does.Where));
    else if (A.Does.Kind == EventKind::Spawn)
      for (NodeId Exit : F.Activations[A.Does.Callee].Exits)
        Ends(Exit, {});
}

void LockPaths::findMuddles() {
  llvm::DenseSet<std::pair<ThreadId, CellId>> TooOften;
  const memory::Cells &Memory = C.Pointers.Memory;
  for (const Arc &A : F.Arcs)
    if (A.Does.Stray && Ordinary[A.From.index()])
      for (CellId Lock : Memory[A.Does.Object])
        TooOften.insert({F.thread(A.From), Lock});
  auto TooSeldom = [&](NodeId N, CellSetId Locks) {
    for (CellId Lock : Memory[Locks])
      if (Ordinary[N.index()] && TooOften.count({F.thread(N), Lock}))
        Muddled.insert({F.thread(N), Lock});
  };
  for (const Leak &L : Leaks)
    TooSeldom(L.At, L.Held.Lock);
  for (const Arc &A : F.Arcs) {
    if (blocksItself(A))
      TooSeldom(A.From, A.Does.Object);
    // The ends of the main thread, and of its client's calls.
    else if (A.Does.Exit && F.thread(A.From) == ThreadId(0) &&
             (F.Nodes[A.From].In == ActivationId(0) ||
              Client[F.Nodes[A.From].In.index()]))
      for (const Hold &H : F.held(A.Does.Exit))
        TooSeldom(A.Does.Exit, H.Lock);
  }
}

/// A fault of one thread may lie behind a flag that is never set by then.
void LockPaths::findExcluded() {
  constexpr uint64_t ShareOfBudget = 100;
  std::vector<NodeId> Faults;
  for (const Leak &L : Leaks)
    if (!doubt(L.At, L.Held.Lock))
      Faults.push_back(L.At);
  for (const Arc &A : F.Arcs)
    if ((blocksItself(A) || A.Does.Stray) && !doubt(A.From, A.Does.Object))
      Faults.push_back(A.From);
  if (Faults.empty() || C.model(Detail::Everything).Model.Variables.empty())
    return;

  // The engines take pairs, so a thread that does nothing is the other half.
  const ProgramModel &In = C.model(Detail::Everything);
  model::Model M = In.Model;
  model::ProcedureId Idle = M.addProcedure("idle");
  model::ProcedureId Main = std::exchange(M.Main, M.addProcedure("start"));
  model::NodeId Started = M.addNode(M.Main);
  M.addEdge(M.Procedures[M.Main].Entry, Started,
            model::Action::on(model::ActionKind::Spawn, Idle));
  M.addEdge(Started, M.Procedures[M.Main].Exit,
            model::Action::on(model::ActionKind::Call, Main));
  llvm::erase_if(Faults, [&](NodeId N) { return !In.NodeOf[N]; });
  std::vector<engines::PairQuery> Queries;
  for (NodeId N : Faults)
    Queries.push_back({{In.NodeOf[N]}, {M.Procedures[Idle].Entry}});
  Budget Share(std::min(C.Steps.left() / 4, C.Opts.Budget / ShareOfBudget));
  std::vector<engines::Decision> Answers =
      engines::decidePairs(M, Queries, {}, Share);
  C.Steps.spend(Share.spent());
  for (auto [N, D] : llvm::zip(Faults, Answers))
    if (D.Result == engines::Answer::Unreachable)
      Excluded.insert(N);
}

/// A short function that always returns with the lock taken, or that releases
/// it without ever having had it.
bool LockPaths::isWrapper(ActivationId Callee, CellSetId Lock,
                          bool Takes) const {
  constexpr uint32_t MaxBlocks = 8;
  const Activation &A = F.Activations[Callee];
  const ir::Function &Text = C.Pointers.function(A.Instance);
  unsigned Operations = 0;
  C.Pointers.forEachSite(
      A.Instance, [&](Site S) { Operations += S.At->Kind >= ir::Op::Spawn; });
  auto Holds = [&](NodeId N) {
    return llvm::count_if(F.held(N),
                          [&](const Hold &H) { return H.Lock == Lock; });
  };
  if (Text.Blocks.size() > MaxBlocks || Operations > 1 || A.Exits.empty() ||
      Text.Kind == ir::Role::Main)
    return false;
  return !Takes || llvm::all_of(A.Exits, [&](NodeId Exit) {
    return Holds(Exit) > Holds(A.Entry);
  });
}

Site LockPaths::outsideWrappers(const Event &E, Journey &Way) const {
  Site Shown = E.Where;
  bool Takes = E.Kind == EventKind::Acquire;
  while (!Way.Calls.empty()) {
    const Arc &Call = F.Arcs[Way.Calls.back()];
    if (!isWrapper(Call.Does.Callee, E.Object, Takes) ||
        C.Pointers.function(Call.Does.Where.In).Kind == ir::Role::Helper)
      break;
    Shown = Call.Does.Where;
    Way.Calls.pop_back();
    if (!Takes)
      break;
  }
  return Shown;
}

Caveat LockPaths::doubt(NodeId N) const {
  return Ordinary[N.index()] ? nullptr
                             : "no failure, exception or other misuse of a "
                               "lock comes before this";
}

Caveat LockPaths::doubt(NodeId N, CellSetId Lock) const {
  for (CellId Each : C.Pointers.Memory[Lock])
    if (Muddled.count({F.thread(N), Each}))
      return "the lock is taken and released under the same condition";
  return doubt(N);
}

bool LockPaths::does(EventKind What, ThreadId T, CellSetId Lock) const {
  C.Steps.spend(F.Arcs.size() / 16);
  return llvm::any_of(F.Arcs, [&](const Arc &A) {
    return isLocking(A.Does, What) && !A.Does.InWait && F.thread(A.From) == T &&
           C.Pointers.Memory.mayAlias(A.Does.Object, Lock);
  });
}

LockPaths::Origin LockPaths::origin(NodeId From, const Hold &H) const {
  // Paths with no dispatch come first.
  std::deque<std::pair<NodeId, Origin>> Work = {{From, {}}};
  llvm::DenseSet<NodeId> Seen;
  bool StaysOrdinary = Ordinary[From.index()];
  auto Enter = [&](Origin Found, const Event &Call) {
    if (!isWrapper(Call.Callee, H.Lock, true))
      Found.Shown = {};
    else if (!Found.Shown.At &&
             C.Pointers.function(Call.Where.In).Kind != ir::Role::Helper)
      Found.Shown = Call.Where;
    return Found;
  };
  while (!Work.empty()) {
    auto [N, Found] = Work.front();
    Work.pop_front();
    if ((StaysOrdinary && !Ordinary[N.index()]) || !Seen.insert(N).second)
      continue;
    C.Steps.spend();
    for (ArcId Id : Into[N]) {
      const Arc &A = F.Arcs[Id];
      const Event &E = A.Does;
      if (holds(A.From, H) || (E.InWait && !E.Stray))
        Work.push_front({A.From, Found});
      else if (E.Exit)
        Work.push_front({E.Exit, Enter(Found, E)});
      else if (E.Kind == EventKind::Acquire)
        return {E.Where, Found.Shown.At ? Found.Shown : E.Where,
                Found.Dispatched};
    }
    const Activation &Own = F.Activations[F.Nodes[N].In];
    if (N != Own.Entry)
      continue;
    for (ArcId Id : Own.Callers) {
      const Arc &A = F.Arcs[Id];
      if (A.Does.Kind != EventKind::Call)
        continue;
      if (C.Pointers.targets(A.Does.Where).size() > 1)
        Work.push_back({A.From, {{}, {}, true}});
      else
        Work.push_front({A.From, Found});
    }
  }
  return {H.Taken, H.Taken, false};
}

llvm::BitVector LockPaths::leadingTo(ArcTest Goal, ArcTest Stop) const {
  C.Steps.spend(F.Arcs.size() / 2);
  llvm::BitVector HasStop(F.Activations.size()), Found(F.Nodes.size());
  std::vector<ActivationId> Up;
  for (const Arc &A : F.Arcs)
    if (Stop && Stop(A))
      Up.push_back(F.Nodes[A.From].In);
  while (!Up.empty()) {
    ActivationId In = Up.back();
    Up.pop_back();
    if (!HasStop[In.index()])
      for (ArcId Id : F.Activations[In].Callers)
        if (F.Arcs[Id].Does.Kind == EventKind::Call)
          Up.push_back(F.Nodes[F.Arcs[Id].From].In);
    HasStop.set(In.index());
  }

  std::vector<NodeId> Work;
  auto Reach = [&](NodeId N) {
    if (N && !Found[N.index()])
      Work.push_back(N);
    if (N)
      Found.set(N.index());
  };
  for (const Arc &A : F.Arcs)
    if (Goal(A))
      Reach(A.From);
  // A callee that is merely passed leads nowhere for its other callers, so such
  // callees are entered last, and never left by their entry.
  std::vector<NodeId> Passed;
  for (bool Outer : {true, false}) {
    llvm::for_each(Passed, Reach);
    while (!Work.empty()) {
      NodeId N = Work.back();
      Work.pop_back();
      for (ArcId Id : Into[N]) {
        const Arc &A = F.Arcs[Id];
        if (A.Does.Kind == EventKind::Call && HasStop[A.Does.Callee.index()]) {
          Reach(A.Does.Exit);
        } else if (!Stop || !Stop(A)) {
          Reach(A.From);
          Outer ? Passed.push_back(A.Does.Exit) : Reach(A.Does.Exit);
        }
      }
      const Activation &Own = F.Activations[F.Nodes[N].In];
      if (Outer && N == Own.Entry)
        for (ArcId Id : Own.Callers)
          if (F.Arcs[Id].Does.Kind == EventKind::Call)
            Reach(F.Arcs[Id].From);
    }
  }
  return Found;
}

void checks::checkLocking(Context &C) {
  bool Deadlocks = C.Opts.enabled(Check::Deadlock);
  bool Misuse = C.Opts.enabled(Check::LockMisuse);
  if (!Deadlocks && !Misuse)
    return;
  StageTimer Timer("locking", C.Steps, C.Stats);
  LockPaths Paths(C);
  if (Misuse)
    checkLockMisuse(C, Paths);
  if (Deadlocks)
    checkDeadlocks(C, Paths);
}
