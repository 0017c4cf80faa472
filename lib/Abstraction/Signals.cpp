//===- Signals.cpp - Waiting and signalling -------------------------------===//

#include "racecheck/Abstraction/Signals.h"

using namespace racecheck;
using namespace racecheck::abstraction;

/// How far a search goes from an access.
constexpr size_t MaxSearch = 1500;

static bool isSignal(const Event &E) {
  return E.Kind == EventKind::Post || E.Kind == EventKind::CountDown ||
         E.Kind == EventKind::Arrive || E.Kind == EventKind::Signal ||
         (E.Kind == EventKind::Flag && E.Sets && E.Try);
}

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

Signals::Signals(const Flow &F, const memory::Cells &Memory,
                 memory::Effects &Effects, Budget &Steps)
    : F(F), Memory(Memory), Effects(Effects), Steps(Steps),
      Passed(F.Nodes.size(), Sets::Empty) {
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

void Signals::signalled(NodeId N, std::vector<uint32_t> &Into) const {
  const Node &At = F.Nodes[N];
  if (F.held(N).empty())
    return;
  for (uint32_t I = At.FirstAccess; I < At.EndAccess; ++I)
    if (const Access &A = F.Accesses[AccessId(I)]; A.Writes && !A.Size.Whole)
      Into.push_back(A.Cells.index());
}

/// Goes along the arcs for which `Visit` returns true, forwards also into the
/// threads that are started. It returns
/// to a caller only from the activations that it started in.
template <typename VisitT>
void Signals::search(NodeId From, bool Forward, VisitT Visit) {
  llvm::SmallDenseSet<NodeId, 64> Seen;
  std::deque<std::pair<NodeId, bool>> Work = {{From, true}};
  auto Push = [&](NodeId N, bool Outer) {
    if (N && Seen.size() < MaxSearch && Seen.insert(N).second)
      Work.push_back({N, Outer});
  };
  for (; !Work.empty(); Work.pop_front()) {
    auto [N, Outer] = Work.front();
    for (ArcId Id : Forward ? F.Nodes[N].Out : In[N]) {
      const Arc &A = F.Arcs[Id];
      if (A.Does.Failure || !Visit(A))
        continue;
      if (A.Does.Kind == EventKind::Call || (Forward && A.Does.Callee))
        Push(Forward ? F.Activations[A.Does.Callee].Entry : A.Does.Exit, false);
      if (A.Does.Kind != EventKind::Call || Visit.passes(A))
        Push(Forward ? A.To : A.From, Outer);
    }
    const Activation &Own = F.Activations[F.Nodes[N].In];
    if (Outer && (Forward ? F.Nodes[N].Out.empty() : N == Own.Entry))
      for (ArcId Id : Own.Callers) {
        const Arc &A = F.Arcs[Id];
        if (A.Does.Kind == EventKind::Call && (!Forward || A.Does.Exit == N))
          Push(Forward ? A.To : A.From, true);
        else if (A.Does.Kind == EventKind::Spawn && !Forward)
          Visit(A);
      }
  }
  Steps.spend(1 + Seen.size() / 2);
}

namespace {
/// Looks at an arc, and says whether a whole call can be gone past.
template <typename ArcT, typename CallT> struct Visitor {
  ArcT OnArc;
  CallT OnCall;
  bool operator()(const Arc &A) { return OnArc(A); }
  bool passes(const Arc &A) { return OnCall(A); }
};
template <typename ArcT, typename CallT>
Visitor(ArcT, CallT) -> Visitor<ArcT, CallT>;
} // namespace

Signals::Surroundings Signals::around(NodeId N) {
  if (auto It = Known.find(N); It != Known.end())
    return It->second;
  if (In.empty()) {
    In.resize(F.Nodes.size());
    for (ArcId Id : F.Arcs.ids()) {
      const Arc &A = F.Arcs[Id];
      In[A.To].push_back(Id);
      CellId Job = Memory.only(A.Does.Object);
      if (A.Does.Kind == EventKind::Signal && Job &&
          Memory.objectOf(Job).Kind == memory::ObjectKind::Function)
        Submissions[ir::FunctionId(Memory.objectOf(Job).Entity)].push_back(&A);
    }
    PathEffects Paths(
        F, All, PathEffects::OnEveryPath,
        [&](const Arc &A, Transfer Before) {
          std::optional<uint32_t> L = label(A.Does);
          return L ? Before.then({All.make({*L}), Sets::Empty}, All) : Before;
        },
        Steps);
    Awaited = fromStart(F, All, Paths);

    AwaitedInCall = std::move(Paths.SinceEntry);
  }
  Surroundings S{Awaited[N], Sets::Empty, Sets::Empty, Sets::Empty,
                 Sets::Empty};

  auto InCall = [&](const Arc &A) {
    return A.Does.Exit ? AwaitedInCall[A.Does.Exit].Gen : Sets::Empty;
  };

  // The search meets the nearer arcs first.
  std::vector<uint32_t> After, Straight, Before, Last;
  llvm::SmallDenseSet<uint32_t, 16> Tested;
  auto Note = [&](size_t From) {
    for (uint32_t Places : llvm::drop_begin(After, From))
      if (!Tested.count(Places))
        Straight.push_back(Places);
  };
  signalled(N, After);
  Note(0);
  search(N, true,
         Visitor{[&](const Arc &A) {
                   size_t Old = After.size();
                   if (A.Does.Kind == EventKind::Await)
                     Tested.insert(A.Does.Object.index());
                   if (isSignal(A.Does))
                     After.push_back(A.Does.Object.index());
                   signalled(A.To, After);
                   Note(Old);
                   return true;
                 },
                 [](const Arc &) { return true; }});
  search(N, false,
         Visitor{[&](const Arc &A) {
                   std::optional<uint32_t> L = label(A.Does);
                   if (A.Does.Kind == EventKind::Spawn ||
                       (L && All.contains(S.Awaited, *L)))
                     return false;
                   if (isSignal(A.Does))
                     Before.push_back(A.Does.Object.index());
                   if (A.Does.Kind == EventKind::Release ||
                       F.held(A.From).size() > F.held(N).size())
                     signalled(A.From, Before);
                   return true;
                 },
                 [&](const Arc &A) {
                   return All.intersect(InCall(A), S.Awaited) == Sets::Empty;
                 }});
  if (HasBarriers)
    search(N, false,
           Visitor{[&](const Arc &A) {
                     bool Starts = A.Does.Kind == EventKind::Spawn &&
                                   A.Does.Thread == F.thread(N);
                     if (!Starts && A.Does.Kind != EventKind::Arrive)
                       return true;
                     Last.push_back(Starts ? ~0u : A.To.index());
                     return false;
                   },
                   [&](const Arc &A) {
                     return llvm::none_of(All[InCall(A)], [&](uint32_t L) {
                       return Labels[L]->Kind == EventKind::Arrive;
                     });
                   }});
  S.After = All.make(std::move(After));
  S.Straight = All.make(std::move(Straight));
  S.Before = All.make(std::move(Before));
  S.LastBarrier = All.make(std::move(Last));
  return Known[N] = S;
}

bool Signals::overlaps(SetId Places, CellSetId With) {
  auto [It, IsNew] = Overlaps.try_emplace({Places, With});
  if (IsNew)
    It->second = llvm::any_of(All[Places], [&](uint32_t Set) {
      return Effects.overlap(CellSetId(Set), {1}, With, {1});
    });
  return It->second;
}

const Event *Signals::orders(const Access &Earlier, const Access &Later) {
  Surroundings First = around(Earlier.At), Second = around(Later.At);
  bool Siblings = F.thread(Earlier.At) == F.thread(Later.At);
  // What is itself touched without a lock is no synchroniser.
  auto IsData = [&](CellSetId Object) {
    const Node &At = F.Nodes[Earlier.At];
    for (uint32_t I = At.FirstAccess; I < At.EndAccess; ++I)
      if (const Access &A = F.Accesses[AccessId(I)];
          (&A == &Earlier || (!A.Atomic && F.held(A.At).empty())) &&
          !A.Size.Whole && Effects.overlap(A.Cells, {1}, Object, {1}))
        return true;
    return false;
  };
  SetId Waits = Second.Awaited;
  if (auto It = Submissions.find(Later.Owner.Task); It != Submissions.end()) {
    // A job comes after all that comes before it is queued.
    const Event &Queued = It->second[0]->Does;
    bool Again = All.contains(First.Before, Queued.Object.index());
    if (Earlier.Owner.Task != Later.Owner.Task &&
        All.contains(First.After, Queued.Object.index()) &&
        (!Again || (Earlier.Owner.has(Stepping) && Later.Owner.has(Inside))))
      return &Queued;
    SetId Common = Awaited[It->second[0]->From];
    for (const Arc *A : It->second)
      Common = All.intersect(Common, Awaited[A->From]);
    if (Earlier.Owner.Task != Later.Owner.Task) {
      Waits = All.unite(Waits, Common);
    }
  }
  // The last one to count down may destroy the counter.
  auto Ends = [](const Access &A) {
    return A.Size.Whole || (A.Where.At && A.Where.At->has(ir::Flag::Destroys));
  };
  bool Destroys = Ends(Later);
  for (uint32_t L : All[Waits]) {
    const Event &Wait = *Labels[L];
    // Only one thread finds that it is the last.
    if (Destroys && Ends(Earlier) && Wait.Kind == EventKind::Await &&
        All.contains(First.Awaited, L) &&
        Effects.overlap(Later.Cells, Later.Size, Wait.Object, {1}))
      return &Wait;
    if (overlaps(Siblings ? First.Straight : First.After, Wait.Object) &&
        !overlaps(First.Before, Wait.Object) &&
        (Destroys || !IsData(Wait.Object)) &&
        !(Siblings && Wait.Kind == EventKind::Arrive))
      return &Wait;
  }
  return nullptr;
}

bool Signals::inDifferentPhases(NodeId A, NodeId B) {
  if (!HasBarriers || F.thread(A) != F.thread(B))
    return false;
  SetId OfA = around(A).LastBarrier, OfB = around(B).LastBarrier;
  return OfA != OfB && All.intersect(OfA, OfB) == Sets::Empty;
}
