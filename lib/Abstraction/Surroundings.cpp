//===- Surroundings.cpp - What is awaited and signalled around a node -----===//

#include "racecheck/Abstraction/Signals.h"
#include <set>

using namespace racecheck;
using namespace racecheck::abstraction;

/// How far a search goes from an access: less far in a larger graph.
constexpr size_t MaxSearch = 1500, MinSearch = 200, AllSearches = 15'000'000;
/// With more waits than this, only those on every path count.
constexpr size_t MaxBlocking = 400;

std::optional<uint32_t> Signals::label(const Event &E) {
  bool Waits = E.Kind == EventKind::Await || E.Kind == EventKind::Take ||
               E.Kind == EventKind::Arrive || E.Kind == EventKind::AwaitLatch ||
               (E.Kind == EventKind::Flag && E.Known);
  if (!Waits)
    return std::nullopt;
  auto [It, IsNew] = LabelOf.try_emplace(
      {static_cast<unsigned>(E.Kind), E.Object, E.Value}, Labels.size());
  if (IsNew)
    Labels.push_back(&E);
  return It->second;
}

/// Gives each node what holds on every path to it from the program's start.
static Table<NodeId, SetId> fromStart(const Flow &F, Sets &All,
                                      const PathEffects &Paths) {
  llvm::DenseMap<ThreadId, SetId> Start = {{ThreadId(0), Sets::Empty}};
  for (bool Changed = true; std::exchange(Changed, false);)
    for (const Arc &A : F.Arcs) {
      if (A.Does.Kind != EventKind::Spawn || !Start.count(F.thread(A.From)))
        continue;
      SetId New = Paths.SinceThreadStart[A.From].apply(
          Start.lookup(F.thread(A.From)), All);
      SetId &Old = Start[A.Does.Thread];
      New = Old ? All.intersect(Old, New) : New;
      Changed |= std::exchange(Old, New) != New;
    }
  Table<NodeId, SetId> Result;
  for (NodeId N : F.Nodes.ids())
    Result.add(Paths.SinceThreadStart[N].apply(Start.lookup(F.thread(N)), All));
  return Result;
}

Signals::Signals(const Flow &F, memory::PointsTo &Pointers,
                 memory::Effects &Effects, Budget &Steps)
    : F(F), Pointers(Pointers), Memory(Pointers.Memory), Effects(Effects),
      Steps(Steps), Passed(F.Nodes.size(), Sets::Empty) {
  bool HasOnce = false;
  for (const Arc &A : F.Arcs) {
    HasOnce |= A.Does.Kind == EventKind::PassOnce;
    HasBarriers |= A.Does.Kind == EventKind::Arrive;
  }
  if (!HasOnce)
    return;
  auto Step = [&](const Arc &A, Transfer Before) {
    if (A.Does.Kind != EventKind::PassOnce)
      return Before;
    return Before.then({All.make({A.Does.Object.index()}), Sets::Empty}, All);
  };
  Passed = fromStart(
      F, All, PathEffects(F, All, PathEffects::OnEveryPath, Step, Steps));
}

Signals::Change Signals::changeAt(Site Write) {
  auto [It, IsNew] = ChangeOf.try_emplace({Write.In, Write.At}, Any);
  if (!IsNew)
    return It->second;
  if (std::optional<int64_t> Step = Effects.step(*Write.At))
    It->second = *Step > 0 ? Up : Down;
  else if (std::optional<int64_t> N =
               Write.At->Kind == ir::Op::Store
                   ? Effects.constant(Write.In, Write.At->Operands[1])
                   : std::nullopt)
    It->second = *N ? ToNonZero : ToZero;
  return It->second;
}

void Signals::signalled(NodeId N, std::vector<uint32_t> &Into) {
  const Node &At = F.Nodes[N];
  if (F.held(N).empty() && Polled.empty())
    return;
  for (uint32_t I = At.FirstAccess; I < At.EndAccess; ++I)
    if (const Access &A = F.Accesses[AccessId(I)];
        A.Writes && !A.Size.Whole &&
        (!F.held(N).empty() || Polled.count(A.Cells)))
      Into.push_back(mark(A.Cells, changeAt(A.Where)));
}

