//===- Signals.cpp - Whether a wait comes after a signal ------------------===//

#include "racecheck/Abstraction/Signals.h"

using namespace racecheck;
using namespace racecheck::abstraction;

unsigned Signals::changes(SetId Marks, const Event &Wait) {
  auto [It, IsNew] = Changes.try_emplace({Marks, Wait.Object});
  if (IsNew)
    for (uint32_t Mark : All[Marks])
      if (Effects.overlap(CellSetId(Mark / ChangeCount), {1}, Wait.Object, {1}))
        It->second |= 1u << Mark % ChangeCount;
  // To find a flag clear is not to have seen it set.
  if (!Wait.Known || Wait.Sets)
    return It->second;
  bool SeesZero = !(Wait.Kind == EventKind::Flag ? Wait.Value : Wait.NewValue);
  return It->second & ~(1u << (SeesZero ? ToNonZero : ToZero));
}

static bool isAtBarrier(const Event &Wait) {
  return Wait.Where.At && Wait.Where.At->Kind == ir::Op::Arrive;
}

/// Whether what is waited for can order these two.
bool Signals::isSynchroniser(const Event &Wait, const Access &Earlier,
                             const Access &Later) {
  bool Siblings = F.thread(Earlier.At) == F.thread(Later.At);
  // Waiting for a flag that serves as a lock gives no more than the lock.
  if (Takers.count({Wait.Object, F.thread(Later.At)}) ||
      Effects.canOvershoot(Wait.Object) || (Siblings && isAtBarrier(Wait)))
    return false;
  // The race on the variable is the fault, and is reported in place of those
  // that follow from it.
  if (Wait.Polls &&
      (Polled.count(Earlier.Cells) || Polled.count(Later.Cells) || Siblings))
    return false;
  // The last one to count down may destroy the counter.
  if (Later.endsObject())
    return true;
  // What is itself touched without a lock is no synchroniser.
  const Node &At = F.Nodes[Earlier.At];
  for (uint32_t I = At.FirstAccess; I < At.EndAccess; ++I)
    if (const Access &A = F.Accesses[AccessId(I)];
        (&A == &Earlier || (!A.Atomic && F.held(A.At).empty())) &&
        !A.Size.Whole && Effects.overlap(A.Cells, {1}, Wait.Object, {1}))
      return false;
  return true;
}

/// Whether the first fills in a job that is not yet queued, whatever has been
/// queued before.
bool Signals::isForNextJob(const Access &Earlier, const Access &Later) const {
  return Earlier.Owner.has(Stepping) && !Earlier.Owner.has(Trait::Queued) &&
         Later.Owner.has(Taken | Inside) &&
         (Later.Owner.has(Picked) ||
          !Memory.rootOf(Memory[Later.Cells][0]).Unique);
}

bool Signals::comesAfterDone(const Access &Work, const Access &Result) {
  CellId Data = Memory.only(Work.Cells);
  return Data && Work.Owner.has(Taken) && F.held(Work.At).empty() &&
         llvm::any_of(All[around(Result.At).Awaited], [&](uint32_t L) {
           CellId Done = Memory.only(Labels[L]->Object);
           return Done && Memory[Done].Object == Memory[Data].Object &&
                  Labels[L]->EndsLoop &&
                  changes(around(Work.At).Before, *Labels[L]) ==
                      1u << ToNonZero;
         });
}

/// Whether it is the read or the write of a decrement.
bool Signals::isCountingDown(const Access &A) {
  std::vector<uint32_t> Marks;
  signalled(A.At, Marks);
  return llvm::is_contained(Marks, mark(A.Cells, Down));
}

/// A job comes after all that comes before it is queued.
const Event *Signals::queues(const Access &Earlier, const Access &Later) {
  Surroundings First = around(Earlier.At);
  const Event &Queued = Submissions[Later.Owner.Task][0]->Does;

  return changes(First.After, Queued) && (isForNextJob(Earlier, Later) ||
                                          !changes(First.Before, Queued))
             ? &Queued
             : nullptr;
}

const Event *Signals::orders(const Access &Earlier, const Access &Later) {
  Surroundings First = around(Earlier.At), Second = around(Later.At);
  ThreadId Signaller = F.thread(Earlier.At), Waiter = F.thread(Later.At);
  SetId Waits = Second.Awaited;
  if (Pointers.Threads[Signaller].Parent == Waiter)
    Waits = All.unite(Waits, Second.SinceSpawn);
  if (auto It = Submissions.find(Later.Owner.Task);
      It != Submissions.end() && Earlier.Owner.Task != Later.Owner.Task) {
    if (const Event *Queued = queues(Earlier, Later))
      return Queued;
    SetId Common = Awaited[It->second[0]->From];
    for (const Arc *A : It->second)
      Common = All.intersect(Common, Awaited[A->From]);
    Waits = All.unite(Waits, Common);
  }
  // No wait counts that came before the thread gave its new object away.
  bool HandedOver = Later.Owner.has(Here) &&
                    Earlier.Owner.has(Taken | Inside) &&
                    !Memory.rootOf(Memory[Later.Cells][0]).Unique &&
                    llvm::any_of(All[First.Awaited], [&](uint32_t L) {
                      return changes(Second.Before, *Labels[L]);
                    });
  bool SameCode = Signaller == Waiter || Earlier.Where.At == Later.Where.At;
  for (uint32_t L : All[Waits]) {
    const Event &Wait = *Labels[L];
    // Only one thread finds that it is the last.
    if (Wait.Elects && All.contains(First.Awaited, L) &&
        (Later.endsObject() || isAtBarrier(Wait) ||
         isSynchroniser(Wait, Earlier, Later)))
      return &Wait;
    // And it frees the counter after all others have counted down.
    if (Wait.Elects && Later.endsObject() && Earlier.Cells == Wait.Object &&
        !F.held(Earlier.At).empty() && isCountingDown(Earlier))
      return &Wait;
    // Any number of threads can have drawn from a counter that goes one way.
    if (Wait.Draws && All.contains(First.Awaited, L) &&
        Effects.goesOneWay(Wait.Object))
      continue;
    // A mere test under the lock that is still held keeps no other thread out.
    if (Wait.Kind == EventKind::Await && SameCode && !Wait.EndsLoop &&
        !F.held(Earlier.At).empty() && !F.held(Later.At).empty())
      continue;
    if (Wait.Kind == EventKind::Await && HandedOver)
      continue;
    // A signal that also comes before the access is too early, but counting up
    // is not counting down.
    unsigned Late = changes(SameCode ? First.Straight : First.After, Wait);
    unsigned Early = Late && !(isForNextJob(Earlier, Later) &&
                               Earlier.Owner.has(Mine) && !SameCode)
                         ? changes(First.Before, Wait)
                         : 0;
    bool InTime = Early ? (Early == 1u << Up && (Late & 1u << Down)) : Late;
    if (InTime && isSynchroniser(Wait, Earlier, Later))
      return &Wait;
  }
  return nullptr;
}

