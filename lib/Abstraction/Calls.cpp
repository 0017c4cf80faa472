//===- Calls.cpp - Calls and returns --------------------------------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;
using memory::InstanceId;
using memory::Target;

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
  Ref Callee = operand(P, FirstArgument - 1);
  llvm::SmallVector<Target, 4> Targets;
  CellId Only = Memory.only(P.S[Callee].Cells);
  for (const Target &T : Pointers.targets(P.Where))
    // Under a lock, a callback is more likely kept for later than called.
    if (T.Callback
            ? P.S.Holds.empty()
            : !Only || Memory.objectOf(Only).Entity == T.Function.index())
      Targets.push_back(T);
  std::vector<Path> Returned;
  if (Pointers.targets(P.Where).empty() && !Effects.isOpaque(P.Where))
    return {P};
  if (Targets.empty())
    Targets.push_back({});
  for (const Target &T : Targets) {
    Path Arm = fork(P, &T == &Targets.back());
    if (T.Instance) {
      callBody(std::move(Arm), T, FirstArgument, Returned);
      continue;
    }
    callOpaque(Arm, T.Function);
    if (Effects.canThrow(T.Function))
      mayThrow(Arm);
    Returned.push_back(std::move(Arm));
  }
  return Returned;
}

/// Adds the path on which the present call throws.
void Unfolder::mayThrow(const Path &P) {
  if (!HasExceptions || P.Where.At->Kind != Op::Call)
    return;
  Path Throwing = P;
  Event E = event(P, EventKind::None);
  E.Failure = true;
  emit(Throwing, E);
  unwind(Throwing);
}

void Unfolder::callOpaque(Path &P, FunctionId Callee) {
  State &S = P.S;
  for (unsigned N = 1; N < P.Where.At->Operands.size(); ++N)
    S.forEachRoot(operand(P, N), [&](Ref R) { S[R].Traits |= Loose; });
  if (Effects.isRisky(P.Where, Callee))
    addGap(P, P.Where);
  llvm::erase_if(S.Memory, [&](const Entry &E) {
    return Effects.isExposed(S[E.Address].Cells);
  });
  bool InLoop = bool(Pointers.shape(P.Where.In).Innermost[P.Where.Block]);
  setUnknownResult(P, InLoop ? Stepping : Trait());
}

/// Whether the instance is a few instructions in a row that only compute.
bool Unfolder::isStraight(InstanceId In) {
  if (auto Known = Straight.find(In); Known != Straight.end())
    return Known->second;
  const memory::Summary &Of = Effects.of(In);
  bool Is = Of.Size <= WorthSkipping && !Of.Unknown.At && !Of.CallsOpaque &&
            !Of.Throws && Of.Returns && !Pointers.Instances[In].Recursive &&
            Pointers.shape(In).Loops.empty();
  for (BlockId B : Pointers.shape(In).Order)
    Is &= Pointers.function(In).Blocks[B].Successors.size() <= 1;
  Pointers.forEachSite(In, [&](Site S) {
    llvm::ArrayRef<Target> To = Pointers.targets(S);
    Is = Is && !S.At->Unwind && S.At->Ordering == Order::Plain &&
         (S.At->Kind != Op::Call ||
          (To.size() == 1 && isStraight(To[0].Instance)));
  });
  return Straight[In] = Is;
}

/// Runs such an instance on the caller's own path, which costs far less than an
/// activation.
void Unfolder::runInline(Path &P, const Target &To, unsigned FirstArgument) {
  auto Variables = parameters(P, To, FirstArgument);
  std::swap(Variables, P.S.Variables);
  Site Call = P.Where;
  bool WasInline = std::exchange(P.IsInline, true);
  Pointers.forEachSite(To.Instance, [&](Site S) {
    P.Where = S;
    Steps.spend(2);
    if (S.At->Kind == Op::Call)
      runInline(P, Pointers.targets(S)[0], 1);
    else
      execute(P);
  });
  P.Where.In = To.Instance;
  Ref Value = evaluate(P, Pointers.function(To.Instance)
                              .Blocks[Pointers.shape(To.Instance).Order.back()]
                              .Value);
  P.Where = Call;
  P.IsInline = WasInline;
  P.S.Variables = std::move(Variables);
  if (Value)
    setResult(P, Value);
  else
    setUnknownResult(P);
}

State::VariableList Unfolder::parameters(Path &P, const Target &To,
                                         unsigned FirstArgument) {
  const Instruction &I = *P.Where.At;
  const Function &F = Pointers.function(To.Instance);
  const memory::Shape &Shape = Pointers.shape(To.Instance);
  State &S = P.S;
  State::VariableList Parameters;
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
  return Parameters;
}

