//===- Calls.cpp - Calls, spawns and joins --------------------------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;
using memory::InstanceId;
using memory::Target;

/// An instance with so many activations is told less by its next callers: first
/// no numbers and no memory, then only what points-to knows.
constexpr size_t ManyActivations = 5, TooManyActivations = 14;
/// A function this large is skipped if it touches nothing that is shared.
constexpr uint32_t WorthSkipping = 60;

bool Unfolder::call(Path &P) {
  std::vector<Path> Returned = callTargets(P, 1);
  if (Returned.size() == 1) {
    P = std::move(Returned[0]);
    return true;
  }
  // Only the exits of one callee are outcomes worth keeping apart.
  bool OneCallee = Pointers.targets(P.Where).size() == 1;
  for (unsigned I = 0; I < Returned.size(); ++I)
    resume(Returned[I], OneCallee ? I : 0);
  return false;
}

void Unfolder::callOnce(Path &P) {
  Ref Flag = operand(P, 0);
  Event E = event(P, EventKind::Acquire, Flag);
  E.Holding = HoldKind::Once;
  acquire(P, Flag, {}, E);
  Path Skipping = P;
  std::vector<Path> Returned = callTargets(P, 2);
  Returned.push_back(std::move(Skipping));
  for (Path &After : Returned) {
    E.Kind = EventKind::Release;
    release(After, Flag, {}, E);
    E.Kind = EventKind::PassOnce;
    emit(After, E);
    forgetShared(After, true);
    resume(After, 0);
  }
}

/// The paths on which the call returns. `P` is of no use afterwards.
std::vector<Unfolder::Path> Unfolder::callTargets(Path &P,
                                                  unsigned FirstArgument) {
  const Instruction &I = *P.Where.At;
  Ref Callee = operand(P, FirstArgument - 1);
  llvm::SmallVector<Target, 4> Targets;
  CellId Only = Memory.only(P.S[Callee].Cells);
  for (const Target &T : Pointers.targets(P.Where))
    // Under a lock, a callback is more likely kept for later than called.
    if (T.Callback
            ? P.S.Holds.empty()
            : !Only || Memory.objectOf(Only).Entity == T.Function.index())
      Targets.push_back(T);
  if (Targets.empty())
    Targets.push_back({});
  std::vector<Path> Returned;
  for (const Target &T : Targets) {
    Path Arm = &T == &Targets.back() ? std::move(P) : P;
    if (T.Instance) {
      callBody(std::move(Arm), T, FirstArgument, Returned);
      continue;
    }
    callOpaque(Arm, T.Function);
    if (HasExceptions && I.Kind == Op::Call) {
      Path Throwing = Arm;
      Event E = event(Arm, EventKind::None);
      E.Failure = true;
      emit(Throwing, E);
      unwind(Throwing);
    }
    Returned.push_back(std::move(Arm));
  }
  return Returned;
}

void Unfolder::callOpaque(Path &P, FunctionId Callee) {
  State &S = P.S;
  const Function *F = Callee ? &Program.Functions[Callee] : nullptr;
  bool Reaches = !F || !F->System, Calls = false;
  for (unsigned N = 1; N < P.Where.At->Operands.size(); ++N) {
    Ref Argument = operand(P, N);
    S.forEachRoot(Argument, [&](Ref R) { S[R].Traits |= Loose; });
    for (CellId C : Memory[S[Argument].Cells]) {
      const memory::Object &O = Memory.rootOf(C);
      Calls |= O.Kind == memory::ObjectKind::Function;
      Reaches |= O.Escapes && O.Kind != memory::ObjectKind::External &&
                 !(O.Kind == memory::ObjectKind::Global &&
                   Program.Globals[GlobalId(O.Entity)].Constant);
      for (memory::ObjectId Next : Pointers.successors(Memory[C].Root))
        Reaches |= Memory[Next].Escapes || !Memory[Next].isData();
    }
  }
  if (Reaches || Calls)
    addGap(
        P,
        F ? ("'" + Program.text(F->Name) + "' has no body and no model").str()
          : "a call goes to code that is not known",
        true);
  llvm::erase_if(S.Memory, [&](const Entry &E) {
    return Effects.isExposed(S[E.Address].Cells);
  });
  bool InLoop = bool(Pointers.shape(P.Where.In).Innermost[P.Where.Block]);
  setUnknownResult(P, InLoop ? Stepping : Trait());
}

