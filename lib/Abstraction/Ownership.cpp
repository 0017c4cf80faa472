//===- Ownership.cpp - Who else can have a pointer ------------------------===//
//
// A value has *traits* that say where it came from. They are set when an object
// is made or a place is read, and are lost when the value is published.
//
//===----------------------------------------------------------------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;

void Unfolder::giveAway(const State &S, Value &V) {
  if (V.Traits & Fresh) {
    V.Traits |= S.Holds.empty() || (V.Traits & Guessed) ? Trait() : Unseen;
    // A private list of the objects no longer says that they are private.
    for (CellId C : Memory[V.Cells])
      for (CellId Element : ListedIn.lookup(Memory[C].Root))
        marks(Element) |= GotShared;
  }
  V.Traits &= ~(Fresh | Loose | Guessed | Owned | Kept);
}

void Unfolder::publishReachable(State &S, CellSetId From) {
  for (Value &V : S.Values)
    if (((V.Traits & (Fresh | Loose)) == (Fresh | Loose) ||
         (V.Traits & (Fresh | Kept)) == Kept) &&
        llvm::any_of(Memory[V.Cells], [&](CellId C) {
          return Pointers.reaches(From, Memory[C].Root);
        }))
      giveAway(S, V);
}

void Unfolder::publish(State &S, Ref Pointer) {
  if (S[Pointer].Cells == CellSetId(0))
    return;
  S.Published = true;
  S.forEachRoot(Pointer, [&](Ref R) {
    giveAway(S, S[R]);
    if (S[R].Traits & Stepping)
      S[R].Traits |= Queued;
  });
  publishReachable(S, S[Pointer].Cells);
}

/// What is given away on one path is often freed on the others.
void Unfolder::noteGivenAway(Path &P) {
  bool Frees = false;
  if (!P.IsInline && !Limits.IsCoarse)
    Pointers.forEachSite(P.Where.In,
                         [&](Site S) { Frees |= S.At->Kind == Op::Free; });
  if (Frees)
    noteOutcome(P, 0);
}

uint16_t &Unfolder::marks(CellId C) {
  return Marks[Memory[C].Object][Memory[C].Flat];
}

/// Whether only this thread can read what is put there.
bool Unfolder::isPrivate(const State &S, Ref Address) const {
  if (S.traits(Address) & Fresh)
    return true;
  return S[Address].Cells != CellSetId(0) &&
         llvm::none_of(Memory[S[Address].Cells], [&](CellId C) {
           return Memory.rootOf(C).Escapes ||
                  Memory.rootOf(C).Kind == memory::ObjectKind::Global;
         });
}

/// Notes who can find `Content` now that it is at `Address`.
void Unfolder::share(Path &P, Ref Address, Ref Content) {
  State &S = P.S;
  uint32_t Traits = S.traits(Content);
  bool IsPointer = S[Content].Cells != CellSetId(0);
  // A thread does not share its own data by moving it about in its own data.
  bool IsShared =
      IsPointer && ((Traits & Common) || (S.traits(Address) & Fresh) ||
                    llvm::any_of(Memory[S[Content].Cells], [&](CellId C) {
                      return Memory.rootOf(C).Unique;
                    }));
  uint16_t Mark = Traits & (Taken | Inside) ? GotStepping | GotTaken
                  : Traits & Fresh          ? GotFresh
                  : Traits & Stepping       ? GotStepping
                  : !IsShared               ? 0
                  : Traits & Guarded        ? GotGuarded
                                            : GotShared;
  if (IsPointer)
    Mark |= S.base(Content) == S.base(Address) ? GotInward : GotOutward;
  else if (const Value &Number = S[S.linear(Content).first];
           Number.isRoot() && (Number.Traits & Counter) &&
           !Pointers.Threads[thread(P)].Many)
    Mark |= GotCounter;
  if (Mark && Memory[S[Address].Cells].size() <= 16)
    for (CellId C : Memory[S[Address].Cells])
      marks(C) |= Mark;
  if (!IsPointer)
    return;
  // If other threads use such a variable too, the race is on the variable.
  if ((Traits & (Taken | Inside)) && S.Holds.empty() &&
      P.Where.At->Ordering == Order::Plain &&
      Memory[S[Address].Cells].size() <= 16)
    for (CellId C : Memory[S[Address].Cells])
      if (Memory.isUnique(C) &&
          Memory.rootOf(C).Kind == memory::ObjectKind::Global)
        Learned.Parking.insert(C);
  // What is put in a shared queue again is the next taker's.
  if (CellId Slot = Memory.only(S[Address].Cells);
      Slot &&
      (Memory[Slot].Spread || (TakenFrom.count(Slot) && !(Traits & Guarded))) &&
      !S.Holds.empty() && !(S.traits(Address) & (Fresh | Taken | Inside)) &&
      S[Content].isRoot())
    S[Content].Traits &= ~(Taken | Inside);
  if (!isPrivate(S, Address))
    return publish(S, Content);
  if (CellId Slot = Memory.only(S[Address].Cells),
      Object = Memory.only(S[Content].Cells);
      Slot && Object && Memory[Slot].Spread && !Memory.rootOf(Slot).Escapes &&
      !llvm::is_contained(ListedIn[Memory[Object].Root], Slot))
    ListedIn[Memory[Object].Root].push_back(Slot);
  uint32_t Add = Loose | (S.traits(Address) & Guessed);
  S.forEachRoot(Content, [&](Ref R) { S[R].Traits |= Add; });
}

