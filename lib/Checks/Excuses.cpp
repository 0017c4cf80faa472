//===- Excuses.cpp - Why two accesses do not race -------------------------===//

#include "Candidates.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;

static constexpr Excuse Proof = {Excuse::Proved};
static Excuse assume(const char *Why) { return {Excuse::Assumed, Why}; }
static Excuse stronger(Excuse A, Excuse B) { return B.Kind > A.Kind ? B : A; }

Excuse Excuses::judge(const Access &A, const Access &B) {
  if (!C.Proved->parallel(A.At, B.At))
    return Proof;
  Excuse Best = byLocks(A, B);
  if (Best.Kind == Excuse::Proved)
    return Best;
  for (Excuse E :
       {byOnce(A, B), byOnce(B, A), byOwnership(A, B), byOwnership(B, A)})
    Best = stronger(Best, E);
  if (Best.Kind != Excuse::None)
    return Best;
  if (!C.Assumed->parallel(A.At, B.At))
    return assume("the joins end all the threads that they are meant to");
  ThreadId X = C.Flow.thread(A.At), Y = C.Flow.thread(B.At);
  if (C.Flow.StartGuard[X] && C.Flow.StartGuard[X] == C.Flow.StartGuard[Y] &&
      C.Pointers.Threads[X].Start.At == C.Pointers.Threads[Y].Start.At)
    return assume("a thread that is started on demand is started once");
  if (isAtExit(A) || isAtExit(B))
    return assume(
        "threads are done with static objects when the program exits");
  return byPointers(A, B);
}

/// Whether each object that both can be in has one lock, the same for both.
static bool haveOneLock(const memory::Cells &Memory, const Access &A,
                        CellSetId OfA, CellSetId OfB) {
  llvm::SmallDenseMap<memory::ObjectId, CellId, 4> LockIn;
  for (CellSetId Locks : {OfA, OfB})
    for (CellId Lock : Memory[Locks])
      if (Memory[Lock].Kind == memory::StepKind::Anywhere ||
          Memory.rootOf(Lock).Kind == memory::ObjectKind::External ||
          LockIn.try_emplace(Memory[Lock].Root, Lock).first->second != Lock)
        return false;
  return !A.Size.Whole && !A.Size.Range;
}

/// The locks that it can be, given that the other access is to the same object.
static CellSetId narrowed(memory::Cells &Memory, const Cover &Held,
                          const Access &Other) {
  if (Held.How != Relation::Sibling)
    return Held.Held.Lock;
  std::vector<CellId> Locks;
  for (CellId Lock : Memory[Held.Held.Lock])
    if (llvm::any_of(Memory[Other.Cells], [&](CellId At) {
          return Memory[At].Root == Memory[Lock].Root;
        }))
      Locks.push_back(Lock);
  return Locks.empty() ? Held.Held.Lock : Memory.set(std::move(Locks));
}

Excuse Excuses::byLocks(const Access &A, const Access &B) {
  memory::Cells &Memory = C.Pointers.Memory;
  Excuse Best;
  for (const Cover &X : C.Flow.Covers[A.Covers])
    for (const Cover &Y : C.Flow.Covers[B.Covers]) {
      CellSetId P = X.Held.Lock, Q = Y.Held.Lock;
      if ((X.Held.Shared && Y.Held.Shared) || X.How == Relation::Foreign ||
          Y.How == Relation::Foreign)
        continue;
      if (X.How != Y.How) {
        P = narrowed(Memory, X, B);
        Q = narrowed(Memory, Y, A);
      }
      if (P == Q && (X.How == Relation::Unique || Y.How == Relation::Unique))
        return Proof;
      auto TakesTurns = [](const Cover &Each, const Cover &Fixed) {
        return Each.Array == Each.Held.Lock && Fixed.How == Relation::Unique;
      };
      if (TakesTurns(X, Y) || TakesTurns(Y, X))
        continue;
      if (X.How == Relation::Likely && Y.How == X.How && X.Array != Y.Array &&
          X.Array != CellSetId(0) && Y.Array != CellSetId(0))
        continue;
      if (!Memory[P].empty() && !Memory[Q].empty() &&
          !C.Effects->overlap(P, {1}, Q, {1}))
        continue;
      auto IsOwn = [](const Cover &Held) {
        return Held.How == Relation::Sibling;
      };
      if (IsOwn(X) && IsOwn(Y) && haveOneLock(Memory, A, P, Q) &&
          haveOneLock(Memory, B, P, Q))
        return Proof;
      if (X.How == Relation::Indexed && Y.How == X.How && P == Q &&
          X.Array == Y.Array && !A.Size.Range && !B.Size.Range)
        return Proof;
      Best = assume("both hold the same one of several locks");
    }
  auto MayHold = [&](const Access &Of) {
    return Of.Owner.has(Veiled) || !C.Flow.Covers[Of.Covers].empty();
  };
  if ((A.Owner.has(Veiled) || B.Owner.has(Veiled)) && MayHold(A) && MayHold(B))
    return assume("the locks that were not followed are the right ones");
  return Best;
}

