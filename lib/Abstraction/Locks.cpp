//===- Locks.cpp - Locks and other synchronisers --------------------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;

/// A state holds one lock of the program's text at most so many times.
constexpr long MaxCopies = 3;

bool Unfolder::isSpinlock(CellSetId Places) {
  return Effects.isSpinlock(Places) &&
         llvm::none_of(Memory[Places],
                       [&](CellId C) { return Learned.NotLocks.count(C); });
}

bool Unfolder::isBusyFlag(CellSetId Places, uint64_t Size) {
  const memory::FlagValues *Flag = Effects.flag(Places, Size);
  return Flag && Flag->TestedAndSet &&
         !Learned.NotLocks.count(Memory.only(Places));
}

void Unfolder::takeBusyFlag(Path &P, Ref Address) {
  const State &S = P.S;
  bool SeenFree = llvm::any_of(S.Memory, [&](const Entry &E) {
    return E.Address == Address && !E.Exposed && S.known(E.Content) == 0;
  });
  if (!SeenFree || S.Holds.empty())
    return void(Learned.NotLocks.insert(Memory.only(S[Address].Cells)));
  Event E = event(P, EventKind::Acquire, Address);
  E.Holding = HoldKind::Improvised;
  E.Try = true;
  acquire(P, Address, {}, E);
}

static bool isHeld(const State &S, const memory::Cells &Memory, Ref Lock,
                   CellSetId Cells) {
  CellId Only = Memory.only(Cells);
  return llvm::any_of(S.Holds, [&](const HeldLock &H) {
    return (H.Lock == Lock && !H.Blurred) ||
           (Only && H.What.Lock == Cells && Memory.isUnique(Only));
  });
}

/// Whether the two are in elements of one array at a fixed distance.
static bool areNeighbours(const State &S, Ref A, Ref B) {
  while (S[A].Kind == TermKind::Field && S[B].Kind == TermKind::Field)
    A = S[A].Left, B = S[B].Left;
  return S[A].isIndexing() && S[B].isIndexing() && S[A].Left == S[B].Left &&
         S.linear(S[A].Right).first == S.linear(S[B].Right).first;
}

void Unfolder::acquire(Path &P, Ref Lock, Ref Guard, Event E) {
  State &S = P.S;
  Hold New{E.Object, E.Shared, E.Holding, P.Where};
  Ref Base = S.base(Lock);
  E.Again = isHeld(S, Memory, Lock, E.Object);
  for (const HeldLock &H : S.Holds) {
    E.Compared |= areNeighbours(S, H.Lock, Lock);
    Ref Other = S.base(H.Lock);
    for (const Entry &Known : S.Memory)
      E.Linked |= Known.Content == Base && Base != Other &&
                  S.base(Known.Address) == Other;
  }
  auto Concerns = [&](Ref Operand) {
    bool Found = false;
    auto Check = [&](Ref R) {
      S.forEachRoot(Lock, [&](Ref Part) { Found |= Part == R; });
    };
    S.forEachRoot(Operand, Check);
    for (const Entry &Known : S.Memory)
      if (Known.Content == Operand)
        S.forEachRoot(Known.Address, Check);
    return Found;
  };
  if (!S.Holds.empty())
    E.Compared |= llvm::any_of(S.Values, [&](const Value &V) {
      return V.Kind == TermKind::Less && !S.known(V.Left) &&
             !S.known(V.Right) && (Concerns(V.Left) || Concerns(V.Right));
    });

  auto IsCopy = [&](const HeldLock &H) { return H.What == New; };
  if (llvm::count_if(S.Holds, IsCopy) < MaxCopies)
    S.Holds.push_back({New, Lock, Guard});
  else
    for (HeldLock &H : S.Holds)
      H.Blurred |= IsCopy(H);
  emit(P, E);
  forgetShared(P, false);
}

std::optional<size_t> Unfolder::findGuard(const State &S, Ref Guard) {
  for (bool Exactly : {true, false})
    for (size_t I = S.Holds.size(); I--;) {
      Ref Own = S.Holds[I].Guard;
      if (Own && (Exactly ? Own == Guard
                          : !S.areApart(Own, 1, Guard, 1) &&
                                Memory.mayAlias(S[Own].Cells, S[Guard].Cells)))
        return I;
    }
  return std::nullopt;
}

std::optional<HeldLock> Unfolder::release(Path &P, Ref Lock, Ref Guard,
                                          Event E) {
  State &S = P.S;
  std::optional<size_t> Found = Guard ? findGuard(S, Guard) : std::nullopt;
  if (Guard && !Found)
    return std::nullopt;
  auto Search = [&](auto Fits) {
    for (size_t I = S.Holds.size(); !Found && I--;)
      if (Fits(S.Holds[I]))
        Found = I;
  };
  auto MayBe = [&](const HeldLock &H) {
    return H.What.Lock == E.Object || Memory.mayAlias(H.What.Lock, E.Object);
  };
  Search([&](const HeldLock &H) { return H.Lock == Lock; });
  bool Exact = Found.has_value();
  Search([&](const HeldLock &H) { return H.What.Lock == E.Object; });
  Search(MayBe);
  if (!Found && E.Object == CellSetId(0))
    Search([](const HeldLock &H) { return H.What.Kind == HoldKind::Lock; });

  released(S);
  // The lock may be one that the path has let go of, or was not told about.
  E.Stray = !Found && !(S.Ambient & Veiled);
  if (!Found) {
    if (E.Stray)
      emit(P, E);
    return std::nullopt;
  }
  HeldLock Gone = S.Holds[*Found];
  auto Drop = [&](size_t I) {
    Event Step = E;
    Step.Object = S.Holds[I].What.Lock;
    Step.Shared = S.Holds[I].What.Shared;
    S.Holds.erase(S.Holds.begin() + I);
    if (S.Holds.empty())
      for (Value &V : S.Values)
        V.Traits &= ~Guarded;
    emit(P, Step);
  };
  Drop(*Found);
  // It may have been any other lock that the pointer can point to.
  for (size_t I = S.Holds.size(); !Exact && I--;) {
    HeldLock &H = S.Holds[I];
    CellId Only = Memory.only(H.What.Lock);
    if (!Only || !Memory.isUnique(Only))
      H.Blurred |= MayBe(H);
    else if (H.What.Lock != Gone.What.Lock && MayBe(H))
      Drop(I);
  }
  return Gone;
}