void Signals::signalled(const Event &E, std::vector<uint32_t> &Into) {
  if (E.Kind == EventKind::Signal)
    Into.push_back(mark(E.Object, changeAt(E.Where)));
  else if (E.Kind == EventKind::Post || E.Kind == EventKind::CountDown ||
           E.Kind == EventKind::Arrive ||
           (E.Kind == EventKind::Flag && E.Sets && E.Try))
    Into.push_back(mark(E.Object));
}

/// Goes along the arcs that `Follows` accepts, forwards also into the threads
/// that are started, and past the calls that `Passes` accepts. It returns to a
/// caller only from the activations that it started in.
template <typename ArcT, typename CallT>
void Signals::search(NodeId From, bool Forward, ArcT Follows, CallT Passes,
                     bool EntersAll) {
  ++Searches;
  llvm::SmallVector<std::pair<NodeId, bool>, 256> Work = {{From, true}};
  size_t Limit = std::clamp(AllSearches / F.Nodes.size(), MinSearch, MaxSearch);
  auto Push = [&](NodeId N, bool Outer) {
    if (N && Work.size() < Limit &&
        std::exchange(SeenBy[N], Searches) != Searches)
      Work.push_back({N, Outer});
  };
  // With no `Exit`, by any ordinary one.
  auto ToCallers = [&](const Activation &Own, NodeId Exit) {
    for (ArcId Id : Own.Callers) {
      const Arc &A = F.Arcs[Id];
      if (A.Does.Kind == EventKind::Call &&
          (!Forward || (Exit ? A.Does.Exit == Exit : !A.Does.Failure)))
        Push(Forward ? A.To : A.From, true);
      else if (A.Does.Kind == EventKind::Spawn && !Forward)
        Follows(A);
    }
  };
  for (size_t Next = 0; Next < Work.size(); ++Next) {
    auto [N, Outer] = Work[Next];
    const Activation &Own = F.Activations[F.Nodes[N].In];
    if (Outer && !Eventful[F.Nodes[N].In]) {
      ToCallers(Own, {});
      continue;
    }
    for (ArcId Id : Forward ? F.Nodes[N].Out : In[N]) {
      const Arc &A = F.Arcs[Id];
      if (A.Does.Failure || !Follows(A))
        continue;
      if ((A.Does.Kind == EventKind::Call || (Forward && A.Does.Callee)) &&
          Eventful[A.Does.Callee] && (EntersAll || !Passes(A)))
        Push(Forward ? F.Activations[A.Does.Callee].Entry : A.Does.Exit, false);
      if (A.Does.Kind != EventKind::Call || Passes(A))
        Push(Forward ? A.To : A.From, Outer);
    }
    if (Outer && (Forward ? F.Nodes[N].Out.empty() : N == Own.Entry))
      ToCallers(Own, N);
  }
  Steps.spend(1 + Work.size() / 2);
}

/// Whether only branches on a shared counter lead to the site's block.
bool Signals::isUnderCountTest(Site S) {
  auto Counts = [&](const ir::Instruction &I) {
    if (I.Kind != ir::Op::Load)
      return I.Kind == ir::Op::FetchAdd;
    CellSetId Places = Pointers.cells(S.In, I.Operands[0]);
    return Effects.escapes(Places) && Effects.isCounter(Places, I.Size);
  };
  return S.Block != ir::BlockId(0) &&
         llvm::all_of(Pointers.function(S.In).Blocks, [&](const ir::Block &B) {
           return !llvm::is_contained(B.Successors, S.Block) ||
                  (B.End == ir::Exit::Branch &&
                   llvm::any_of(B.Instructions, Counts));
         });
}

