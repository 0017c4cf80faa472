//===- ThreadOrder.cpp - Order by spawn and join --------------------------===//

#include "racecheck/Abstraction/ThreadOrder.h"

using namespace racecheck;
using namespace racecheck::abstraction;

ThreadOrder::ThreadOrder(const Flow &F, const memory::PointsTo &Pointers,
                         Belief How, Budget &Steps)
    : F(F), Pointers(Pointers), How(How), Count(Pointers.Threads.size()),
      Descendants(Count, Sets::Empty), Outlives(Count, Sets::Empty),
      Finishes(Count, Sets::Empty), Running(F.Nodes.size(), Sets::Empty) {
  for (const Arc &A : F.Arcs)
    if (A.Does.Kind == EventKind::Spawn)
      Spawns.push_back(&A);
  findDescendants();
  // It starts by trusting every join, and stops at the first consistent answer.
  do
    Effects.emplace(
        F, All, PathEffects::OnSomePath,
        [&](const Arc &A, Transfer Before) { return step(A, Before); }, Steps);
  while (learn() && !Steps.exhausted());
  findOverlaps(Steps);
}

void ThreadOrder::findDescendants() {
  for (bool Changed = true; std::exchange(Changed, false);)
    for (const Arc *A : llvm::reverse(Spawns)) {
      SetId &Known = Descendants[F.thread(A->From)];
      SetId More = All.unite(All.unite(Known, Descendants[A->Does.Thread]),
                             All.make({A->Does.Thread.index()}));
      Changed |= std::exchange(Known, More) != More;
    }
}

std::vector<ThreadId> ThreadOrder::joined(const Event &Join) const {
  std::vector<ThreadId> Threads;
  for (CellId C : Pointers.Memory[Join.Object]) {
    const memory::Object &O = Pointers.Memory.objectOf(C);
    if (O.Kind == memory::ObjectKind::Handle)
      Threads.push_back(O.Thread);
  }
  return Threads;
}

ThreadId ThreadOrder::endsAll(const Arc &Join) const {
  std::vector<ThreadId> Threads = joined(Join.Does);
  if (Threads.size() != 1 || Join.Does.Try ||
      Pointers.Memory[Join.Does.Object].size() != 1)
    return {};
  ThreadId T = Threads[0], Joiner = F.thread(Join.From);
  if (Join.Does.Kind == EventKind::JoinAll)
    return Join.Does.Certain ? T : ThreadId();
  const memory::Thread &Info = Pointers.Threads[T];
  bool OneAtATime = !Beside.count({T, T}) && Info.Parent == Joiner &&
                    !Info.Recursive && !isMany(Joiner.index());
  return !Info.Many || OneAtATime ? T : ThreadId();
}

/// Whether no two threads of these kinds run at once, as with a thread object
/// that is stopped and started again.
bool ThreadOrder::takeTurns(llvm::ArrayRef<ThreadId> Kinds) const {
  return llvm::all_of(Kinds, [&](ThreadId T) {
    return Pointers.Threads[T].Parent == Pointers.Threads[Kinds[0]].Parent &&
           llvm::none_of(Kinds, [&](ThreadId Other) {
             return Beside.count({T, Other});
           });
  });
}

/// The end of this thread's children of that kind.
Transfer ThreadOrder::end(ThreadId T) {
  std::vector<uint32_t> Kill, Gen;
  std::vector<uint32_t> Ended = All[Finishes[T]];
  Ended.push_back(T.index());
  for (uint32_t E : Ended) {
    Kill.push_back(E);
    for (uint32_t Left : All[Outlives[ThreadId(E)]])
      if (!llvm::is_contained(Ended, Left))
        Gen.push_back(orphan(Left));
    if (isMany(E) &&
        (How == Proved || isMany(Pointers.Threads[ThreadId(E)].Parent.index())))
      continue;
    Kill.push_back(orphan(E));
    Kill.push_back(other(E));
    // Its descendants that go on are orphans from here.
    for (uint32_t D : All[Descendants[ThreadId(E)]])
      if (!Pointers.Threads[ThreadId(D)].Recursive)
        Kill.push_back(other(D));
  }
  SetId Gens = All.make(std::move(Gen));
  return {Gens, All.subtract(All.make(std::move(Kill)), Gens)};
}

