//===- Claims.cpp - Who owns a place, and what guards it ------------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;

void Unfolder::record(Path &P, Ref Address, bool Writes) {
  const Instruction &I = *P.Where.At;
  const State &S = P.S;
  CellSetId Places = S[Address].Cells;
  if (I.Kind == Op::Free) {
    std::vector<CellId> OnHeap = Memory[Places];
    llvm::erase_if(OnHeap, [&](CellId C) {
      return Memory.rootOf(C).Kind < memory::ObjectKind::Heap &&
             Memory[C].Root == Memory[C].Object;
    });
    Places = Memory.set(std::move(OnHeap));
  }
  if (Writes && Places == CellSetId(0) && !I.has(Flag::Unchecked) &&
      I.Kind != Op::Free && S.known(S.base(Address)) != 0)
    addGap(P, P.Where);
  if (I.has(Flag::Unchecked) ||
      (S.traits(Address) & (Fresh | Guessed)) == Fresh)
    return;
  // A lock must not be freed while it is held, whoever else can see it.
  if (I.Kind == Op::Free && !S.Holds.empty()
          ? !Effects.escapes(Places)
          : !Effects.conflicts(Places, P.Where))
    return;
  Access A;
  A.Where = P.Where;
  A.Cells = Places;
  A.Size = memory::Extent::of(I);
  A.Writes = Writes;
  A.Atomic = I.Ordering != Order::Plain;
  A.Owner = claim(S, Address, A.Size);
  // Within a loop that starts threads, it may be for the next one.
  if (!A.Owner.Loop && (S.traits(Address) & Stepping)) {
    const memory::Shape &Shape = Pointers.shape(P.Where.In);
    for (memory::LoopId L = Shape.Innermost[P.Where.Block]; L && !A.Owner.Loop;
         L = Shape.Loops[L].Parent)
      if (uint32_t Name = Loops.name(P.Where.In, L);
          Loops.startsThreads(Name)) {
        A.Owner.Loop = Name;
        S.forEachRoot(Address,
                      [&](Ref R) { A.Owner.Traits |= S[R].Traits & Spent; });
      }
  }
  A.Owner.Traits |= S.Ambient | (I.has(Flag::LastOwner) ? Last : Trait());
  if (I.has(Flag::Packed))
    A.Owner.Traits &= ~(Slot | Counter | Varied | Given);
  std::vector<Cover> Covers;
  uint64_t Hash = 0;
  for (const HeldLock &H : S.Holds) {
    Covers.push_back(cover(S, H, Address));
    Hash = mix(Hash, H.What.Lock.index(), Covers.back().How);
  }
  A.Covers = Result.Covers.intern(std::move(Covers), Hash);
  Steps.spend(3);
  if (P.SharesStop)
    emit(P, event(P, EventKind::None));
  segment(P.In).Stops[P.At].Accesses.push_back(A);
}

Claim Unfolder::claim(const State &S, Ref Address, memory::Extent Size) const {
  Claim C;
  C.Task = S.Task;
  C.Traits =
      S.traits(Address) & (Guessed | Mine | Here | Handed | Varied | Given |
                           Taken | Inside | Joined | Common | Stepping | Lent |
                           Dealt | Self | Owned | Kept | Unseen | Queued);
  if (!(S.traits(Address) & Fresh))
    C.Traits &= ~Guessed;
  // A job may be given its element, rather than the index.
  if (const Value &Base = S[S.base(Address)];
      (Base.Traits & (Taken | Inside)) &&
      llvm::all_of(Memory[Base.Cells],
                   [&](CellId At) { return Memory[At].Spread; }))
    C.Traits |= Picked;
  bool InElement = false;
  for (Ref R = Address; S[R].isStep(); R = S[R].Left) {
    const Value &Step = S[R];
    // An access that starts at an element may run on into the next ones.
    bool Stays = std::exchange(InElement, Step.Kind != TermKind::Offset) ||
                 (R == Address && !Size.Range && !Size.Whole &&
                  Size.Size <= uint64_t(Step.Number));
    if (!Step.isIndexing())
      continue;
    auto [Index, Shift] = S.linear(Step.Right);
    uint32_t Traits = S.traits(Index);
    if (Traits & (Varied | Given | Taken | Inside))
      C.Traits |= Picked;
    if (Traits & (Varied | Given))
      C.Shift = static_cast<int32_t>(Shift);
    if (!S[Index].isRoot() || !(Traits & (Slot | Counter)) ||
        (C.has(Slot) && !(Traits & Slot)))
      continue;
    bool FromStart = llvm::all_of(Memory[S[Step.Left].Cells], [&](CellId At) {
      return !Memory[At].Spread && !Memory[At].Index;
    });
    if (!Stays || !FromStart || Size.Whole)
      continue;
    // The counters of other loops say nothing.
    if (!(Traits & Slot) && !Loops.startsThreads(S[Index].Extra))
      continue;
    C.Traits |= Traits & (Slot | Counter | Spent);
    C.Loop = S[Index].Extra;
    C.Shift = static_cast<int32_t>(Shift);
    C.Stride = static_cast<uint32_t>(Step.Number);
  }
  return C;
}