Excuse Excuses::byOnce(const Access &Inside, const Access &After) {
  Excuse Best;
  for (const Cover &X : C.Flow.Covers[Inside.Covers]) {
    if (X.Held.Kind != HoldKind::Once)
      continue;
    // A static's guard is part of the static.
    CellId Guard = C.Pointers.Memory.only(X.Held.Lock),
           Data = C.Pointers.Memory.only(Inside.Cells);
    if (Guard && Data &&
        C.Pointers.Memory[Guard].Kind == memory::StepKind::Owned &&
        C.Pointers.Memory[Guard].Root == C.Pointers.Memory[Data].Root &&
        Inside.Owner.has(Building))
      Best = assume("a static is only reached through its function");
    for (uint32_t Flag : C.Signals->cellSets(C.Signals->passed(After.At)))
      if (X.How == Relation::Unique && X.Held.Lock == CellSetId(Flag))
        return Proof;
      else if (C.Pointers.Memory.mayAlias(X.Held.Lock, CellSetId(Flag)))
        Best = assume("both use the same one of several once-flags");
  }
  return Best;
}

/// Is asked both ways round.
Excuse Excuses::byOwnership(const Access &A, const Access &B) {
  const Claim &X = A.Owner, &Y = B.Owner;
  ThreadId OfA = C.Flow.thread(A.At), OfB = C.Flow.thread(B.At);
  if (X.Traits & Y.Traits & (Mine | Handed))
    return Proof;
  if (X.has(Mine) && Y.has(Handed)) {
    if (!C.Proved->hasChild(A.At, OfB, X.has(Here)))
      return Proof;
    if (!C.Assumed->hasChild(A.At, OfB, X.has(Here)))
      return assume("the joins end all the threads that they are meant to");
  }

  if (C.Pointers.Threads[OfB].Parent == OfA && OfA != OfB &&
      !C.Assumed->hasChild(A.At, OfB, false) && isKeptInFamily(A))
    return assume("a thread's objects are used only by the threads that it "
                  "starts itself");

  const char *Own = "each thread works on its own part of the data";
  bool Pending = X.has(Counter | Stepping) && !X.has(Spent) && X.Loop &&
                 X.Loop == C.Flow.StartedBy[OfB] && OfA != OfB;
  // A search of the table under its lock looks at the other threads' parts too.
  Pending &= A.Writes || X.has(Counter) || C.Flow.held(A.At).empty();
  if (Y.has(Slot) && X.Loop == Y.Loop && X.Stride == Y.Stride &&
      (X.has(Slot) ? OfA == OfB : Pending && X.has(Counter))) {
    if (X.Shift != Y.Shift)
      return {};
    return C.Flow.SingleLoops.count(X.Loop) ? Proof : assume(Own);
  }
  if (Y.has(Varied | Handed) && (Pending || X.has(Joined)))
    return assume(Own);
  bool Deals =
      X.has(Here) && !X.has(Lent) && C.Pointers.Threads[OfB].Parent == OfA;
  if (Y.has(Dealt) && (Deals || (X.has(Dealt) && OfA == OfB)))
    return assume("a thread keeps to the object that it is given");
  if (X.Traits & Y.Traits & Self)
    return assume("a record that a thread finds by its own id is its own");
  bool OfOneKind = C.Pointers.kind(OfA) == C.Pointers.kind(OfB);
  auto IsMany = [&](const Access &Of) {
    return llvm::any_of(C.Pointers.Memory[Of.Cells], [&](CellId Cell) {
      return !C.Pointers.Memory.isUnique(Cell);
    });
  };
  // A thread may keep a share of the work that it divides.
  bool Divides = (X.has(Stepping) || Y.has(Stepping)) &&
                 C.Pointers.Instances[B.Where.In].Recursive &&
                 C.Effects->of(B.Where.In).Spawns;
  if ((Divides || (Y.has(Picked) && Y.has(Varied | Given) &&
                   C.Pointers.Threads[OfB].Parent == OfA)) &&
      X.Shift == Y.Shift && !X.has(Slot) && IsMany(A) &&
      C.Pointers.Instances[A.Where.In].Function ==
          C.Pointers.Instances[B.Where.In].Function)
    return assume(Own);
  if (X.Shift == Y.Shift && OfOneKind && IsMany(A) && IsMany(B)) {
    uint32_t Enough = Varied | Handed | (OfA == OfB ? Trait() : Given);
    if (X.has(Enough) && Y.has(Enough) &&
        !(OfA != OfB && X.has(Slot) && Y.has(Slot) && X.Loop == Y.Loop))
      return assume(Own);
  }

  if (OfOneKind && !X.has(Common) && !Y.has(Common) &&
      !(X.has(Mine) && Y.has(Handed)) && !(Y.has(Mine) && X.has(Handed)) &&
      overlap(A, B).OfMany)
    return assume("threads that run the same code each have their own objects");
  if (X.has(Mine) && X.has(Building) && !X.has(Lent) && overlap(A, B).OfMany)
    return assume("an object is not shared before its constructor is done");
  if (X.has(Kept) && Y.has(Owned))
    return assume("an object has one owner at a time");
  if (X.has(Unseen) && !C.Flow.held(A.At).empty() && !Y.has(Unseen) &&
      (overlap(A, B).OfMany || !C.Pointers.Memory.only(B.Cells)))
    return assume("an object that is published under a lock is not found "
                  "before that is released");
  if (X.has(Guessed))
    return assume("what a private object points to is private");
  auto CanBeOwned = [&](CellId Cell) {
    return C.Pointers.Memory.rootOf(Cell).Kind >= memory::ObjectKind::Heap;
  };
  // What else a destructor touches still needs the lock that others take.
  if (X.has(Last) && (!C.Flow.held(A.At).empty() || C.Flow.held(B.At).empty() ||
                      llvm::any_of(C.Pointers.Memory[A.Cells], CanBeOwned)))
    return assume("an object is destroyed after its other owners are done");
  auto IsTaken = [&](const Access &Of) {
    if (!Of.Owner.has(Taken | Inside))
      return false;
    // Every job can find the same array in what it captured.
    return (IsMany(Of) && (Of.Owner.has(Picked | Taken) || !Of.Owner.Task ||
                           overlap(A, B).OfMany)) ||
           (Of.Owner.has(Taken) &&
            (C.Pointers.Memory.countObjects(Of.Cells) > 1 ||
             llvm::none_of(C.Pointers.Memory[Of.Cells], [&](CellId Cell) {
               return C.Pointers.Memory.rootOf(Cell).Kind ==
                      memory::ObjectKind::Global;
             })));
  };
  if (IsTaken(A) && (IsTaken(B) || !C.Flow.held(B.At).empty()))
    return assume("what a thread takes out of a shared structure is its own");
  if (X.Task && X.Task == Y.Task && runsOnce(X.Task))
    return assume("a job that is queued once runs once");
  return {};
}