/// A copy of the state in which the callee's parameters are the variables.
State Unfolder::arguments(Path &P, const Target &To, unsigned FirstArgument) {
  State::VariableList Parameters = parameters(P, To, FirstArgument);
  State In = P.S;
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
        uint32_t Keep = Varied | Given | Taken | Common | Lent | Self | Inward |
                        Owned | Kept;
        if (Level < 3)
          Keep |= Fresh | Guessed | Mine | Handed | Inside;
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
      bool WasHere = V.Traits & Here;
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
      else if ((Old & (Mine | Lent)) == Mine && WasHere &&
               llvm::none_of(Memory[V.Cells], [&](CellId At) {
                 return Memory.rootOf(At).Unique;
               }))
        V.Traits |= Dealt | Varied;
      // A loop goes through a few objects, and starts a thread for each.
      else if ((Old & Stepping) && Memory.countObjects(V.Cells) > 1)
        V.Traits |= Dealt;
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
    // An instance with many activations is told less by its next callers: first
    // no numbers and no memory, then no addresses, then no owners.
    size_t Many = Limits.activations(Pointers.shape(Callee).Order.size());
    if (Level < 3 && Known.size() >= (Level < 2 ? Many + 2 * Many * Level
                                                : Limits.Further + 3 * Many))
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
      S[Old].Traits &= V.Traits | ~(Fresh | Guarded | Taken | Inside | Unseen);
      S[Old].Traits |= V.Traits & (Loose | Spent | Joined | Taken | Guessed |
                                   Lent | Queued | Unseen);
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
  if (!Of.Matters && Of.Size > WorthSkipping &&
      !(I.Result && Effects.escapes(Pointers.cells(P.Where.In, I.Result)))) {
    uint32_t Traits = 0;
    for (unsigned N = FirstArgument; N < I.Operands.size(); ++N) {
      Ref Argument = operand(P, N);
      Traits |= S.traits(Argument) & (Stepping | Varied | Given);
      S.forEachRoot(Argument, [&](Ref R) { S[R].Traits |= Loose; });
    }
    forgetWrites(P, Of, Passed);
    if (Of.Unknown.At)
      addGap(P, Of.Unknown);
    if (Of.Throws)
      mayThrow(P);
    setUnknownResult(P, Traits);
    if (Of.Returns)
      Returned.push_back(std::move(P));
    return;
  }

  if (!Of.Matters && !To.Callback && isStraight(To.Instance)) {
    runInline(P, To, FirstArgument);
    return Returned.push_back(std::move(P));
  }

  Ref Through =
      operand(P, I.Kind == Op::Call && I.Name ? 1 : FirstArgument - 1);
  State In = arguments(P, To, FirstArgument);
  if (I.has(Flag::LastOwner))
    In.Ambient |= Last;
  if (Of.Matters && Program.Functions[To.Function].Kind == Role::Constructor)
    In.Ambient |= Building;
  if (Of.Spawns)
    S.Ambient &= ~Building;
  if (!In.Task && (S.traits(Through) & (Taken | Inside)))
    In.Task = To.Function;
  llvm::erase_if(In.Memory, [&](const Entry &E) {
    return !Of.Reads.mayHold(Memory, In[E.Address].Cells, E.Size);
  });
  // The callee sees a lock that is held many times as held twice.
  decltype(S.Holds) Hidden, Shown;
  bool Crowded = FramesOf[To.Instance].size() > Limits.Crowd;
  for (size_t N = 0; N < S.Holds.size(); ++N) {
    auto Later = std::count_if(
        S.Holds.begin() + N + 1, S.Holds.end(),
        [&](const HeldLock &H) { return H.What == S.Holds[N].What; });
    const Hold &H = S.Holds[N].What;
    bool Idle = Crowded && H.Kind == HoldKind::Lock &&
                !Of.Unlocks.mayHold(Memory, H.Lock, 1);
    if (Idle && Of.Matters)
      In.Ambient |= Veiled;
    (!Of.Matters || Idle || Later >= 2 ? Hidden : Shown).push_back(S.Holds[N]);
  }
  In.Holds = std::move(Shown);
  // A plain store is enough to give back a flag that is used as a lock.
  bool Releases = Of.Releases || llvm::any_of(S.Holds, [&](const HeldLock &H) {
                    return H.What.Kind == HoldKind::Improvised &&
                           Of.Writes.mayHold(Memory, H.What.Lock, 0);
                  });
  if (!Releases) {
    for (HeldLock &H : In.Holds)
      H.Guard = {};
    Hidden = S.Holds;
  }
  size_t Kept = Releases ? 0 : In.Holds.size();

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
  llvm::SmallVector<Ref, 2> Own;
  llvm::copy_if(Passed, std::back_inserter(Own),
                [&](Ref R) { return R && S.isNewOnHeap(R); });
  for (SegmentId Exit : Exits) {
    Path After = fork(P, Exit == Exits.back());
    const State &Left = segment(Exit).Before;
    Steps.spend(4 + Left.Values.size());
    size_t Before = After.S.Holds.size();
    Ref Value = returnFrom(After.S, Left, Passed);
    auto New = After.S.Holds.begin() + Before;
    After.S.Holds.erase(New, New + std::min(Kept, Left.Holds.size()));
    if (llvm::any_of(Own, [&](Ref R) { return !After.S.isNewOnHeap(R); }))
      noteGivenAway(After);
    E.Failure = segment(Exit).Index;
    Link &L = emit(After, E);
    L.Callee = Callee;
    L.Exit = Exit;
    if (E.Failure) {
      if (I.Kind == Op::Call)
        unwind(After);
      continue;
    }
    for (CellSetId Lock : Spins.entered(To.Instance)) {
      Event Wait = event(After, EventKind::Await);
      Wait.Object = Lock;
      Wait.EndsLoop = true;
      emit(After, Wait);
    }
    if (Value && !To.Callback)
      setResult(After, Value);
    else
      setUnknownResult(After);
    Returned.push_back(std::move(After));
  }
}
