//===- Branches.cpp - What the arms of a test tell a thread ---------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;
using memory::LoopId;

template <typename TestT>
static bool hasInstruction(const Function &F, const memory::Loop &L,
                           TestT Test) {
  return llvm::any_of(L.Blocks, [&](BlockId B) {
    return llvm::any_of(F.Blocks[B].Instructions, Test);
  });
}

/// Whether another thread can change things while the loop goes round.
static bool canWait(const Function &F, const memory::Loop &L) {
  return hasInstruction(F, L, [](const Instruction &I) {
    return I.Kind == Op::Wait || I.Kind == Op::Acquire ||
           I.Kind == Op::Release || I.Kind == Op::Call ||
           I.Ordering != Order::Plain;
  });
}

/// The plain variables that a loop does nothing but wait for.
llvm::SmallVector<CellSetId, 2> Unfolder::polled(const Path &P, Ref Condition,
                                                 LoopId Loop) {
  const State &S = P.S;
  llvm::SmallVector<CellSetId, 2> Found;
  for (const Entry &E : S.Memory)
    S.forEachRoot(Condition, [&](Ref R) {
      CellSetId Places = S[E.Address].Cells;
      if (E.Content == R && S[R].Cells == CellSetId(0) && Memory.only(Places) &&
          !(S.traits(E.Address) & (Fresh | Stepping)) &&
          Effects.isContended(Places, E.Size, thread(P)))
        Found.push_back(Places);
    });
  auto Works = [&](const Instruction &I) {
    return I.Kind == Op::Store &&
           Effects.escapes(Pointers.cells(P.Where.In, I.Operands[0]));
  };
  if (!Found.empty() &&
      hasInstruction(Pointers.function(P.Where.In),
                     Pointers.shape(P.Where.In).Loops[Loop], Works))
    Found.clear();
  return Found;
}

/// The roots that a condition asks about. To compare iterators is not to ask
/// about the pointer to their container.
static void forEachTested(const State &S, Ref R,
                          llvm::function_ref<void(Ref)> Visit) {
  if (!R || S[R].Kind == TermKind::Owned)
    return;
  if (S[R].isRoot())
    return Visit(R);
  forEachTested(S, S[R].Left, Visit);
  forEachTested(S, S[R].Right, Visit);
}

/// The equation that the condition, with its negations, says is true, if any.
static Ref equation(const State &S, Ref Condition) {
  while (S[Condition].Kind == TermKind::Equal &&
         S.known(S[Condition].Right) == 0 &&
         S[S[Condition].Left].Kind == TermKind::Equal)
    Condition = S[Condition].Left;
  return S[Condition].Kind == TermKind::Equal && S.truth(Condition) == true
             ? Condition
             : Ref();
}

/// A thread is taken not to run while the flag that its starter sets is clear.
void Unfolder::noteNotStarted(Path &P, Ref Condition) {
  llvm::SmallVector<ThreadId, 2> Idle;
  P.S.forEachRoot(Condition, [&](Ref R) {
    for (const Entry &E : P.S.Memory)
      if (E.Content == R && P.S.truth(R) == false)
        llvm::append_range(Idle, Loops.markedBy(P.S[E.Address].Cells));
    if (Idle.empty() && P.S.truth(R) == false)
      llvm::append_range(Idle, Loops.markedBy(P.S[R].Source));
  });
  for (ThreadId T : Idle) {
    if (Pointers.Threads[T].Parent != thread(P))
      continue;
    Event E = event(P, EventKind::JoinAll);
    E.Object = Memory.set({Pointers.handle(T)});
    E.Try = true;
    emit(P, E);
  }
}

/// Of the threads that a loop starts, one has the number in `if (id == 0)`.
void Unfolder::noteOwnNumber(Path &P, Ref Condition) {
  Ref Equal = equation(P.S, Condition);
  Ref Tested = Equal ? P.S[Equal].Left : Condition;
  std::optional<int64_t> Number = P.S.known(Equal ? P.S[Equal].Right : Tested);
  auto [Id, Shift] = P.S.linear(Tested);
  if (!Number || !P.S[Id].isRoot() || !(P.S[Id].Traits & (Slot | Numbered)))
    return;
  Event E = event(P, EventKind::Await);
  E.Object = Memory.set({Pointers.handle(thread(P))});
  E.Value = static_cast<int32_t>(*Number - Shift);
  emit(P, E);
}

/// A record that is seen to hold the thread's own id is that thread's.
static void noteOwnRecord(State &S, Ref Condition) {
  Ref Id = S.linear(S[Condition].Left).first,
      Key = S.linear(S[Condition].Right).first;
  if (S[Key].Traits & Self)
    std::swap(Id, Key);
  if (!(S[Id].Traits & Self))
    return;
  for (const Entry &E : S.Memory)
    if (Value &Record = S[S.base(E.Address)];
        E.Content == Key && Record.isRoot())
      Record.Traits |= Self;
}

void Unfolder::branch(Path &P, const Block &B) {
  Ref Condition = evaluate(P, B.Value);
  if (std::optional<bool> Truth = P.S.truth(Condition))
    return jump(P, B.Successors[!*Truth]);
  const memory::Shape &Shape = Pointers.shape(P.Where.In);
  LoopId Loop = Shape.Innermost[P.Where.Block];
  bool Counts = false;
  llvm::SmallVector<CellSetId, 2> Awaited;
  forEachTested(P.S, Condition, [&](Ref R) {
    const Value &V = P.S[R];
    Counts |= V.Traits & Counter;
    if ((V.Traits & Synced) && !llvm::is_contained(Awaited, V.Source))
      Awaited.push_back(V.Source);
  });
  for (bool Truth : {true, false}) {
    Path Arm = fork(P, !Truth);
    Arm.S.assume(Condition, Truth);
    Ref Equal = equation(Arm.S, Condition);
    if (Equal)
      noteOwnRecord(Arm.S, Equal);
    noteNotStarted(Arm, Condition);
    noteOwnNumber(Arm, Condition);
    Event E = event(Arm, EventKind::Await);
    E.Value = static_cast<int32_t>(
                  mix(Pointers.Instances[Arm.Where.In].Function.index(),
                      Arm.Where.Block.index()) >>
                  34) *
                  2 +
              Truth;
    E.Elects = Equal && Arm.S.known(Arm.S[Equal].Right) &&
               (Arm.S.traits(Arm.S[Equal].Left) & Taken) &&
               Arm.S[Arm.S[Equal].Left].Cells == CellSetId(0);
    E.EndsLoop = Loop && !Shape.contains(Loop, B.Successors[!Truth]);
    E.Polls = E.EndsLoop && Awaited.empty();
    // A loop that would end anyway waits for nothing.
    bool EndsAnyway =
        E.EndsLoop &&
        (Counts || (!E.Polls && !canWait(Pointers.function(Arm.Where.In),
                                         Shape.Loops[Loop])));
    if (!EndsAnyway)
      for (CellSetId Source :
           E.Polls ? polled(Arm, Condition, Loop) : Awaited) {
        E.Object = Source;
        E.Known = E.Draws = false;
        Arm.S.forEachRoot(Condition, [&](Ref R) {
          E.Draws |= Arm.S[R].Source == Source && (Arm.S[R].Traits & Taken);
          if (std::optional<bool> Seen = Arm.S.truth(R);
              Seen && Arm.S[R].Source == Source &&
              Arm.S[R].Cells == CellSetId(0) && !(Arm.S[R].Traits & Taken)) {
            E.Known = true;
            E.NewValue = *Seen;
          }
        });
        emit(Arm, E);
      }
    jump(Arm, B.Successors[!Truth]);
  }
}