/// A copy of the state in which the callee's parameters are the variables.
State Unfolder::arguments(Path &P, const Target &To, unsigned FirstArgument) {
  const Instruction &I = *P.Where.At;
  const Function &F = Pointers.function(To.Instance);
  const memory::Shape &Shape = Pointers.shape(To.Instance);
  State &S = P.S;
  decltype(S.Variables) Parameters;
  for (uint32_t N = 0; !To.Callback && FirstArgument + N < I.Operands.size();
       ++N) {
    Ref R = operand(P, FirstArgument + N);
    if (N + F.Variadic >= F.Parameters.size()) {
      S.forEachRoot(R, [&](Ref Root) { S[Root].Traits |= Loose; });
      continue;
    }
    if (!Shape.LiveIn[BlockId(0)].test(N))
      continue;
    if (!N)
      R = S.make(TermKind::Field, R, {}, To.Adjustment);
    Parameters.push_back({N, R});
  }
  State In = S;
  In.Variables = std::move(Parameters);
  In.Pinned.clear();
  In.History = 0;
  In.Published = false;
  // A method's instance may be for some of the receivers only.
  if (Ref This = In.variable(0); This && In[This].isRoot()) {
    llvm::ArrayRef<CellId> Known = Memory[In[This].Cells];
    CellSetId Own = Pointers.cells(To.Instance, RegisterId(0));
    if (Memory[Own].size() < Known.size() && !Memory[Own].empty())
      In[This].Cells = Own;
  }
  return In;
}

/// Finds the activation for a call, or for the start of the thread `Started`.
/// `Passed` receives the caller's value for each pinned one.
Unfolder::FrameId Unfolder::enter(State &Caller, State In, InstanceId Callee,
                                  ThreadId Started, std::vector<Ref> &Passed) {
  auto &Known = FramesOf[Callee];
  size_t Original = In.Values.size();
  for (unsigned Level = 0;; ++Level) {
    if (Level) {
      In.Memory.clear();
      for (auto &[Variable, R] : In.Variables) {
        bool IsNumber = In[R].Cells == CellSetId(0);
        // A small wrapper's constant may say which lock is meant.
        if (IsNumber ? In.known(R) && Level < 3 &&
                           Effects.of(Callee).Size < WorthSkipping
                     : Level == 1)
          continue;
        In.forEachRoot(R, [&](Ref Root) {
          if (Root.index() < Original)
            Caller[Root].Traits |= Loose;
        });
        uint32_t Keep = Varied | Taken | Common;
        if (Level < 3)
          Keep |= Fresh | Guessed | Mine | Handed | Given | Inside;
        R = In.root(Pointers.cells(Callee, RegisterId(Variable)),
                    (In.traits(R) & Keep) | Loose);
      }
      for (HeldLock &H : In.Holds)
        if (Level > 1) {
          H.Lock = In.root(H.What.Lock);
          H.Blurred = true;
        }
    }
    Steps.spend(4 + In.Values.size() / 2 + Known.size());
    std::vector<Ref> Origins;
    State Entry = State::merge(In, In, &Origins);
    Passed.clear();
    uint32_t Loop = Started ? Loops.startedBy(Started) : 0;
    bool HasSlot = false;
    for (uint32_t Index = 0; Index < Entry.Values.size(); ++Index) {
      Value &V = Entry.Values[Index];
      if (!V.isRoot())
        continue;
      V.Traits &= ~Here;
      if (!Started) {
        Entry.Pinned.push_back(Ref(Index));
        Passed.push_back(Origins[Index].index() < Original ? Origins[Index]
                                                           : Ref());
        continue;
      }
      uint32_t Old = std::exchange(V.Traits, 0);
      if ((Old & Counter) && V.Extra == Loop && !std::exchange(HasSlot, true))
        V.Traits = Slot;
      else
        V.Extra = 0;
      if ((Old & (Fresh | Guessed)) == Fresh)
        V.Traits |= Handed;
      if (Old & (Stepping | Taken | Inside | Guessed | Varied | Handed))
        V.Traits |= Varied;
      if (V.Cells == CellSetId(0))
        V.Traits |= Given;
      else if (!V.Traits)
        V.Traits = Common;
      V.Source = CellSetId(0);
    }
    for (FrameId F : Known)
      if (frame(F).Entry == Entry)
        return F;
    size_t Limit = Level == 0 ? ManyActivations : Level * TooManyActivations;
    if (Known.size() >= Limit && Level < 3)
      continue;
    FrameId New(static_cast<uint32_t>(Frames.size()));
    Known.push_back(New);
    Frames.push_back({Callee, Entry});
    frame(New).First = mergeInto(New, BlockId(0), 0, std::move(Entry));
    return New;
  }
}

