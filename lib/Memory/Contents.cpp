//===- Contents.cpp - What a place can hold -------------------------------===//

#include "racecheck/Memory/Effects.h"

using namespace racecheck;
using namespace racecheck::ir;
using namespace racecheck::memory;

constexpr unsigned MaxConstantDepth = 6, MaxFlagValues = 5;

bool Effects::allWriters(CellSetId Places, uint64_t Size,
                         llvm::function_ref<bool(const Writer &)> Visit) {
  for (CellId C : Memory[Places]) {
    auto It = WritersOf.find(Memory[C].Root);
    if (It == WritersOf.end())
      continue;
    CellSetId One = Memory.set({C});
    Steps.spend(1 + It->second.size() / 4);
    for (uint32_t Index : It->second)
      if (overlap(One, {Size}, Writers[Index].Places, Writers[Index].Size) &&
          !Visit(Writers[Index]))
        return false;
  }
  return true;
}

bool Effects::isContended(CellSetId Places, uint64_t Size, ThreadId Reader) {
  if (!escapes(Places))
    return Memory[Places].empty();
  auto [It, IsNew] = Contended.try_emplace({Places, Size, Reader});
  if (IsNew)
    It->second = isExposed(Places) || Memory[Places].size() > 16 ||
                 !allWriters(Places, Size, [&](const Writer &W) {
                   ThreadId T = Pointers.Instances[W.Where.In].Thread;
                   return W.Early || (T == Reader && !Pointers.Threads[T].Many);
                 });
  return It->second;
}

bool Effects::isWrittenOnlyBy(CellSetId Places, uint64_t Size, ThreadId By) {
  bool IsOwn = !Pointers.Threads[By].Many ||
               llvm::none_of(Memory[Places],
                             [&](CellId C) { return Memory.isUnique(C); });
  return allWriters(Places, Size, [&](const Writer &W) {
    return W.Early || (IsOwn && Pointers.Instances[W.Where.In].Thread == By);
  });
}

bool Effects::isSetOnce(CellId Place, uint64_t Size) {
  unsigned Count = 0;
  CellSetId One = Memory.set({Place});
  return !isExposed(One) && allWriters(One, Size, [&](const Writer &W) {
    return W.Early &&
           (Pointers.function(W.Where.In).Kind == Role::Initializer ||
            (Pointers.runsOnce(W.Where) && ++Count == 1));
  });
}

bool Effects::isOnlyWrittenIn(CellSetId Places, Site S) {
  return !isExposed(Places, false) &&
         allWriters(Places, 1, [&](const Writer &W) {
           return W.Early || (W.Where.In == S.In && W.Where.Block == S.Block);
         });
}

std::optional<int64_t> Effects::constant(InstanceId In, TermId Id,
                                         unsigned Depth) {
  if (!Id)
    return std::nullopt;
  const Term &T = P.Terms[Id];
  if (T.Kind == TermKind::Constant)
    return T.Number;
  if (Depth > MaxConstantDepth)
    return std::nullopt;
  if (T.Kind == TermKind::Truncate || T.Kind == TermKind::NotEqual) {
    std::optional<int64_t> N = constant(In, T.Left, Depth + 1);
    if (N && T.Kind == TermKind::NotEqual && constant(In, T.Right, Depth) == 0)
      return *N != 0;
    if (N && T.Kind == TermKind::Truncate && *N >= 0 &&
        *N < (int64_t(1) << std::clamp<int64_t>(T.Number - 1, 1, 62)))
      return N;
    return std::nullopt;
  }
  if (T.Kind != TermKind::Register)
    return std::nullopt;

  const Function &F = Pointers.function(In);
  const auto &Definitions = Pointers.shape(In).Definitions[T.as<RegisterId>()];
  if (size_t(T.Number) >= F.Parameters.size()) {
    if (Definitions.size() != 1)
      return std::nullopt;
    const Instruction &I = *Definitions[0].At;
    // Only syntax is looked at while the writers are being collected.
    if (I.Kind == Op::Load && !LateEntry.empty())
      return constant(Pointers.cells(In, I.Operands[0]), I.Size, Depth + 1);
    return I.Kind == Op::Assign ? constant(In, I.Operands[0], Depth + 1)
                                : std::nullopt;
  }
  const auto &Callers = Pointers.Instances[In].Callers;
  if (!Definitions.empty() || F.Variadic || Callers.size() > 4)
    return std::nullopt;
  std::optional<int64_t> Common;
  for (Site S : Callers) {
    unsigned First = S.At->Kind == Op::Call ? 1 : 2;
    std::optional<int64_t> N =
        constant(S.In, S.At->operand(First + T.Number), Depth + 1);
    if (!N || (Common && Common != N) || isOpaque(S))
      return std::nullopt;
    Common = N;
  }
  return Common;
}

