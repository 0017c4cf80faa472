//===- Accesses.cpp - Reads and writes of memory --------------------------===//
//
// What a thread has read or written stays known until it releases something and
// then acquires something. Another thread that wrote there sooner would race
// with it, and that race is found.
//
//===----------------------------------------------------------------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;
using memory::Extent;

constexpr size_t MaxEntries = 40;

void Unfolder::released(State &S) {
  for (Entry &E : S.Memory)
    E.Exposed = true;
  for (Value &V : S.Values)
    V.Traits &= ~(V.Traits & Kept ? Unseen : Unseen | Owned);
}

void Unfolder::forgetShared(Path &P, bool All) {
  llvm::erase_if(P.S.Memory, [&](Entry &E) {
    if (!All && !E.Exposed)
      return false;
    E.Exposed = false;
    return (P.S.traits(E.Address) & (Fresh | Guessed)) != Fresh &&
           Effects.isContended(P.S[E.Address].Cells, E.Size ? E.Size : 1,
                               thread(P));
  });
}

void Unfolder::remember(State &S, Ref Address, Ref Content, uint64_t Size) {
  llvm::erase_if(S.Memory,
                 [&](const Entry &E) { return E.Address == Address; });
  if (S.Memory.size() >= MaxEntries) {
    // Pointers and handles are worth more than numbers.
    auto Old = llvm::find_if(S.Memory, [&](const Entry &E) {
      return S[E.Content].Cells == CellSetId(0);
    });
    S.Memory.erase(Old == S.Memory.end() ? S.Memory.begin() : Old);
  }
  S.Memory.push_back({Address, Content, static_cast<uint32_t>(Size)});
}

void Unfolder::overwrite(Path &P, Ref Address, Extent Size) {
  State &S = P.S;
  CellSetId Places = S[Address].Cells;
  bool Plain = !Size.Range && !Size.Whole;
  llvm::erase_if(S.Memory, [&](const Entry &E) {
    uint64_t Bytes = E.Size ? E.Size : 4;
    if (S.areApart(Address, Plain ? Size.Size : 0, E.Address, Bytes))
      return false;
    return E.Address == Address || Places == CellSetId(0) ||
           S[E.Address].Cells == CellSetId(0) ||
           Effects.overlap(Places, Size, S[E.Address].Cells, {Bytes});
  });
  // Changing the place that a value came from takes it out of the structure.
  bool Atomic = P.Where.At->Ordering != Order::Plain;
  if (S.Holds.empty() && !Atomic)
    return;
  for (Value &V : S.Values)
    if ((V.Traits & (Atomic ? Synced : Guarded)) && !(V.Traits & Taken) &&
        Effects.overlap(Places, Size, V.Source, {1})) {
      V.Traits |= Taken;
      if (CellId Head = Memory.only(V.Source); Head && !Atomic)
        TakenFrom.insert(Head);
    }
  // So does moving on the index that it was read with.
  for (const Entry &E : S.Memory) {
    Ref Element = E.Address;
    while (S[Element].Kind == TermKind::Field)
      Element = S[Element].Left;
    if ((S[E.Content].Traits & Guarded) && S[Element].isIndexing() &&
        (S.traits(S[Element].Right) & Taken))
      S[E.Content].Traits |= Taken;
  }
  // It may already have been put where the caller finds it.
  for (const Entry &E : S.Memory)
    if (CellId Place = Memory.only(S[E.Address].Cells);
        Place && (S[E.Content].Traits & Taken) && (S.traits(E.Address) & Fresh))
      marks(Place) |= GotTaken | GotStepping | GotDequeued;
}

/// Whether the value of the present load or store is worth remembering. An
/// atomic keeps its value if no other thread writes it.
bool Unfolder::isTracked(const Path &P, Ref Address) {
  const Instruction &I = *P.Where.At;
  return !I.has(Flag::Packed) &&
         (I.Ordering == Order::Plain ||
          !Effects.isContended(P.S[Address].Cells, I.Size, thread(P)));
}