/// Whether the thread made the object, and hands it only down.
bool Excuses::isKeptInFamily(const Access &A) {
  const memory::Cells &Memory = C.Pointers.Memory;
  ThreadId T = C.Flow.thread(A.At);
  return C.Pointers.Threads[T].Many &&
         llvm::all_of(Memory[A.Cells], [&](CellId Cell) {
           return (A.Owner.has(Mine) &&
                   Memory.rootOf(Cell).Kind == memory::ObjectKind::Local) ||
                  C.Pointers.isConfined(Memory[Cell].Root, T);
         });
}

Excuses::Overlap Excuses::overlap(const Access &A, const Access &B) {
  auto [It, IsNew] = Overlaps.try_emplace(
      {A.Cells, A.Size.packed(), B.Cells, B.Size.packed()});
  Overlap &Found = It->second;
  if (!IsNew)
    return Found;
  const memory::Cells &Memory = C.Pointers.Memory;
  C.Steps.spend(Memory[A.Cells].size() * Memory[B.Cells].size() / 16);
  for (CellId X : Memory[A.Cells])
    for (CellId Y : Memory[B.Cells]) {
      if (Memory[X].Root != Memory[Y].Root)
        continue;
      const memory::Object &Root = Memory.rootOf(X);
      Found.OfMany &= !Root.Unique;
      if (Found.Exact || !Root.Escapes ||
          Root.Kind == memory::ObjectKind::External ||
          !Memory.overlap(X, A.Size, Y, B.Size))
        continue;
      Found.Known = true;
      Found.Exact = Memory[X].Kind != memory::StepKind::Anywhere &&
                    Memory[Y].Kind != memory::StepKind::Anywhere;
    }
  // A helper for strings or buffers is given all sorts of things.
  constexpr size_t ManyObjects = 6;
  for (const Access *Of : {&A, &B})
    Found.Vague |= (Of->Size.Range || Of->Size.Whole || Of->Size.Size <= 1) &&
                   Memory.countObjects(Of->Cells) > ManyObjects;
  return Found;
}