void Signals::index() {
  In.resize(F.Nodes.size());
  SeenBy.resize(F.Nodes.size());
  for (ArcId Id : F.Arcs.ids()) {
    const Arc &A = F.Arcs[Id];
    const Event &E = A.Does;
    In[A.To].push_back(Id);
    if (E.Kind == EventKind::Acquire && E.Holding == HoldKind::Improvised)
      Takers.insert({E.Object, F.thread(A.From)});
    if (E.Polls)
      Polled.insert(E.Object);
    if (E.Kind == EventKind::Post && isUnderCountTest(E.Where))
      PostedByCount.insert(E.Object);
    if (E.Kind == EventKind::InitSemaphore && E.Known && E.Value == 1)
      StartAtOne.insert(E.Object);
    if (E.Kind != EventKind::Join && E.Kind != EventKind::Signal)
      continue;
    for (CellId Cell : Memory[E.Object]) {
      const memory::Object &O = Memory.objectOf(Cell);
      if (O.Kind == memory::ObjectKind::Handle && E.Kind == EventKind::Join)
        Joins[O.Thread].push_back(&A);
      else if (O.Kind == memory::ObjectKind::Function)
        Submissions[ir::FunctionId(O.Entity)].push_back(&A);
    }
  }
}

void Signals::findEventful() {
  Eventful.resize(F.Activations.size());
  std::vector<ActivationId> Work;
  for (NodeId N : F.Nodes.ids()) {
    std::vector<uint32_t> Marks;
    signalled(N, Marks);
    if (!Marks.empty() || llvm::any_of(F.Nodes[N].Out, [&](ArcId Id) {
          return F.Arcs[Id].Does.Kind > EventKind::Call;
        }))
      Work.push_back(F.Nodes[N].In);
  }
  while (!Work.empty()) {
    ActivationId Next = Work.back();
    Work.pop_back();
    if (!std::exchange(Eventful[Next], 1))
      for (ArcId Id : F.Activations[Next].Callers)
        Work.push_back(F.Nodes[F.Arcs[Id].From].In);
  }
}

void Signals::findAwaited() {
  PathEffects Paths(
      F, All, PathEffects::OnEveryPath,
      [&](const Arc &A, Transfer Before) {
        std::optional<uint32_t> L = label(A.Does);
        return L ? Before.then({All.make({*L}), Sets::Empty}, All) : Before;
      },
      Steps);
  Awaited = fromStart(F, All, Paths);
  AwaitedInCall = std::move(Paths.SinceEntry);

  // A path on which no thread is started has nothing to wait for.
  std::vector<uint32_t> Blocking;
  for (uint32_t L = 0; L < Labels.size(); ++L)
    if (Labels[L]->EndsLoop || Labels[L]->Kind == EventKind::AwaitLatch)
      Blocking.push_back(L);
  if (Blocking.size() > MaxBlocking)
    Blocking.clear();
  SetId Waits = All.make(std::move(Blocking));
  AwaitedSinceSpawn.resize(F.Nodes.size(), Sets::Empty);
  if (Waits == Sets::Empty)
    return;
  PathEffects Missed(
      F, All, PathEffects::OnSomePath,
      [&](const Arc &A, Transfer Before) {
        if (A.Does.Kind == EventKind::Spawn)
          return Before.then({Waits, Sets::Empty}, All);
        std::optional<uint32_t> L = label(A.Does);
        return L && All.contains(Waits, *L)
                   ? Before.then({Sets::Empty, All.make({*L})}, All)
                   : Before;
      },
      Steps);
  for (NodeId N : F.Nodes.ids())
    AwaitedSinceSpawn[N] = All.subtract(Waits, Missed.SinceThreadStart[N].Gen);
}