bool Unfolder::load(Path &P) {
  const Instruction &I = *P.Where.At;
  State &S = P.S;
  Ref Address = operand(P, 0);
  record(P, Address, false);
  bool Acquires = memory::acquires(Effects.order(P.Where));
  if (Acquires)
    forgetShared(P, false);
  if (!I.Result)
    return true;
  // A counter in memory tells the threads of a loop apart, as one in a register
  // does.
  auto NoteCounter = [&](Ref R) {
    if (S[R].isRoot() && Loops.isInStartingLoop(P.Where) &&
        Effects.isCounter(S[Address].Cells, I.Size))
      S[R].Traits |= Stepping;
  };
  bool Tracked = isTracked(P, Address);
  for (const Entry &E : S.Memory)
    if (Tracked && E.Address == Address && (E.Size == I.Size || !E.Size)) {
      // Under a lock it is a new observation, even of a known value.
      if (!S.Holds.empty() && !S.known(E.Content) &&
          Effects.flag(S[Address].Cells, I.Size) &&
          !isBusyFlag(S[Address].Cells, I.Size))
        break;
      Value &V = S[E.Content];
      // So is a pointer that is swapped, although it starts as a constant.
      if (CellId Place = Memory.only(S[Address].Cells);
          Place && !S.Holds.empty() && V.Kind == TermKind::Global &&
          Pointers.cells(P.Where.In, I.Result) != V.Cells &&
          Effects.escapes(S[Address].Cells) &&
          !Effects.isSetOnce(Place, I.Size))
        break;
      if (V.isRoot() && !S.Holds.empty() && !(S.traits(Address) & Fresh) &&
          !(V.Traits & (Guarded | Mine)) && Effects.escapes(S[Address].Cells)) {
        V.Traits |= Synced | Guarded;
        V.Source = S[Address].Cells;
      }
      if (uint32_t Owner = ownership(I, S[Address].Cells); Owner && V.isRoot())
        V.Traits = (V.Traits & ~Kept) | Owner;
      NoteCounter(E.Content);
      setResult(P, E.Content);
      return true;
    }

  CellSetId Places = S[Address].Cells;
  Ref Loaded = loadedValue(P, Address);
  if (std::optional<int64_t> N = I.has(Flag::Packed)
                                     ? std::nullopt
                                     : Effects.constant(Places, I.Size)) {
    if (!(S[Loaded].Traits & Given)) {
      setResult(P, S.constant(*N));
      return true;
    }
    S[Loaded].IsKnown = true;
    S[Loaded].Known = *N;
    S[Loaded].NonZero = *N;
  }
  NoteCounter(Loaded);
  if (Tracked)
    remember(S, Address, Loaded, I.Size);
  setResult(P, Loaded);

  const memory::FlagValues *Flag =
      (S[Loaded].Traits & Synced) && (Acquires || I.Ordering == Order::Plain)
          ? Effects.flag(Places, I.Size)
          : nullptr;
  if (!Flag || P.IsInline || isSpinlock(Places) || isBusyFlag(Places, I.Size))
    return true;
  for (int32_t N : Flag->Values) {
    Path Arm = P;
    Value &V = Arm.S[Loaded];
    V.IsKnown = true;
    V.Known = N;
    V.NonZero = N;
    Event E = event(Arm, EventKind::Flag, Address);
    E.Known = N || !Flag->Monotone;
    E.Value = N;
    E.Try = true;
    emit(Arm, E);
    resume(Arm, N);
  }
  return false;
}

void Unfolder::signal(Path &P, Ref Address) {
  if (!memory::releases(Effects.order(P.Where)))
    return;
  released(P.S);
  if (!(P.S.traits(Address) & Fresh))
    emit(P, event(P, EventKind::Signal, Address));
}