/// Points-to merges what the program keeps apart.
Excuse Excuses::byPointers(const Access &A, const Access &B) {
  const memory::Cells &Memory = C.Pointers.Memory;
  auto [Known, Exact, OfMany, Vague] = overlap(A, B);
  if (!Known)
    return assume("memory that code without a body hands out is not shared");
  // Among threads of one kind, each has buffers of its own to point to.
  auto MayBeOwn = [&](const Access &Of, const Access &Maker) {
    ThreadId T = C.Flow.thread(Maker.At);
    return !Maker.Owner.has(Lent | Common) && C.Flow.thread(Of.At) == T &&
           !Memory.only(Of.Cells) && Of.Size.Size <= 1 &&
           llvm::all_of(Memory[Maker.Cells], [&](CellId Cell) {
             memory::InstanceId In = Memory.rootOf(Cell).Made.In;
             return In && C.Pointers.Instances[In].Thread == T;
           });
  };
  if (Vague || MayBeOwn(A, B) || MayBeOwn(B, A))
    return assume(
        "a pointer that can point to many buffers is not to this one");
  llvm::StringRef OfA = C.Program.text(A.Where.At->Name);
  llvm::StringRef OfB = C.Program.text(B.Where.At->Name);
  auto IsField = [](const Access &Of, llvm::StringRef Name) {
    return Name.contains("::") && Of.Size.Size && Of.Size.Size <= 8 &&
           !Of.Size.Range && !Of.Size.Deep &&
           !Of.Where.At->has(ir::Flag::Packed);
  };
  bool Certain = Memory.only(A.Cells) && Memory.only(B.Cells);
  if (OfA != OfB && (Exact ? !Certain && IsField(A, OfA) && IsField(B, OfB)
                           : OfA.contains("::") && OfB.contains("::")))
    return assume("different fields are different memory");
  auto IsLost = [&](const Access &Of) {
    return !Of.Size.Whole && Memory.countObjects(Of.Cells) > 2 &&
           llvm::any_of(Memory[Of.Cells], [&](CellId Cell) {
             return Memory[Cell].Kind == memory::StepKind::Anywhere;
           });
  };
  if (OfA != OfB && (IsLost(A) || IsLost(B)))
    return assume(
        "a pointer that can point to many buffers is not to this one");
  return {};
}