void Signals::lookAhead(NodeId N, Surroundings &S) {
  auto Always = [](const Arc &) { return true; };
  // The search meets the nearer arcs first.
  std::vector<uint32_t> After, Straight;
  llvm::SmallDenseSet<uint32_t, 16> Tested;
  signalled(N, After);
  Straight = After;
  auto Note = [&](const Arc &A) {
    size_t Old = After.size();
    if (A.Does.Kind == EventKind::Await)
      Tested.insert(A.Does.Object.index());
    signalled(A.Does, After);
    signalled(A.To, After);
    for (uint32_t Mark : llvm::drop_begin(After, Old))
      if (!Tested.count(Mark / ChangeCount))
        Straight.push_back(Mark);
    return true;
  };
  search(N, true, Note, Always);
  S.Straight = All.make(Straight);
  // Whoever joins a thread for its parent passes on that it is done.
  for (const Arc *Join : Joins.lookup(F.thread(N)))
    if (F.thread(Join->From) != Pointers.Threads[F.thread(N)].Parent)
      search(Join->To, true, Note, Always);
  S.After = All.make(std::move(After));
}

void Signals::lookBack(NodeId N, Surroundings &S) {
  auto InCall = [&](const Arc &A) {
    return A.Does.Exit ? AwaitedInCall[A.Does.Exit].Gen : Sets::Empty;
  };
  // Within one critical section, the order of the writes does not matter.
  llvm::SmallDenseSet<NodeId, 16> Section;
  if (!F.held(N).empty())
    search(
        N, false,
        [&](const Arc &A) {
          Section.insert(A.To);
          return A.Does.Kind != EventKind::Acquire ||
                 F.held(A.From).size() >= F.held(N).size();
        },
        [](const Arc &) { return true; });
  std::vector<uint32_t> Before, Last;
  search(
      N, false,
      [&](const Arc &A) {
        std::optional<uint32_t> L = label(A.Does);
        if (A.Does.Kind == EventKind::Spawn ||
            (L && All.contains(S.Awaited, *L)))
          return false;
        signalled(A.Does, Before);
        if (A.Does.Kind == EventKind::Release ||
            F.held(A.From).size() > F.held(N).size() ||
            (!F.held(A.From).empty() && !Section.count(A.From)))
          signalled(A.From, Before);
        return true;
      },
      [&](const Arc &A) {
        return All.intersect(InCall(A), S.Awaited) == Sets::Empty;
      });
  if (HasBarriers)
    search(
        N, false,
        [&](const Arc &A) {
          bool Starts =
              A.Does.Kind == EventKind::Spawn && A.Does.Thread == F.thread(N);
          if (!Starts && A.Does.Kind != EventKind::Arrive)
            return true;
          Last.push_back(Starts ? ~0u : A.To.index());
          return false;
        },
        [&](const Arc &A) {
          return llvm::none_of(All[InCall(A)], [&](uint32_t L) {
            return Labels[L]->Kind == EventKind::Arrive;
          });
        });
  // Counting up starts a new use, whatever was counted down before it. The
  // search has met the nearer marks first.
  std::vector<uint32_t> Nearer;
  signalled(N, Nearer);
  llvm::SmallDenseSet<uint32_t, 16> Seen(Nearer.begin(), Nearer.end());
  llvm::erase_if(Before, [&](uint32_t Mark) {
    Seen.insert(Mark);
    return Mark % ChangeCount == Down && Seen.count(Mark - Down + Up);
  });
  S.Before = All.make(std::move(Before));
  S.LastBarrier = All.make(std::move(Last));
}

void Signals::findTokens() {
  constexpr size_t MaxMarks = 12;
  std::set<std::pair<ThreadId, uint32_t>> Made;
  for (const Access &A : F.Accesses)
    if (A.Writes && !F.held(A.At).empty() && changeAt(A.Where) >= ToZero)
      Made.insert({F.thread(A.At), mark(A.Cells, changeAt(A.Where))});
  for (auto [T, Mark] : Made) {
    CellSetId Flag(Mark / ChangeCount);
    // A flag that was followed as a lock has had its say.
    if (Made.count({T, mark(Flag, ToZero)}) &&
        Made.count({T, mark(Flag, ToNonZero)}) && !Takers.count({Flag, T}) &&
        Switches[T].size() < MaxMarks &&
        llvm::any_of(Labels,
                     [&](const Event *Test) { return Test->Object == Flag; }))
      Switches[T].push_back(Mark);
  }
}