void Unfolder::store(Path &P) {
  const Instruction &I = *P.Where.At;
  State &S = P.S;
  Ref Address = operand(P, 0), Content = operand(P, 1);
  CellSetId Places = S[Address].Cells;
  bool IsLock = I.Ordering == Order::Plain ? isBusyFlag(Places, I.Size)
                                           : isSpinlock(Places);
  if (IsLock && I.Ordering == Order::Plain && S.known(Content) != 0)
    takeBusyFlag(P, Address);
  record(P, Address, true);
  overwrite(P, Address, Extent::of(I));
  // An allocation that is filled in has not failed.
  if (S.isNewOnHeap(S.base(Address)))
    S.assume(S.base(Address), true);
  bool WasOwn = S.isNewOnHeap(Content);
  share(P, Address, Content);
  if (WasOwn && !S.isNewOnHeap(Content))
    noteGivenAway(P);
  if (isTracked(P, Address))
    remember(S, Address, Content, I.Size);
  if (CellId Job = Memory.only(S[Content].Cells);
      Job && Memory.objectOf(Job).Kind == memory::ObjectKind::Function &&
      !Effects.isEarly(P.Where) &&
      !((S[Content].Traits & Guarded) && (S.traits(Address) & Fresh)))
    emit(P, event(P, EventKind::Signal, Content));
  if (!IsLock || S.known(Content) != 0) {
    if (!IsLock && Effects.flag(Places, I.Size)) {
      Event E = event(P, EventKind::Flag, Address);
      E.Sets = true;
      E.NewValue = Effects.constant(P.Where.In, I.Operands[1]).value_or(0);
      emit(P, E);
    }
    return signal(P, Address);
  }
  if (Effects.isEarly(P.Where) && S.Holds.empty())
    return;
  Event E = event(P, EventKind::Release, Address);
  E.Holding = HoldKind::Improvised;
  if (!release(P, Address, {}, E) && !(S.traits(Address) & Fresh) &&
      !I.has(Flag::Constructs))
    Learned.NotLocks.insert(Memory[Places].begin(), Memory[Places].end());
}

bool Unfolder::modify(Path &P) {
  const Instruction &I = *P.Where.At;
  State &S = P.S;
  bool Compares = I.Kind == Op::CompareExchange;
  Ref Address = operand(P, 0), Content = operand(P, Compares ? 2 : 1);
  std::optional<int64_t> Expected =
      Compares ? S.known(operand(P, 1)) : std::nullopt;
  CellSetId Places = S[Address].Cells;
  record(P, Address, true);
  bool Acquires = memory::acquires(Effects.order(P.Where));
  if (Acquires)
    forgetShared(P, false);
  overwrite(P, Address, Extent::of(I));
  // A new object stays private for as long as the exchange fails.
  if (Compares && (S.traits(Content) & Fresh)) {
    Path Failing = P;
    setResult(Failing, Failing.S.constant(0));
    resume(Failing, 0);
    share(P, Address, Content);
    signal(P, Address);
    setResult(P, S.constant(1));
    resume(P, 1);
    return false;
  }
  share(P, Address, Content);

  if (I.Kind != Op::FetchAdd && isSpinlock(Places)) {
    Event E = event(P, EventKind::Acquire, Address);
    E.Holding = HoldKind::Improvised;
    if (S.known(Content) == 0) {
      E.Kind = EventKind::Release;
      if (!release(P, Address, {}, E))
        Learned.NotLocks.insert(Memory[Places].begin(), Memory[Places].end());
    } else if (!Compares || Expected == 0) {
      Path Taking = P;
      E.Try = true;
      acquire(Taking, Address, {}, E);
      setResult(Taking, Taking.S.constant(Compares));
      resume(Taking, 0);
      Ref Old = S.root();
      S.assume(Old, !Compares);
      setResult(P, Old);
      resume(P, 1);
      return false;
    }
    setUnknownResult(P);
    return true;
  }

  if (const memory::FlagValues *Flag = Effects.flag(Places, I.Size)) {
    Event E = event(P, EventKind::Flag, Address);
    E.Try = E.Sets = true;
    E.NewValue = Effects.constant(P.Where.In, I.Operands.back()).value_or(0);
    released(S);
    for (int32_t N : Flag->Values) {
      if (Expected && Expected != N)
        continue;
      Path Arm = P;
      E.Known = Acquires;
      E.Value = N;
      emit(Arm, E);
      setResult(Arm, Arm.S.constant(Compares ? 1 : N));
      resume(Arm, N);
    }
    if (Compares) {
      setResult(P, S.constant(0));
      resume(P, ~0u);
    }
    return false;
  }
  signal(P, Address);
  Ref Old = loadedValue(P, Address);
  if (!Compares && !(S.traits(Address) & Fresh))
    S[Old].Traits |= Taken;
  setResult(P, Old);
  return true;
}