void Unfolder::forgetWrites(Path &P, const memory::Summary &Of,
                            llvm::ArrayRef<Ref> Passed) {
  State &S = P.S;
  llvm::erase_if(S.Memory, [&](const Entry &E) {
    if (S.isIsolated(E.Address) &&
        !llvm::is_contained(Passed, S.base(E.Address)))
      return false;
    CellSetId Places = S[E.Address].Cells;
    return Of.Writes.mayHold(Memory, Places, E.Size) ||
           (Of.CallsOpaque && Effects.isExposed(Places));
  });
  if (Of.Releases)
    released(S);
  if (Of.Acquires || Of.Spawns)
    forgetShared(P, Of.Spawns);
}

/// Brings what the callee knew at its exit into `S`, and returns its result.
Ref Unfolder::returnFrom(State &S, const State &Exit,
                         llvm::ArrayRef<Ref> Passed) {
  llvm::SmallVector<Ref, 32> Map(Exit.Values.size());
  for (size_t I = 0; I < Passed.size(); ++I)
    Map[Exit.Pinned[I].index()] = Passed[I];
  auto Mapped = [&](Ref R) { return R ? Map[R.index()] : R; };
  if (Exit.Published) {
    S.Published = true;
    for (Ref R : Exit.Pinned)
      publishReachable(S, Exit[R].Cells);
  }
  for (size_t I = 0; I < Map.size(); ++I) {
    const Value &V = Exit.Values[I];
    if (Ref Old = Map[I]) {
      S[Old].Traits &= V.Traits | ~(Fresh | Guarded);
      S[Old].Traits |= V.Traits & (Loose | Spent | Joined | Taken | Guessed);
      if ((V.Traits & Synced) && !(S[Old].Traits & Synced)) {
        S[Old].Traits |= V.Traits & (Synced | Guarded);
        S[Old].Source = V.Source;
      }
    } else if (V.isRoot()) {
      Map[I] = S.root();
      S[Map[I]] = V;
      S[Map[I]].Traits &= ~Counter;
    } else if (V.Left) {
      Map[I] =
          S.make(V.Kind, Mapped(V.Left), Mapped(V.Right), V.Number, V.Extra);
    } else {
      Map[I] = V.Kind == TermKind::Constant ? S.constant(V.Number)
                                            : S.address(V.Cells);
    }
    if (V.NonZero || V.IsKnown)
      S.assume(Map[I], V.NonZero);
  }
  for (const HeldLock &H : Exit.Holds)
    S.Holds.push_back({H.What, Mapped(H.Lock), Mapped(H.Guard), H.Blurred});
  for (const Entry &E : Exit.Memory) {
    remember(S, Mapped(E.Address), Mapped(E.Content), E.Size);
    S.Memory.back().Exposed = E.Exposed;
  }
  return Mapped(Exit.variable(0));
}