/// As in `busy = true; unlock(); ...; lock(); busy = false;`, where the test of
/// the flag may be far away.
bool Signals::holdsToken(NodeId N, uint32_t Mark) {
  CellSetId Flag(Mark / ChangeCount);
  bool Always = true, Found = false;
  search(
      N, false,
      [&](const Arc &A) {
        std::vector<uint32_t> Marks;
        signalled(A.From, Marks);
        llvm::erase_if(
            Marks, [&](uint32_t M) { return M / ChangeCount != Flag.index(); });
        Always &= Marks.empty() ? A.Does.Kind != EventKind::Spawn
                                : Marks.back() == Mark;
        Found |= !Marks.empty();
        return Always && Marks.empty();
      },
      [&](const Arc &A) {
        return !Effects.of(F.Activations[A.Does.Callee].Instance)
                    .Writes.mayHold(Memory, Flag, 1);
      },
      /*EntersAll=*/false);
  return Always && Found;
}

/// Whether the thread has taken the semaphore and has not left since, by a post
/// or by counting down.
bool Signals::hasTaken(NodeId N, CellSetId Semaphore, bool OnEveryPath) {
  bool Always = true, Found = false;
  search(
      N, false,
      [&](const Arc &A) {
        std::vector<uint32_t> Marks;
        if (!OnEveryPath)
          signalled(A.From, Marks);
        bool Takes =
            A.Does.Kind == EventKind::Take && A.Does.Object == Semaphore;
        bool Leaves =
            (A.Does.Kind == EventKind::Post && A.Does.Object == Semaphore) ||
            llvm::any_of(Marks,
                         [](uint32_t M) { return M % ChangeCount == Down; });
        Found |= Takes;
        Always &= !Leaves && (A.Does.Kind != EventKind::Spawn ||
                              F.thread(A.From) == F.thread(N));
        return !Takes && !Leaves;
      },
      [&](const Arc &A) {
        return !A.Does.Exit ||
               llvm::none_of(
                   All[AwaitedInCall[A.Does.Exit].Gen],
                   [&](uint32_t L) { return Labels[L]->Object == Semaphore; });
      });
  return Found && (Always || !OnEveryPath);
}

/// Whether the thread can queue the same job again with no wait for a result in
/// between. A wait for room in the queue is followed by a notification.
bool Signals::comesBackUnawaited(const Arc &Submission) {
  auto IsResult = [&](const Event &E) {
    if (E.Kind == EventKind::AwaitLatch ||
        (E.EndsLoop && E.Where.At && E.Where.At->Kind == ir::Op::AwaitLatch))
      return true;
    bool Notifies = false;
    if (E.EndsLoop)
      Pointers.forEachSite(E.Where.In, [&](Site S) {
        Notifies |= S.At->Kind == ir::Op::Notify;
      });
    return E.EndsLoop && !Notifies;
  };
  bool Found = false;
  search(
      Submission.To, true,
      [&](const Arc &A) {
        Found |= A.Does.Kind == EventKind::Signal &&
                 A.Does.Object == Submission.Does.Object;
        return !IsResult(A.Does) && A.Does.Kind != EventKind::Spawn;
      },
      [&](const Arc &A) {
        return !A.Does.Exit ||
               llvm::none_of(All[AwaitedInCall[A.Does.Exit].Gen],
                             [&](uint32_t L) { return IsResult(*Labels[L]); });
      });
  return Found;
}

Signals::Surroundings Signals::around(NodeId N) {
  if (auto It = Known.find(N); It != Known.end())
    return It->second;
  if (In.empty()) {
    index();
    findEventful();
    findAwaited();
    findTokens();
  }
  Surroundings S{Awaited[N], AwaitedSinceSpawn[N]};
  lookAhead(N, S);
  lookBack(N, S);
  std::vector<uint32_t> Tokens;
  if (F.held(N).empty())
    llvm::copy_if(Switches[F.thread(N)], std::back_inserter(Tokens),
                  [&](uint32_t Mark) { return holdsToken(N, Mark); });
  S.Tokens = All.make(std::move(Tokens));
  return Known[N] = S;
}