void Unfolder::touch(Path &P, bool Writes) {
  const Instruction &I = *P.Where.At;
  Ref Address = operand(P, 0);
  // The process ends soon after the locals of `main` do.
  if (I.Kind != Op::EndLocal ||
      Pointers.function(P.Where.In).Kind != Role::Main)
    record(P, Address, Writes);
  if (Writes) {
    Extent Size = Extent::of(I);
    Size.Deep |= I.has(Flag::Removes);
    overwrite(P, Address, Size);
  }
  if (I.Result)
    setResult(P, loadedValue(P, Address));
}

void Unfolder::copy(Path &P) {
  const Instruction &I = *P.Where.At;
  State &S = P.S;
  Ref To = operand(P, 0), From = operand(P, 1);
  if (Pointers.movesPointee(P.Where))
    addGap(P, P.Where);
  auto Split = [&](Ref R) {
    return S[R].Kind == TermKind::Field ? std::make_pair(S[R].Left, S[R].Number)
                                        : std::make_pair(R, int64_t(0));
  };
  auto [Source, Start] = Split(From);
  llvm::SmallVector<Entry, 4> Moved;
  for (const Entry &E : S.Memory) {
    auto [Base, At] = Split(E.Address);
    if (Base == Source && At >= Start && uint64_t(At - Start) < I.Size &&
        !I.has(Flag::Range))
      Moved.push_back(E);
  }
  Extent Size = Extent::of(I);
  Size.Deep = true;
  overwrite(P, To, Size);
  if (!I.has(Flag::NoPointer) && !isPrivate(S, To)) {
    uint32_t Before = S[S.base(From)].Traits;
    S.Published = true;
    publishReachable(S, S[From].Cells);
    S[S.base(From)].Traits = Before;
  }
  for (const Entry &E : Moved) {
    Ref Address =
        S.make(TermKind::Field, To, {}, Split(E.Address).second - Start);
    share(P, Address, E.Content);
    remember(S, Address, E.Content, E.Size);
  }
  if (Memory[S[To].Cells].size() * Memory[S[From].Cells].size() <= 16)
    for (CellId Old : Memory[S[From].Cells])
      for (auto [At, Mark] : std::map(Marks.lookup(Memory[Old].Object))) {
        int64_t Offset = At - Memory[Old].Flat;
        if (Offset >= 0 && uint64_t(Offset) < I.Size)
          for (CellId New : Memory[S[To].Cells])
            Marks[Memory[New].Object][Memory[New].Flat + Offset] |= Mark;
      }

  // A private copy of a job stands for the job.
  Value &Holder = S[S.base(To)];
  uint32_t Traits = S.traits(From);
  if (!Holder.isRoot() || !(Holder.Traits & Fresh))
    return;
  if (Traits & (Taken | Inside) || (I.has(Flag::Moves) && !(Traits & Fresh)))
    Holder.Traits |= Taken;
  if (!S.Holds.empty() && !(Traits & Fresh)) {
    Holder.Traits |= Synced | Guarded;
    Holder.Source = S[From].Cells;
  }
}