/// Two variables that each point to one of several named locks, and that are
/// both still in use, need not point to the same one.
bool Unfolder::mayReleaseAnother(const Path &P, Ref Lock) {
  const State &S = P.S;
  llvm::ArrayRef<CellId> Cells = Memory[S[Lock].Cells];
  if (Cells.size() < 2 || S.Holds.size() != 1 || S.Holds[0].Lock == Lock ||
      !llvm::all_of(Cells, [&](CellId C) { return Memory.isUnique(C); }))
    return false;
  const Block &B = Pointers.function(P.Where.In).Blocks[P.Where.Block];
  return llvm::any_of(S.Variables, [&](auto V) {
    return V.second == S.Holds[0].Lock &&
           Pointers.shape(P.Where.In)
               .isLive(V.first, P.Where.Block,
                       P.Where.At - B.Instructions.data() + 1);
  });
}

void Unfolder::electOneParty(Path &P, Ref Barrier) {
  Path Chosen = P;
  Event E = event(P, EventKind::Await, Barrier);
  E.Elects = true;
  emit(Chosen, E);
  setResult(Chosen, Chosen.S.constant(-1));
  resume(Chosen, 1);
  setResult(P, P.S.constant(0));
  resume(P, 0);
}

bool Unfolder::synchronise(Path &P) {
  const Instruction &I = *P.Where.At;
  State &S = P.S;
  Ref First = operand(P, 0), Second = operand(P, 1);
  Event E = event(P, EventKind::Acquire, First);
  E.Shared = I.has(Flag::Shared);
  E.Try = I.Kind == Op::TryAcquire || I.has(Flag::Try);
  auto Fork = [&](auto Succeed) {
    if (!E.Try) {
      Succeed(P);
      return true;
    }
    Path Success = P;
    Succeed(Success);
    setResult(Success, Success.S.constant(1));
    resume(Success, 1);
    setResult(P, S.constant(0));
    resume(P, 0);
    return false;
  };
  auto Count = [&](EventKind Kind) {
    std::optional<int64_t> N = Second ? S.known(Second) : 1;
    E.Kind = Kind;
    E.Known = N && *N >= 0 && *N <= INT16_MAX;
    E.Value = E.Known ? static_cast<int32_t>(*N) : 0;
    released(S);
    emit(P, E);
    return true;
  };
  auto Await = [&](EventKind Kind) {
    E.Kind = Kind;
    return Fork([&](Path &Passing) {
      emit(Passing, E);
      forgetShared(Passing, Kind == EventKind::Arrive);
    });
  };

  switch (I.Kind) {
  case Op::Acquire:
  case Op::TryAcquire:
    return Fork([&](Path &Taking) { acquire(Taking, First, Second, E); });
  case Op::Release:
    E.Kind = EventKind::Release;
    if (!Second && mayReleaseAnother(P, First)) {
      Path Missing = P;
      E.Stray = true;
      emit(Missing, E);
      resume(Missing, 1);
    }
    release(P, First, Second, E);
    return true;
  case Op::AdoptLock:
    for (HeldLock &H : llvm::reverse(S.Holds))
      if (!H.Guard &&
          (H.Lock == First || Memory.mayAlias(H.What.Lock, E.Object))) {
        H.Guard = Second;
        break;
      }
    return true;
  case Op::MoveGuard:
    if (std::optional<size_t> From = findGuard(S, Second))
      S.Holds[*From].Guard = First;
    return true;
  case Op::GuardHolds:
    setResult(P, S.constant(findGuard(S, First).has_value()));
    return true;
  case Op::DestroyLock:
    E.Kind = EventKind::DestroyLock;
    E.Again = isHeld(S, Memory, First, E.Object);
    emit(P, E);
    return true;
  case Op::Notify:
    E.Kind = EventKind::Notify;
    emit(P, E);
    return true;
  case Op::Wait: {
    E = event(P, EventKind::Release, Second);
    E.InWait = true;
    // Waiting without the lock is an error, after which the lock is held.
    std::optional<HeldLock> Gone = release(P, Second, operand(P, 2), E);
    E.Kind = EventKind::Acquire;
    if (Gone) {
      E.Object = Gone->What.Lock;
      E.Shared = Gone->What.Shared;
      acquire(P, Gone->Lock, Gone->Guard, E);
    } else if (!I.operand(2)) {
      acquire(P, Second, {}, E);
    }
    setUnknownResult(P);
    return true;
  }
  case Op::InitSemaphore:
    return Count(EventKind::InitSemaphore);
  case Op::Post:
    return Count(EventKind::Post);
  case Op::InitBarrier:
    return Count(EventKind::InitBarrier);
  case Op::InitLatch:
    return Count(EventKind::InitLatch);
  case Op::CountDown:
    return Count(EventKind::CountDown);
  case Op::Take:
    return Await(EventKind::Take);
  case Op::Arrive:
    Await(EventKind::Arrive);
    if (!isResultUsed(P))
      return true;
    electOneParty(P, First);
    return false;
  case Op::AwaitLatch:
    return Await(EventKind::AwaitLatch);
  default:
    return true;
  }
}