/// The constant that the writer puts in a place of that size, if it does.
std::optional<int64_t> Effects::written(const Writer &W, uint64_t Size,
                                        unsigned Depth) {
  const Instruction &I = *W.Where.At;
  bool Stores = I.Kind == Op::Store || I.Kind == Op::Exchange ||
                I.Kind == Op::CompareExchange;
  if (!Stores || I.Size != Size || I.has(Flag::Packed))
    return std::nullopt;
  return constant(W.Where.In, I.Operands.back(), Depth + 1);
}

std::optional<int64_t> Effects::constant(CellSetId Places, uint64_t Size,
                                         unsigned Depth) {
  if (!Size || Memory[Places].size() > 4 || isExposed(Places))
    return std::nullopt;
  if (auto [It, IsNew] = Constants.try_emplace({Places, Size}); !IsNew)
    return It->second;
  std::optional<int64_t> Common;
  auto Agrees = [&](std::optional<int64_t> N) {
    return N && *N == *(Common = Common.value_or(*N));
  };
  for (CellId C : Memory[Places]) {
    const Object &O = Memory.rootOf(C);
    bool StartsAtZero =
        O.Kind == ObjectKind::Global || Memory[C].Root != Memory[C].Object ||
        (O.Kind == ObjectKind::Heap && O.Made.At->has(Flag::Zeroed));
    if (!O.isData() ||
        !allWriters(
            Memory.set({C}), Size,
            [&](const Writer &W) {
              if (W.Where.At->has(Flag::Unchecked) && Memory.isUnique(C) &&
                  Pointers.function(W.Where.In).Kind == Role::Initializer)
                StartsAtZero = false;
              return Agrees(written(W, Size, Depth));
            }) ||
        (StartsAtZero && !Agrees(0)))
      return std::nullopt;
  }
  return Constants[{Places, Size}] = Common;
}

const FlagValues *Effects::flag(CellSetId Places, uint64_t Size) {
  CellId C = Memory.only(Places);
  if (!C || !Size || !Memory.isUnique(C) || !Memory.rootOf(C).Escapes)
    return nullptr;
  if (auto It = Flags.find(Places); It != Flags.end())
    return It->second.get();
  FlagValues Found{{0}, WeaklyRead.count(C) != 0};
  bool Changes = false, Resets = false, SetEarly = false;
  // Code that can write it by name is a doubt of its own.
  bool IsFlag =
      !isExposed(Places, false) && allWriters(Places, Size, [&](auto &W) {
        std::optional<int64_t> N = written(W, Size, 0);
        Order Ordering = order(W.Where);
        if (!N || *N < -128 || *N > 127 || W.Places != Places ||
            (!W.Where.At->has(Flag::Unchecked) && !of(W.Where.In).Matters))
          return false;
        if (!llvm::is_contained(Found.Values, *N))
          Found.Values.push_back(*N);
        if (W.Early || W.Where.At->has(Flag::Constructs)) {
          SetEarly |= *N != 0;
          if (Ordering == Order::Plain || W.Early)
            return true;
        }
        Changes = true;
        Resets |= !*N;
        bool Tests = !*N;
        Pointers.forEachSite(W.Where.In, [&](Site S) {
          Tests |= S.At->Kind == Op::Load &&
                   Pointers.cells(S.In, S.At->Operands[0]) == Places;
        });
        Found.TestedAndSet &= Tests && Ordering == Order::Plain;
        Found.Monotone |=
            Ordering != Order::Plain && Ordering != Order::Sequential;
        return Ordering == Order::Plain || releases(Ordering);
      });
  IsFlag &= Changes && Found.Values.size() > 1 &&
            Found.Values.size() <= (Found.Monotone ? 2 : MaxFlagValues) &&
            !(Found.Monotone && (Resets || SetEarly));
  Found.TestedAndSet &= Resets && !SetEarly && Found.Values.size() == 2;
  auto &Known = Flags[Places];
  if (IsFlag)
    Known = std::make_unique<FlagValues>(std::move(Found));
  return Known.get();
}