bool Signals::takeTurns(const Access &A, const Access &B) {
  CellId Slot = Memory.only(A.Cells);
  if (!Slot || A.Cells != B.Cells || !Memory[Slot].Spread ||
      !Memory.rootOf(Slot).Unique || A.Owner.has(Building) ||
      B.Owner.has(Building))
    return false;
  // Whether the function of one reads an atomic that only the other's writes.
  auto Atomics = [&](const Access &Of, bool Written) {
    std::vector<uint32_t> Found;
    Pointers.forEachSite(Of.Where.In, [&](Site S) {
      if (S.At->Ordering != ir::Order::Plain && S.At->Kind != ir::Op::Fence &&
          (S.At->Kind != ir::Op::Load) == Written)
        Found.push_back(Pointers.cells(S.In, S.At->Operands[0]).index());
    });
    return All.make(std::move(Found));
  };
  auto Watches = [&](const Access &X, const Access &Y) {
    return !Pointers.runsOnce(X.Where) &&
           All.intersect(All.subtract(Atomics(X, false), Atomics(X, true)),
                         Atomics(Y, true)) != Sets::Empty;
  };
  auto TakesFrom = [&](const Access &X, const Access &Y) {
    Surroundings Near = around(Y.At);
    return llvm::any_of(All[around(X.At).Awaited], [&](uint32_t L) {
      return Labels[L]->Kind == EventKind::Take &&
             changes(All.unite(Near.Before, Near.After), *Labels[L]);
    });
  };
  return (Watches(A, B) && Watches(B, A)) ||
         (TakesFrom(A, B) && TakesFrom(B, A));
}

bool Signals::shareToken(const Access &A, const Access &B) {
  return All.intersect(around(A.At).Tokens, around(B.At).Tokens) != Sets::Empty;
}

bool Signals::shareRoom(const Access &Writer, const Access &Other) {
  return llvm::any_of(All[around(Writer.At).Awaited], [&](uint32_t L) {
    CellSetId Room = Labels[L]->Object;
    return PostedByCount.count(Room) && StartAtOne.count(Room) &&
           hasTaken(Writer.At, Room, /*OnEveryPath=*/true) &&
           hasTaken(Other.At, Room, /*OnEveryPath=*/false);
  });
}

bool Signals::followsUnlinking(const Access &A) {
  return A.endsObject() &&
         llvm::any_of(All[around(A.At).Before], [&](uint32_t Mark) {
           return Mark % ChangeCount != Up && Mark % ChangeCount != Down &&
                  llvm::any_of(Memory[CellSetId(Mark / ChangeCount)],
                               [&](CellId Link) {
                                 return llvm::is_contained(
                                     Pointers.successors(Memory[Link].Object),
                                     Memory[Memory[A.Cells][0]].Root);
                               });
         });
}

bool Signals::runsOneAtATime(ir::FunctionId Task) {
  auto [Entry, IsNew] = OneAtATime.try_emplace(Task);
  auto It = Submissions.find(Task);
  if (!IsNew || It == Submissions.end())
    return Entry->second;
  ThreadId By = F.thread(It->second[0]->From);
  return Entry->second =
             !Pointers.Threads[By].Many &&
             llvm::all_of(It->second, [&](const Arc *A) {
               return F.thread(A->From) == By && !comesBackUnawaited(*A);
             });
}

bool Signals::isForOneNumber(const Access &A, const Access &Other) {
  ThreadId T = F.thread(A.At), Parent = Pointers.Threads[T].Parent;
  if (!Parent || Pointers.Threads[Parent].Many)
    return false;
  SetId Tests = around(A.At).Awaited;
  if (F.thread(Other.At) == T)
    Tests = All.intersect(Tests, around(Other.At).Awaited);
  else if (F.thread(Other.At) != Parent ||
           &Pointers.function(A.Where.In) != &Pointers.function(Other.Where.In))
    return false;
  return llvm::any_of(All[Tests], [&](uint32_t L) {
    return Memory.only(Labels[L]->Object) == Pointers.handle(T);
  });
}

bool Signals::inDifferentPhases(NodeId A, NodeId B) {
  if (!HasBarriers || F.thread(A) != F.thread(B))
    return false;
  SetId OfA = around(A).LastBarrier, OfB = around(B).LastBarrier;
  return OfA != OfB && All.intersect(OfA, OfB) == Sets::Empty;
}