void Unfolder::allocate(Path &P) {
  const Instruction &I = *P.Where.At;
  bool OnHeap = I.Kind == Op::Allocate;
  CellSetId Start = OnHeap ? Memory.set({Pointers.heap(P.Where)})
                           : Pointers.cells(P.Where.In, I.Operands[0]);
  bool Weak = Effects.isWeaklyPublished(Memory[Memory.only(Start)].Root);
  Ref New = P.S.root(Start, Mine | Here | (Weak ? Trait() : Fresh));
  if (OnHeap)
    return setResult(P, New);
  P.S.assume(New, true);
  P.S.setVariable(Pointers.shape(P.Where.In)
                      .variable(Program.Terms[I.Operands[0]].as<LocalId>()),
                  New);
}

/// The traits that a value has by being kept where it is.
uint32_t Unfolder::ownership(const Instruction &Load, CellSetId Places) {
  if (Load.has(Flag::Owning))
    return Effects.escapes(Places) ? Owned : Owned | Kept;
  CellId Only = Memory.only(Places);
  return Only && Memory.rootOf(Only).Thread && Load.has(Flag::NoPointer)
             ? Varied
             : Trait();
}

/// A new value for what is read at the address.
Ref Unfolder::loadedValue(Path &P, Ref Address) {
  const Instruction &I = *P.Where.At;
  State &S = P.S;
  CellSetId Places = S[Address].Cells;
  CellSetId Targets =
      I.Result ? Pointers.cells(P.Where.In, I.Result) : CellSetId(0);
  uint32_t From = S.traits(Address), Traits = From & (Stepping | Joined);
  uint16_t Mark = 0;
  if (Memory[Places].size() <= 16 &&
      (Targets != CellSetId(0) || From & (Mine | Handed | Varied)))
    for (CellId C : Memory[Places])
      Mark |= marks(C);
  if ((Mark & (GotInward | GotOutward)) == GotInward)
    Traits |= Inward;
  bool IsParked = Learned.Parking.count(Memory.only(Places)) &&
                  !(Mark & (GotShared | GotGuarded)) && S.Holds.empty();
  if ((Mark & GotCounter) && (From & (Handed | Varied)) && !(From & Stepping))
    Traits |= Numbered;
  Mark &= From & (Mine | Handed | Varied)
              ? ~(GotInward | GotOutward | GotCounter)
              : 0;
  if (Mark & GotGuarded)
    Mark = (Mark & ~GotGuarded) | (Mark & GotTaken ? 0 : GotShared);
  bool IsNumber = Targets == CellSetId(0);
  bool Several = llvm::any_of(Memory[Targets],
                              [&](CellId C) { return !Memory.isUnique(C); });
  if ((From & (Taken | Inside)) || IsParked)
    Traits |= Inside;
  if ((From & Self) && Several)
    Traits |= Self;
  if (IsNumber && (From & (Handed | Varied | Given)))
    Traits |= Given;
  if ((From & (Handed | Varied)) && (Mark & (GotFresh | GotStepping)) &&
      (IsNumber || Several))
    Traits |= Varied;
  if ((From & Fresh) && !IsNumber && Mark == GotFresh)
    Traits |= Fresh | Loose | Guessed;
  if ((From & Fresh) && (Mark & GotTaken) && !(Mark & GotShared))
    Traits |= Mark & GotDequeued ? Taken : Inside;
  if ((From & Fresh) && (Mark & GotStepping))
    Traits |= Stepping;
  bool IsRooted =
      (From & Common) || llvm::any_of(Memory[Places], [&](CellId C) {
        return Memory.rootOf(C).Unique && Memory.rootOf(C).Escapes;
      });
  if (!IsNumber && !IsParked &&
      (From & (Fresh | Handed | Varied | Given | Taken | Inside)
           ? Mark == GotShared && !(From & (Varied | Given) && !(From & Handed))
           : IsRooted))
    Traits |= Common;
  if (I.has(Flag::Moves) && !(From & Fresh))
    Traits |= Taken;
  Ref R = S.root(Targets, Traits | ownership(I, Places));
  if ((!S.Holds.empty() || memory::acquires(Effects.order(P.Where))) &&
      !(From & Fresh) && Effects.escapes(Places)) {
    S[R].Traits |= Synced | (S.Holds.empty() ? Trait() : Guarded);
    S[R].Source = Places;
  }
  return R;
}
