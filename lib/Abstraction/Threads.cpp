//===- Threads.cpp - Spawns and joins -------------------------------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;
using memory::Target;

bool Unfolder::spawn(Path &P) {
  const Instruction &I = *P.Where.At;
  llvm::ArrayRef<Target> Targets = Pointers.targets(P.Where);
  if (Effects.isOpaque(P.Where))
    addGap(P, P.Where);
  std::vector<Path> Outcomes;
  for (const Target &To : Targets) {
    if (!To.Instance)
      continue;
    Path Arm = P;
    State &S = Arm.S;
    ThreadId Started = Pointers.Instances[To.Instance].Thread;
    State In = arguments(Arm, To, 2);
    In.Holds.clear();
    In.Task = {};
    In.Ambient = 0;
    // What others can write is known to the thread only while it is its own.
    llvm::erase_if(In.Memory, [&](const Entry &E) {
      CellSetId Places = In[E.Address].Cells;
      return !Effects.of(To.Instance).Reads.mayHold(Memory, Places, E.Size) ||
             (!(In.traits(E.Address) & (Fresh | Stepping)) &&
              Effects.isContended(Places, E.Size, Started));
    });
    // The numbers that tell threads apart must stay recognisable.
    auto Disguise = [&](Ref &R) {
      if (In[R].Cells == CellSetId(0) && In[In.linear(R).first].Right &&
          !In[R].isStep())
        R = In.root(CellSetId(0), In.traits(R));
      if (In[R].Kind != TermKind::Constant)
        return;
      Value Number = In[R];
      R = In.root();
      In[R].IsKnown = true;
      In[R].Known = Number.Known;
      In[R].NonZero = Number.NonZero;
    };
    for (auto &Parameter : In.Variables)
      Disguise(Parameter.second);
    for (Entry &E : In.Memory) {
      E.Exposed = false;
      if (In[In.base(E.Address)].isRoot())
        Disguise(E.Content);
    }
    std::vector<Ref> Passed;
    State Unused = In;
    FrameId Callee = enter(Unused, std::move(In), To.Instance, Started, Passed);
    for (unsigned N = 2; N < I.Operands.size(); ++N) {
      Ref Argument = operand(Arm, N);
      publish(S, Argument);
      if (Value &V = S[S.base(Argument)]; V.Traits & Mine)
        V.Traits |= Lent;
    }
    for (Value &V : S.Values)
      if (V.isRoot() && (V.Traits & Stepping))
        V.Traits |= Spent;
    S.Ambient &= ~Building;
    released(S);
    forgetShared(Arm, true);

    Event E = event(Arm, EventKind::Spawn);
    E.Thread = Started;
    E.Object = Memory.set({Pointers.handle(Started)});
    emit(Arm, E).Callee = Callee;
    if (Ref Place = operand(Arm, 0)) {
      Ref Handle = S.root(E.Object, Here);
      S.assume(Handle, true);
      overwrite(Arm, Place, memory::Extent::of(I));
      remember(S, Place, Handle, 0);
    }
    setResult(Arm, S.constant(0));
    Outcomes.push_back(std::move(Arm));
  }
  if (Outcomes.empty()) {
    setUnknownResult(P);
    return true;
  }
  // A program that does not look at the result has no path for a failure.
  if (isResultUsed(P)) {
    Event E = event(P, EventKind::None);
    E.Failure = true;
    emit(P, E);
    Ref Error = P.S.root();
    P.S.assume(Error, true);
    setResult(P, Error);
    resume(P, 1);
  } else if (Outcomes.size() == 1) {
    // A later join may be under the same condition as this spawn.
    P = std::move(Outcomes[0]);
    if (!Pointers.shape(P.Where.In).Innermost[P.Where.Block])
      noteOutcome(P, 0);
    return true;
  }
  for (Path &Arm : Outcomes)
    resume(Arm, 0);
  return false;
}

/// Whether a thread of that kind has just been started, so that the handle is
/// only looked at to make room for the new one.
bool Unfolder::holdsNewerHandle(const State &S, Ref Handle) {
  auto IsNewer = [&](Ref R) {
    return R != Handle && (S[R].Traits & Here) && S[R].NonZero &&
           Memory.mayAlias(S[R].Cells, S[Handle].Cells);
  };
  return llvm::any_of(S.Variables, [&](auto V) { return IsNewer(V.second); }) ||
         llvm::any_of(S.Memory, [&](const Entry &E) {
           return IsNewer(E.Content) && S[E.Address].isRoot() &&
                  !Effects.escapes(S[E.Address].Cells);
         });
}

void Unfolder::join(Path &P, bool Maybe) {
  State &S = P.S;
  Ref Handle = operand(P, 0);
  std::optional<bool> Running = S.truth(Handle);
  if (Maybe && Running == false)
    return;
  Event E = event(P, EventKind::Join, Handle);
  E.Try = Maybe && !Running;
  if (E.Try && (Loops.isDetached(E.Object) || holdsNewerHandle(S, Handle)))
    return;
  E.Certain = S[Handle].Traits & Here;
  E.Series = Loops.isSeries(P.Where, E.Object);
  for (const Entry &From : S.Memory)
    if (From.Content == Handle)
      S.forEachRoot(From.Address, [&](Ref R) {
        if (S[R].Traits & (Stepping | Taken) ||
            (S[R].Cells != CellSetId(0) && !(S[R].Traits & Mine) &&
             !S[From.Address].isIndexing()))
          S[R].Traits |= Joined;
      });
  emit(P, E);
  forgetShared(P, false);
}

bool Unfolder::joinable(Path &P) {
  Ref Handle = operand(P, 0);
  std::optional<bool> Running = P.S.truth(Handle);
  if (Running && !(*Running && Loops.isDetached(P.S[Handle].Cells))) {
    setResult(P, P.S.constant(*Running));
    return true;
  }
  // Where there is nothing to join, the thread has been joined before.
  Path Ended = P;
  join(Ended, true);
  setResult(Ended, Ended.S.constant(0));
  resume(Ended, 0);
  setResult(P, P.S.constant(1));
  resume(P, 1);
  return false;
}