Excuse Excuses::judgeSignals(const Access &A, const Access &B) {
  if (C.Signals->inDifferentPhases(A.At, B.At))
    return assume("all the threads meet at each barrier");
  if (C.Signals->isForOneNumber(A, B) || C.Signals->isForOneNumber(B, A))
    return assume("no two threads have the same number");
  // As with the grids of a simulation, which change places after each round.
  if (C.Signals->hasBarriers() && A.Cells == B.Cells &&
      C.Pointers.Memory.countObjects(A.Cells) == 2 &&
      A.Where.At->Name != B.Where.At->Name &&
      (A.Owner.has(Picked) || B.Owner.has(Picked)))
    return assume("two pointers that are swapped lead to different buffers");
  if (A.Owner.Task && A.Owner.Task == B.Owner.Task &&
      C.Signals->runsOneAtATime(A.Owner.Task))
    return assume("a job is done by the time that it has been waited for");
  auto IsUnlinked = [&](const Access &Ends, const Access &Finds) {
    return !C.Flow.held(Finds.At).empty() && Finds.Owner.has(Common) &&
           C.Signals->followsUnlinking(Ends);
  };
  if (overlap(A, B).OfMany && (IsUnlinked(A, B) || IsUnlinked(B, A)))
    return assume("what a thread takes out of a shared structure is its own");
  if (C.Signals->shareToken(A, B))
    return assume("a flag that is set around the work keeps other threads out");
  if (C.Signals->shareRoom(A, B) || C.Signals->shareRoom(B, A))
    return assume("the first reader takes the semaphore for all readers");
  if (C.Signals->comesAfterDone(A, B) || C.Signals->comesAfterDone(B, A))
    return {};
  const Event *Wait = C.Signals->orders(A, B);
  if (Wait ? C.Signals->takeTurns(A, B) : !C.Signals->takeTurns(A, B))
    Wait = C.Signals->orders(B, A);
  if (!Wait || habits().isSlip(A, B, *Wait))
    return {};
  // The model knows no counters, so it cannot count threads.
  ThreadId X = C.Flow.thread(A.At), Y = C.Flow.thread(B.At);
  bool Countable =
      !C.Signals->isPostedByCount(Wait->Object) &&
      (X == Y || (!C.Pointers.Threads[X].Many && !C.Pointers.Threads[Y].Many));
  // Nor does it tell the elements of an array apart.
  bool Modelled = Countable && !C.Signals->takeTurns(A, B) &&
                  Wait->Kind != EventKind::Await &&
                  C.model(Detail::Everything).Synchronisers.count(Wait->Object);
  return {Modelled ? Excuse::Modelled : Excuse::Assumed,
          "one thread waits until the other signals that it is done"};
}

bool Excuses::isAtExit(const Access &A) {
  // An instance's first caller is older than it.
  if (AtExit.empty())
    for (const memory::Instance &In : C.Pointers.Instances)
      AtExit.push_back(
          C.Program.Functions[In.Function].Kind == ir::Role::Finalizer ||
          (In.Callers.size() == 1 && AtExit[In.Callers[0].In.index()]));
  return AtExit[A.Where.In.index()];
}

/// Whether the function's address is only taken once.
bool Excuses::runsOnce(ir::FunctionId Task) {
  if (!Submissions) {
    Submissions.emplace();
    for (memory::InstanceId In : C.Pointers.Instances.ids())
      C.Pointers.forEachSite(In, [&](Site S) {
        for (ir::TermId Id :
             llvm::drop_begin(S.At->Operands, S.At->Kind == ir::Op::Call))
          if (Id && C.Program.Terms[Id].Kind == ir::TermKind::Function)
            (*Submissions)[C.Program.Terms[Id].as<ir::FunctionId>()] +=
                C.Pointers.runsOnce(S) ? 1 : 2;
      });
  }
  return Submissions->lookup(Task) == 1;
}