bool Effects::holdsOnlyConstants(CellSetId Places) {
  return allWriters(Places, 1, [&](const Writer &W) {
    return W.Where.At->has(Flag::Constructs) || written(W, W.Where.At->Size, 0);
  });
}

bool Effects::isEverCleared(CellSetId Places) {
  return !allWriters(Places, 1, [&](const Writer &W) {
    const Instruction &I = *W.Where.At;
    return I.has(Flag::Constructs) || I.has(Flag::Unchecked) ||
           written(W, I.Size, 0).value_or(0);
  });
}

bool Effects::isCounter(CellSetId Places, uint64_t Size) {
  return Memory[Places].size() == 1 &&
         !allWriters(Places, Size, [&](const Writer &W) {
           if (W.Where.At->Kind != Op::Store)
             return true;
           const Term *T = &P.Terms[W.Where.At->Operands[1]];
           if (T->Kind == TermKind::Truncate)
             T = &P.Terms[T->Left];
           return T->Kind != TermKind::Add && T->Kind != TermKind::Subtract;
         });
}

std::optional<int64_t> Effects::step(const Instruction &Write) const {
  if (Write.Kind != Op::Store && Write.Kind != Op::FetchAdd)
    return std::nullopt;
  const Term *T = &P.Terms[Write.Operands[1]];
  if (T->Kind == TermKind::Truncate)
    T = &P.Terms[T->Left];
  bool Subtracts = T->Kind == TermKind::Subtract;
  if (Write.Kind == Op::Store) {
    if (!Subtracts && T->Kind != TermKind::Add)
      return std::nullopt;
    T = &P.Terms[T->Right];
  }
  if (T->Kind != TermKind::Constant)
    return std::nullopt;
  int64_t N = static_cast<int32_t>(T->Number);
  return Subtracts ? -N : N;
}

bool Effects::goesOneWay(CellSetId Places) {
  bool Up = false, Down = false;
  allWriters(Places, 1, [&](const Writer &W) {
    const Instruction &I = *W.Where.At;
    // It may be set anew for each batch of work.
    if (std::optional<int64_t> Step = step(I))
      (*Step > 0 ? Up : Down) = true;
    else if (I.Kind == Op::FetchAdd || isCounter(Places, I.Size))
      Up |= I.Kind == Op::FetchAdd || !written(W, I.Size, 0);
    return true;
  });
  return Up != Down;
}

bool Effects::canOvershoot(CellSetId Places) {
  auto [It, IsNew] = Overshoots.try_emplace(Places);
  if (!IsNew || !Memory.only(Places))
    return It->second;
  int64_t Up = 0, Down = 0, Start = 0;
  bool AllKnown = allWriters(Places, 1, [&](const Writer &W) {
    if (std::optional<int64_t> Step = step(*W.Where.At)) {
      Up = std::max(Up, *Step);
      Down = std::max(Down, -*Step);
      return true;
    }
    std::optional<int64_t> N = written(W, W.Where.At->Size, 0);
    Start = N.value_or(0);
    return N && W.Early;
  });
  return It->second = AllKnown && Up && Down && (Down > Up || Start < 0);
}

bool Effects::isSpinlock(CellSetId Places) {
  if (auto It = Spinlocks.find(Places); It != Spinlocks.end())
    return It->second;
  bool Takes = false, Gives = false;
  bool Fits =
      Memory[Places].size() <= 16 && allWriters(Places, 1, [&](auto &W) {
        const Instruction &I = *W.Where.At;
        Order Ordering = order(W.Where);
        if (Ordering == Order::Plain || W.Early || I.has(Flag::Constructs))
          if (I.Kind != Op::Exchange && I.Kind != Op::CompareExchange) {
            Gives |= releases(Ordering);
            return true;
          }
        std::optional<int64_t> N = written(W, I.Size, 0);
        if (N == 0) {
          Gives = true;
          return releases(Ordering);
        }
        Takes = true;
        return acquires(Ordering) &&
               (I.Kind == Op::CompareExchange ? N.has_value()
                                              : N && I.Kind == Op::Exchange);
      });
  return Spinlocks[Places] = Fits && Takes && Gives;
}
