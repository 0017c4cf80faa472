//===- LockPaths.cpp - How far to believe the paths to a lock -------------===//

#include "LockPaths.h"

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
  std::deque<std::pair<NodeId, bool>> Work = {{From, false}};
  llvm::DenseSet<NodeId> Seen;
  bool StaysOrdinary = Ordinary[From.index()];
  while (!Work.empty()) {
    auto [N, Dispatched] = Work.front();
    Work.pop_front();
    if ((StaysOrdinary && !Ordinary[N.index()]) || !Seen.insert(N).second)
      continue;
    C.Steps.spend();
    for (ArcId Id : Into[N]) {
      const Arc &A = F.Arcs[Id];
      const Event &E = A.Does;
      if (holds(A.From, H) || (E.InWait && !E.Stray))
        Work.push_front({A.From, Dispatched});
      else if (E.Exit)
        Work.push_front({E.Exit, Dispatched});
      else if (E.Kind == EventKind::Acquire)
        return {E.Where, Dispatched};
    }
    const Activation &Own = F.Activations[F.Nodes[N].In];
    if (N != Own.Entry)
      continue;
    for (ArcId Id : Own.Callers) {
      const Arc &A = F.Arcs[Id];
      if (A.Does.Kind != EventKind::Call)
        continue;
      if (C.Pointers.targets(A.Does.Where).size() > 1)
        Work.push_back({A.From, true});
      else
        Work.push_front({A.From, Dispatched});
    }
  }
  return {H.Taken, false};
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