Cover Unfolder::cover(const State &S, const HeldLock &H, Ref Address) {
  Cover C{H.What, Relation::Likely, CellSetId(0)};
  llvm::ArrayRef<CellId> Locks = Memory[H.What.Lock];
  if (Locks.size() == 1 && Memory.isUnique(Locks[0])) {
    C.How = Relation::Unique;
    return C;
  }
  if (H.Blurred || Locks.empty())
    return C;

  // The object that the lock is a field of.
  Ref Holder = H.Lock;
  while (S[Holder].Kind == TermKind::Field ||
         (S[Holder].Kind == TermKind::Element && S.known(S[Holder].Right)))
    Holder = S[Holder].Left;
  const Value &Place = S[Holder];
  bool IsIndexed = false, SameIndex = false;
  for (Ref R = Address;; R = S[R].Left) {
    const Value &Step = S[R];
    if (R == Holder) {
      C.How = Relation::Sibling;
      return C;
    }
    if (!Step.isStep())
      break;
    if (Step.Kind == TermKind::Offset && Step.Left == Holder)
      break;
    if (!Step.isIndexing() || !Place.isIndexing())
      continue;
    IsIndexed = true;
    if (S.linear(Step.Right) != S.linear(Place.Right))
      continue;
    SameIndex = true;
    CellId Data = Memory.only(S[Step.Left].Cells);
    CellId Stripes = Memory.only(S[Place.Left].Cells);
    if (Data && Stripes && Memory.isUnique(Data) && Memory.isUnique(Stripes)) {
      C.How = Relation::Indexed;
      C.Array = Memory.set({Data});
      return C;
    }
  }
  if (Place.isIndexing() && (S[S.linear(Place.Right).first].Traits & Counter) &&
      S.Holds.size() == 1)
    C.Array = H.What.Lock;
  if (SameIndex)
    return C;

  CellSetId Places = S[Address].Cells;
  auto IsUnique = [&](CellId At) { return Memory.isUnique(At); };
  Ref Base = S.base(Address), LockBase = S.base(H.Lock);
  // Whether the place is in an object of the very kind that holds the lock.
  bool OfItsKind = llvm::all_of(Memory[Places], [&](CellId At) {
    return llvm::any_of(Locks, [&](CellId Lock) {
      return Memory[Lock].Object == Memory[At].Object;
    });
  });
  bool Derived = false;
  if (Place.isIndexing())
    for (Ref R = Address; S[R].isStep(); R = S[R].Left)
      S.forEachRoot(S[R].Right, [&](Ref Used) {
        S.forEachRoot(Place.Right, [&](Ref Key) {
          Derived |= Used == Key && S[R].Right == Key && Place.Right != Key &&
                     S.linear(Place.Right).first != Key;
        });
      });
  // An index that is read anew under the lock may be the one that chose it.
  for (Ref R = Address; Place.isIndexing() && S[R].isStep(); R = S[R].Left)
    if (S[R].isIndexing() && S[S.linear(Place.Right).first].isRoot() &&
        !(S[S.linear(Place.Right).first].Traits & Counter)) {
      auto [Index, Shift] = S.linear(S[R].Right);
      Derived |= !Shift && (S[Index].Traits & (Guarded | Taken)) == Guarded;
    }
  bool Foreign = false;
  if (llvm::all_of(Locks, IsUnique))
    // One of several locks protects nothing, unless the data chooses it.
    Foreign =
        llvm::all_of(Memory[Places], IsUnique) && Memory[Places].size() == 1;
  else if (Place.isIndexing())
    Foreign =
        !Derived && (Memory[Places].size() == 1 &&
                     (IsUnique(Memory[Places][0]) ||
                      (IsIndexed && Memory.rootOf(Memory[Places][0]).Unique &&
                       (OfItsKind || !S[Base].isRoot()))));
  else if ((S[Base].Traits | S[LockBase].Traits) & Inward)
    Foreign = false;
  else if (OfItsKind)
    // Two reads of one pointer are not evidence of two objects.
    Foreign = Base != LockBase && S[Base].Source != CellSetId(0)
                  ? S[Base].Source != S[LockBase].Source || Locks.size() > 1 ||
                        (S[LockBase].Traits & Stepping)
                  : Base != LockBase && !(S[Base].Traits & Mine);
  else
    Foreign = (S.traits(H.Lock) & (Mine | Handed)) &&
              llvm::all_of(Memory[Places], IsUnique) &&
              Pointers.Threads[Pointers.Instances[H.What.Taken.In].Thread].Many;
  // Where states are merged freely, that two values differ says little.
  if ((Foreign && (!Limits.IsCoarse || !OfItsKind)) ||
      !Effects.escapes(H.What.Lock))
    C.How = Relation::Foreign;
  if (S[Address].Kind == TermKind::Global)
    for (const Entry &E : S.Memory)
      if (E.Content == H.Lock && S[E.Address].Kind == TermKind::Global)
        C.Array = S[E.Address].Cells;
  return C;
}
