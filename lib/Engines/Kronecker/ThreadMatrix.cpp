//===- ThreadMatrix.cpp - The sparse matrix of all threads ----------------===//

#include "ThreadMatrix.h"
#include "llvm/ADT/DenseSet.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines::kronecker {

/// The local states that one can reach unnoticed, and the entries from them.
struct ThreadMatrix::Closure {
  struct Point {
    LocalId Local;
    uint32_t Parent;
    EdgeId Via;
  };
  SmallVector<Point, 8> Points;
  SmallDenseSet<LocalId, 8> Seen;
  /// The point whose edges are being followed.
  uint32_t Current = 0;
  std::optional<uint32_t> End;
  std::vector<Entry> Entries;

  void reach(LocalId L, EdgeId Via) {
    if (Seen.insert(L).second)
      Points.push_back({L, Current, Via});
  }
  Entry &offer(EdgeId E, const Model &M, LocalId To) {
    Entries.push_back({E, M.Edges[E].Does, To, {}, !To, false, Current});
    return Entries.back();
  }
};

ThreadMatrix::ThreadMatrix(Skeleton &Graph, Bounding &Bounds, Budget &Steps)
    : Graph(Graph), M(Graph.model()), Bounds(Bounds), Steps(Steps),
      IsJoined(M.Groups.size()) {
  const BitVector &All = Graph.future(M.Procedures[M.Main].Entry);
  for (GroupId G : M.Groups.ids())
    IsJoined[G] = All[Graph.bit(Use::Join, G.index())];
}

StackId ThreadMatrix::push(StackId Caller, EdgeId Call, ProcedureId Callee,
                           bool IsFolded) {
  Key K;
  K << Caller.index() << Call.index() << Callee.index() << IsFolded;
  auto [Number, IsNew] = FrameNumbers.insert(K);
  if (!IsNew)
    return StackId(Number);

  Frame F{Caller, Call, Callee, Callee, IsFolded, IsFolded, 0, {}};
  if (Caller) {
    const Frame &Below = Frames[Caller.index()];
    F.Root = Below.Root;
    F.IsVague |= Below.IsVague;
    F.RecursiveCalls = Below.RecursiveCalls + Graph.isRecursive(Call);
    F.Future = Graph.future(M.Edges[Call].To);
    if (Graph.canReturn(M.Edges[Call].To))
      F.Future |= Below.Future;
  }
  if (IsFolded)
    F.Future |= Graph.future(M.Procedures[Callee].Entry);
  Steps.spend(3 + F.Future.size() / 256);
  Frames.push_back(std::move(F));
  return StackId(Number);
}

LocalId ThreadMatrix::intern(const LocalState &S) {
  Key K;
  K << S.Stack.index() << S.At.index() << S.Group.index();
  for (Holding H : S.Holds)
    K << H.Lock.index() << H.Shared << H.Exclusive;
  auto [Number, IsNew] = StateNumbers.insert(K);
  Steps.spend(IsNew ? 3 + S.Holds.size() / 4 : 1);
  if (IsNew) {
    States.push_back(S);
    Rows.add(nullptr);
  }
  return LocalId(Number);
}

LocalState ThreadMatrix::movedTo(LocalState S, NodeId N) {
  S.At = Graph.frontierAt(N, Steps);
  return S;
}

LocalId ThreadMatrix::start(ProcedureId P, GroupId Group) {
  LocalState S;
  S.Stack = push({}, {}, P, false);
  if (Group && IsJoined[Group])
    S.Group = Group;
  return intern(movedTo(S, M.Procedures[P].Entry));
}

ProcedureId ThreadMatrix::rootOf(LocalId L) const {
  return Frames[state(L).Stack.index()].Root;
}

void ThreadMatrix::followReturn(const LocalState &S, Closure &C) {
  const Frame &Top = Frames[S.Stack.index()];
  ProcedureId Left = M.Nodes[Graph[S.At].Node].Owner;
  if (Top.IsFolded)
    for (EdgeId Call : Graph.callsOf(Left))
      if (Graph.isRecursive(Call))
        C.reach(intern(movedTo(S, M.Edges[Call].To)), {});
  if (Left != Top.Callee)
    return;
  if (!Top.Caller) {
    C.End = C.End.value_or(C.Current);
    return;
  }
  LocalState Next = movedTo(S, M.Edges[Top.Call].To);
  Next.Stack = Top.Caller;
  C.reach(intern(Next), {});
}

void ThreadMatrix::followCall(const LocalState &S, EdgeId E, Closure &C) {
  const Frame &Top = Frames[S.Stack.index()];
  ProcedureId Callee = M.Edges[E].Does.procedure();
  LocalState Next = movedTo(S, M.Procedures[Callee].Entry);
  if (!Graph.isRecursive(E) ||
      (!Bounds.Widens && Top.RecursiveCalls < Bounds.Limit))
    Next.Stack = push(S.Stack, E, Callee, false);
  else if (Bounds.meet("recursion"))
    Next.Stack = push(Top.Caller, Top.Call, Top.Callee, true);
  else
    return;
  C.reach(intern(Next), E);
}