void Unfolder::callBody(Path P, const Target &To, unsigned FirstArgument,
                        std::vector<Path> &Returned) {
  const Instruction &I = *P.Where.At;
  const memory::Summary &Of = Effects.of(To.Instance);
  State &S = P.S;
  std::vector<Ref> Passed;
  bool MayThrow = HasExceptions && I.Kind == Op::Call;
  if (!Of.Matters && Of.Size > WorthSkipping && !(MayThrow && I.Unwind) &&
      !(I.Result && Effects.escapes(Pointers.cells(P.Where.In, I.Result)))) {
    uint32_t Traits = 0;
    for (unsigned N = FirstArgument; N < I.Operands.size(); ++N) {
      Ref Argument = operand(P, N);
      Traits |= S.traits(Argument) & (Stepping | Varied | Given);
      S.forEachRoot(Argument, [&](Ref R) { S[R].Traits |= Loose; });
    }
    forgetWrites(P, Of, Passed);
    setUnknownResult(P, Traits);
    return Returned.push_back(std::move(P));
  }

  Ref Through =
      operand(P, I.Kind == Op::Call && I.Name ? 1 : FirstArgument - 1);
  State In = arguments(P, To, FirstArgument);
  In.InLastOwner |= I.has(Flag::LastOwner);
  if (!In.Task && (S.traits(Through) & (Taken | Inside)))
    In.Task = To.Function;
  llvm::erase_if(In.Memory, [&](const Entry &E) {
    return !Of.Reads.mayHold(Memory, In[E.Address].Cells, E.Size);
  });
  // The callee sees a lock that is held many times as held twice.
  decltype(S.Holds) Hidden, Shown;
  bool Crowded = FramesOf[To.Instance].size() > 3 * TooManyActivations;
  for (size_t N = 0; N < S.Holds.size(); ++N) {
    auto Later = std::count_if(
        S.Holds.begin() + N + 1, S.Holds.end(),
        [&](const HeldLock &H) { return H.What == S.Holds[N].What; });
    const Hold &H = S.Holds[N].What;
    bool Idle = Crowded && H.Kind == HoldKind::Lock &&
                !Of.Unlocks.mayHold(Memory, H.Lock, 1);
    (!Of.Matters || Idle || Later >= 2 ? Hidden : Shown).push_back(S.Holds[N]);
  }
  In.Holds = std::move(Shown);
  if (!Of.Releases) {
    for (HeldLock &H : In.Holds)
      H.Guard = {};
    Hidden = S.Holds;
  }
  size_t Kept = Of.Releases ? 0 : In.Holds.size();

  FrameId Callee = enter(S, std::move(In), To.Instance, {}, Passed);
  solve(Callee);
  frame(Callee).Callers.insert(P.In);
  forgetWrites(P, Of, Passed);
  S.Holds = std::move(Hidden);
  Event E = event(P, EventKind::Call);
  std::vector<SegmentId> Exits = frame(Callee).Exits;
  if (Exits.empty()) {
    emit(P, E).Callee = Callee;
    return;
  }
  for (SegmentId Exit : Exits) {
    Path After = Exit == Exits.back() ? std::move(P) : P;
    const State &Left = segment(Exit).Before;
    Steps.spend(4 + Left.Values.size());
    size_t Before = After.S.Holds.size();
    Ref Value = returnFrom(After.S, Left, Passed);
    auto New = After.S.Holds.begin() + Before;
    After.S.Holds.erase(New, New + std::min(Kept, Left.Holds.size()));
    E.Failure = segment(Exit).Index;
    Link &L = emit(After, E);
    L.Callee = Callee;
    L.Exit = Exit;
    if (E.Failure) {
      if (I.Kind == Op::Call)
        unwind(After);
      continue;
    }
    if (Value && !To.Callback)
      setResult(After, Value);
    else
      setUnknownResult(After);
    Returned.push_back(std::move(After));
  }
}

bool Unfolder::spawn(Path &P) {
  const Instruction &I = *P.Where.At;
  llvm::ArrayRef<Target> Targets = Pointers.targets(P.Where);
  if (Effects.isOpaque(P.Where))
    addGap(P, "a thread runs code that is not known", true);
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
    In.InLastOwner = false;
    // What others can write is known to the thread only while it is its own.
    llvm::erase_if(In.Memory, [&](const Entry &E) {
      CellSetId Places = In[E.Address].Cells;
      return !Effects.of(To.Instance).Reads.mayHold(Memory, Places, E.Size) ||
             (!(In.traits(E.Address) & (Fresh | Stepping)) &&
              Effects.isContended(Places, E.Size, Started));
    });
    // The numbers that tell threads apart must stay recognisable.
    auto Disguise = [&](Ref &R) {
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
    for (unsigned N = 2; N < I.Operands.size(); ++N)
      publish(S, operand(Arm, N));
    for (Value &V : S.Values)
      if (V.isRoot() && (V.Traits & Stepping))
        V.Traits |= Spent;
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
  const memory::Shape &Shape = Pointers.shape(P.Where.In);
  const Block &B = Pointers.function(P.Where.In).Blocks[P.Where.Block];
  if (I.Result && Shape.isLive(I.Result.index(), P.Where.Block,
                               &I - B.Instructions.data() + 1)) {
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
    if (!Shape.Innermost[P.Where.Block])
      noteOutcome(P, 0);
    return true;
  }
  for (Path &Arm : Outcomes)
    resume(Arm, 0);
  return false;
}

void Unfolder::join(Path &P, bool Maybe) {
  State &S = P.S;
  Ref Handle = operand(P, 0);
  std::optional<bool> Running = S.truth(Handle);
  if (Maybe && Running == false)
    return;
  Event E = event(P, EventKind::Join, Handle);
  E.Try = Maybe && !Running;
  if (E.Try && Loops.isDetached(E.Object))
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
