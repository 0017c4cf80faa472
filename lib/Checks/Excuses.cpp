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
  return Best;
}

Excuse Excuses::byOnce(const Access &Inside, const Access &After) {
  Excuse Best;
  for (const Cover &X : C.Flow.Covers[Inside.Covers]) {
    if (X.Held.Kind != HoldKind::Once)
      continue;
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

  const char *Own = "each thread works on its own part of the data";
  bool Pending = X.has(Counter | Stepping) && !X.has(Spent) && X.Loop &&
                 X.Loop == C.Flow.StartedBy[OfB] && OfA != OfB;
  if (Y.has(Slot) && X.Loop == Y.Loop && X.Stride == Y.Stride &&
      (X.has(Slot) ? OfA == OfB : Pending && X.has(Counter))) {
    if (X.Shift != Y.Shift)
      return {};
    return C.Flow.SingleLoops.count(X.Loop) ? Proof : assume(Own);
  }
  if (Y.has(Varied | Handed) && (Pending || X.has(Joined)))
    return assume(Own);
  auto Runs = [&](ThreadId T) {
    const memory::Thread &Info = C.Pointers.Threads[T];
    return std::make_pair(Info.Start.At ? Info.Start.At->Name : ir::StringId(),
                          Info.Start.At && Info.Start.At->Name
                              ? ir::FunctionId()
                              : C.Pointers.Instances[Info.Entry].Function);
  };
  auto IsMany = [&](const Access &Of) {
    return llvm::any_of(C.Pointers.Memory[Of.Cells], [&](CellId Cell) {
      return !C.Pointers.Memory.isUnique(Cell);
    });
  };
  if (X.Shift == Y.Shift && Runs(OfA) == Runs(OfB) && IsMany(A) && IsMany(B)) {
    uint32_t Enough = Varied | Handed | (OfA == OfB ? Trait() : Given);
    if (X.has(Enough) && Y.has(Enough) &&
        !(OfA != OfB && X.has(Slot) && Y.has(Slot) && X.Loop == Y.Loop))
      return assume(Own);
  }

  auto IsOneOfMany = [&](const Access &Of) {
    return llvm::none_of(C.Pointers.Memory[Of.Cells], [&](CellId Cell) {
      return C.Pointers.Memory.rootOf(Cell).Unique &&
             llvm::any_of(C.Pointers.Memory[(&Of == &A ? B : A).Cells],
                          [&](CellId Other) {
                            return C.Pointers.Memory[Other].Root ==
                                   C.Pointers.Memory[Cell].Root;
                          });
    });
  };
  if (Runs(OfA) == Runs(OfB) && !X.has(Common) && !Y.has(Common) &&
      !(X.has(Mine) && Y.has(Handed)) && !(Y.has(Mine) && X.has(Handed)) &&
      IsOneOfMany(A))
    return assume("threads that run the same code each have their own objects");
  if (X.has(Guessed))
    return assume("what a private object points to is private");
  if (X.has(Last))
    return assume("an object is destroyed after its other owners are done");
  auto IsTaken = [&](const Access &Of) {
    if (!Of.Owner.has(Taken | Inside))
      return false;
    return IsMany(Of) ||
           (Of.Owner.has(Taken) &&
            llvm::none_of(C.Pointers.Memory[Of.Cells], [&](CellId Cell) {
              return C.Pointers.Memory.rootOf(Cell).Kind ==
                     memory::ObjectKind::Global;
            }));
  };
  if (IsTaken(A) && (IsTaken(B) || !C.Flow.held(B.At).empty()))
    return assume("what a thread takes out of a shared structure is its own");
  if (X.Task && X.Task == Y.Task && runsOnce(X.Task))
    return assume("a job that is queued once runs once");
  return {};
}

/// Points-to merges what the program keeps apart.
Excuse Excuses::byPointers(const Access &A, const Access &B) {
  const memory::Cells &Memory = C.Pointers.Memory;
  bool Known = false, Exact = false;
  for (CellId X : Memory[A.Cells])
    for (CellId Y : Memory[B.Cells]) {
      if (Memory[X].Root != Memory[Y].Root || !Memory.rootOf(X).Escapes ||
          Memory.rootOf(X).Kind == memory::ObjectKind::External ||
          !Memory.overlap(X, A.Size, Y, B.Size))
        continue;
      Known = true;
      Exact |= Memory[X].Kind != memory::StepKind::Anywhere &&
               Memory[Y].Kind != memory::StepKind::Anywhere;
    }
  if (!Known)
    return assume("memory that code without a body hands out is not shared");
  // A helper for strings or buffers is given all sorts of things.
  constexpr size_t ManyObjects = 6;
  auto IsVague = [&](const Access &Of) {
    llvm::SmallDenseSet<std::pair<const void *, uint32_t>, 8> Sources;
    for (CellId Cell : Memory[Of.Cells])
      Sources.insert({Memory.rootOf(Cell).Made.At, Memory.rootOf(Cell).Entity});
    return (Of.Size.Range || Of.Size.Whole || Of.Size.Size <= 1) &&
           Sources.size() > ManyObjects;
  };
  if (IsVague(A) || IsVague(B))
    return assume(
        "a pointer that can point to many buffers is not to this one");
  llvm::StringRef OfA = C.Program.text(A.Where.At->Name);
  llvm::StringRef OfB = C.Program.text(B.Where.At->Name);
  auto IsField = [](const Access &Of, llvm::StringRef Name) {
    return Name.contains("::") && Of.Size.Size && Of.Size.Size <= 8 &&
           !Of.Size.Range && !Of.Size.Deep &&
           !Of.Where.At->has(ir::Flag::Packed);
  };
  bool Certain = Exact && Memory.only(A.Cells) && Memory.only(B.Cells);
  if (!Certain && OfA != OfB && IsField(A, OfA) && IsField(B, OfB))
    return assume("different fields are different memory");
  return {};
}

Excuse Excuses::judgeSignals(const Access &A, const Access &B) {
  if (C.Signals->inDifferentPhases(A.At, B.At))
    return assume("all the threads meet at each barrier");
  const Event *Wait = C.Signals->orders(A, B);
  if (!Wait)
    Wait = C.Signals->orders(B, A);
  if (!Wait)
    return {};
  // The model knows no bounds of loops, so it cannot count threads.
  ThreadId X = C.Flow.thread(A.At), Y = C.Flow.thread(B.At);
  bool Countable =
      X == Y || (!C.Pointers.Threads[X].Many && !C.Pointers.Threads[Y].Many);
  bool Modelled = Countable && Wait->Kind != EventKind::Await &&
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