static Holding *positionOf(LocalState &S, LockId L) {
  return partition_point(S.Holds, [&](Holding H) { return H.Lock < L; });
}

void ThreadMatrix::followAcquire(const LocalState &S, EdgeId E, Closure &C) {
  const Action &A = M.Edges[E].Does;
  LocalState Next = movedTo(S, M.Edges[E].To);
  Holding *H = positionOf(Next, A.lock());
  if (H == Next.Holds.end() || H->Lock != A.lock()) {
    H = Next.Holds.insert(H, {A.lock()});
  } else if (!M.Locks[A.lock()].Reentrant && (H->Exclusive || !A.Shared)) {
    C.offer(E, M, {});
    return;
  }

  uint32_t &Depth = H->Exclusive || !A.Shared ? H->Exclusive : H->Shared;
  if (Depth >= Bounds.Limit && !Bounds.meet("a lock retaken without bound"))
    return;
  Depth = std::min(Depth, Bounds.Limit) + 1;
  if (Depth == 1)
    C.offer(E, M, intern(Next));
  else
    C.reach(intern(Next), E);
}

void ThreadMatrix::followRelease(const LocalState &S, EdgeId E, Closure &C) {
  LockId L = M.Edges[E].Does.lock();
  LocalState Next = movedTo(S, M.Edges[E].To);
  Holding *H = positionOf(Next, L);
  if (H == Next.Holds.end() || H->Lock != L)
    return C.reach(intern(Next), E);

  uint32_t &Depth = H->Exclusive ? H->Exclusive : H->Shared;
  if (Depth > Bounds.Limit)
    C.reach(intern(Next), E);
  if (--Depth != 0)
    return C.reach(intern(Next), E);
  if (!H->Shared)
    Next.Holds.erase(H);
  C.offer(E, M, intern(Next));
}

void ThreadMatrix::close(LocalId L, Closure &C) {
  C.reach(L, {});
  for (; C.Current != C.Points.size() && Steps.spend(); ++C.Current) {
    const LocalState &S = state(C.Points[C.Current].Local);
    if (Graph[S.At].Exits)
      followReturn(S, C);
    for (EdgeId E : Graph[S.At].Edges) {
      const Action &A = M.Edges[E].Does;
      if (A.Kind == ActionKind::Call) {
        followCall(S, E, C);
      } else if (A.Kind == ActionKind::Acquire) {
        followAcquire(S, E, C);
      } else if (A.Kind == ActionKind::Release) {
        followRelease(S, E, C);
      } else if (A.Kind == ActionKind::Join && A.Group == S.Group) {
        C.offer(E, M, {});
      } else {
        Entry &Added = C.offer(E, M, intern(movedTo(S, M.Edges[E].To)));
        if (A.Kind == ActionKind::Spawn)
          Added.Child = start(A.procedure(), A.Group);
      }
    }
  }
}

const Row &ThreadMatrix::computeRow(LocalId L) {
  Closure C;
  close(L, C);
  const LocalState &S = state(L);
  const Frame &Top = Frames[S.Stack.index()];
  auto R = std::make_unique<Row>();
  R->Entries = std::move(C.Entries);
  for (const Closure::Point &P : C.Points)
    R->Marks |= Graph[state(P.Local).At].Marks;
  R->Future = Graph.future(Graph[S.At].Node);
  if (Graph.canReturn(Graph[S.At].Node))
    R->Future |= Top.Future;
  R->IsVague = Top.IsVague;
  R->IsSpent = R->Entries.empty() && S.Holds.empty() && R->Future.none() &&
               (C.End || !S.Group);

  if (C.End) {
    LocalState Ended{push({}, {}, Top.Root, false), {}, {}, S.Holds};
    R->Ended = intern(movedTo(Ended, M.Procedures[Top.Root].Exit));
  }
  if (C.End || R->Entries.size() > 1)
    for (Entry &E : R->Entries)
      if (E.Does.Kind == ActionKind::Arrive) {
        LocalState Chosen = state(C.Points[E.Origin].Local);
        Chosen.At = Graph.frontierBefore(E.Edge);
        E.To = intern(Chosen);
        E.Does = {};
        E.Chooses = true;
      }
  Steps.spend(4 + R->Entries.size() + R->Future.size() / 128);
  return *(Rows[L] = std::move(R));
}

std::vector<EdgeId> ThreadMatrix::route(LocalId From, Destination Goal) {
  Closure C;
  close(From, C);
  if (Steps.exhausted())
    return {};
  uint32_t Last = 0;
  if (Goal.Kind == Destination::ToEntry)
    Last = C.Entries[Goal.Index].Origin;
  else if (Goal.Kind == Destination::ToEnd)
    Last = *C.End;
  else
    while (!Graph[state(C.Points[Last].Local).At].Marks[Goal.Index])
      ++Last;

  std::vector<EdgeId> Route;
  for (; Last != 0; Last = C.Points[Last].Parent)
    Route.push_back(C.Points[Last].Via);
  std::reverse(Route.begin(), Route.end());
  return Route;
}

} // namespace racecheck::engines::kronecker