Transfer ThreadOrder::step(const Arc &A, Transfer Before) {
  const Event &E = A.Does;
  if (E.Failure && How == Assumed)
    return Before.then({Sets::Empty, Descendants[F.thread(A.From)]}, All);
  if (E.Kind == EventKind::Spawn)
    return Before.then({All.make({E.Thread.index()}), Sets::Empty}, All);
  if (E.Kind != EventKind::Join && E.Kind != EventKind::JoinAll)
    return Before;
  if (ThreadId T = endsAll(A))
    return Before.then(end(T), All);
  std::vector<ThreadId> Threads = joined(E);
  for (ThreadId T : Threads) {
    bool OneKind = Threads.size() == 1;
    if (E.Kind == EventKind::Join && E.Certain && OneKind && !E.Try &&
        !DoubledHere.count(T)) {
      // Those that the callers started go on.
      Before.Gen = All.subtract(Before.Gen, All.make({T.index()}));
      Before = Before.then({end(T).Gen, Sets::Empty}, All);
    } else if (How == Assumed && (E.Kind == EventKind::JoinAll || E.Series ||
                                  takeTurns(Threads))) {
      Before = Before.then(end(T), All);
    }
  }
  return Before;
}

/// Draws the conclusions of the present answer. Returns whether any is new.
bool ThreadOrder::learn() {
  bool Changed = false;
  auto DoubleHere = [&](NodeId At, SetId Started) {
    for (uint32_t T : All[Started]) {
      if (T < Count && hasChild(At, ThreadId(T), true))
        Changed |= DoubledHere.insert(ThreadId(T)).second;
    }
  };
  Table<ThreadId, SetId> Killed(Count);
  auto Ends = [&](ThreadId T, Transfer AtEnd) {
    std::vector<uint32_t> Left = All[Outlives[T]];
    for (uint32_t Bit : All[AtEnd.Gen])
      Left.push_back(Bit % Count);
    SetId More = All.make(std::move(Left));
    Changed |= std::exchange(Outlives[T], More) != More;
    Killed[T] = Killed[T] ? All.intersect(Killed[T], AtEnd.Kill) : AtEnd.Kill;
  };
  for (const Arc &A : F.Arcs) {
    const Event &E = A.Does;
    if (E.Kind == EventKind::Call && E.Exit) {
      DoubleHere(A.From, children(E.Exit, true));
    } else if (E.Kind == EventKind::EndThread) {
      Ends(F.thread(A.From), Effects->SinceThreadStart[A.From]);
    } else if (E.Kind == EventKind::Spawn) {
      DoubleHere(A.From, All.make({E.Thread.index()}));
      for (uint32_t Old : All[children(A.From, false)])
        if (Old < Count && (How == Assumed || Old == E.Thread.index()))
          Changed |= Beside.insert({E.Thread, ThreadId(Old)}).second;
      for (NodeId Exit : F.Activations[E.Callee].Exits)
        Ends(E.Thread, Effects->SinceEntry[Exit]);
    }
  }
  for (ThreadId T : Finishes.ids()) {
    std::vector<uint32_t> Single = All[Finishes[T]];
    // A join of a single thread is trusted from the start, so this only grows.
    if (Killed[T])
      for (uint32_t Bit : All[Killed[T]])
        if (Bit < Count && !isMany(Bit) && Bit != T.index() &&
            Pointers.Threads[ThreadId(Bit)].Parent != T)
          Single.push_back(Bit);
    SetId More = All.make(std::move(Single));
    Changed |= std::exchange(Finishes[T], More) != More;
  }
  return Changed;
}

/// The threads that the bits stand for.
SetId ThreadOrder::expand(SetId Bits) {
  if (SetId Known = Expanded.lookup(Bits))
    return Known;
  std::vector<uint32_t> Threads;
  for (uint32_t Bit : All[Bits]) {
    Threads.push_back(Bit % Count);
    if (Bit < other(0))
      llvm::append_range(Threads, All[Descendants[ThreadId(Bit % Count)]]);
  }
  return Expanded[Bits] = All.make(std::move(Threads));
}

/// Two threads overlap if one is running when the other is started.
void ThreadOrder::findOverlaps(Budget &Steps) {
  Table<ThreadId, SetId> Others(Count, Sets::Empty);
  auto RunningAt = [&](NodeId N) {
    return expand(Effects->SinceThreadStart[N].apply(Others[F.thread(N)], All));
  };
  for (bool Changed = true; std::exchange(Changed, false);) {
    Table<ThreadId, std::vector<uint32_t>> More(Count);
    for (const Arc *A : Spawns) {
      ThreadId New = A->Does.Thread;
      llvm::ArrayRef<uint32_t> Present = All[RunningAt(A->From)];
      if (!Steps.spend(1 + Present.size() / 4))
        return;
      for (uint32_t T : Present)
        if (T != New.index() || isMany(T)) {
          More[New].push_back(other(T));
          More[ThreadId(T)].push_back(other(New.index()));
        }
    }
    for (ThreadId T : Others.ids()) {
      SetId Grown = All.unite(Others[T], All.make(std::move(More[T])));
      Changed |= std::exchange(Others[T], Grown) != Grown;
    }
  }
  for (NodeId N : F.Nodes.ids())
    Running[N] = RunningAt(N);
}
