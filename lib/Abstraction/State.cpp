//===- State.cpp - Symbolic values ----------------------------------------===//

#include "State.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using ir::TermKind;

constexpr unsigned MaxValueDepth = 10;
/// The traits that a number passes on to what is computed from it.
constexpr uint32_t Inherited =
    Stepping | Queued | Varied | Given | Taken | Inside | Joined;

Ref State::variable(uint32_t V) const {
  auto It = llvm::lower_bound(Variables, std::make_pair(V, Ref(0)));
  return It != Variables.end() && It->first == V ? It->second : Ref();
}

void State::setVariable(uint32_t V, Ref To) {
  auto It = llvm::lower_bound(Variables, std::make_pair(V, Ref(0)));
  if (It != Variables.end() && It->first == V)
    It->second = To;
  else
    Variables.insert(It, {V, To});
}

Ref State::add(Value V) {
  Values.push_back(V);
  return Ref(static_cast<uint32_t>(Values.size() - 1));
}

Ref State::root(CellSetId Cells, uint32_t Traits) {
  Value V;
  V.Cells = Cells;
  V.Traits = Traits;
  return add(V);
}

/// Fills in what follows from the operands.
void State::describe(Value &V) const {
  const Value &Left = (*this)[V.Left];
  V.Depth =
      1 + std::max<unsigned>(Left.Depth, V.Right ? (*this)[V.Right].Depth : 0);
  if (V.isStep()) {
    ir::Term Step{V.Kind, {}, {}, V.Number, V.Extra, ir::StringId(V.Extra)};
    V.Cells = Pointers->step(Left.Cells, Step,
                             V.Right ? known(V.Right) : std::nullopt);
  } else if (V.Kind == TermKind::Truncate || V.Kind == TermKind::Subtract) {
    V.Cells = Left.Cells;
  } else if (V.Kind == TermKind::Add ||
             (V.Kind >= TermKind::And && V.Kind <= TermKind::Xor)) {
    V.Cells = Pointers->Memory.unite(Left.Cells, (*this)[V.Right].Cells);
  }
  if (V.Kind == TermKind::Add || V.Kind == TermKind::Subtract)
    V.Cells = Pointers->step(V.Cells, {TermKind::Offset, {}, {}, 1, 0, {}},
                             std::nullopt);
}

Ref State::intern(Value V) {
  for (size_t I = Values.size(); I--;) {
    const Value &Old = Values[I];
    if (Old.Kind == V.Kind && Old.Left == V.Left && Old.Right == V.Right &&
        Old.Number == V.Number && Old.Extra == V.Extra &&
        (V.Left || Old.Cells == V.Cells))
      return Ref(static_cast<uint32_t>(I));
  }
  if (V.Left)
    describe(V);
  return add(V);
}

Ref State::constant(int64_t N) {
  Value V;
  V.Kind = TermKind::Constant;
  V.Number = V.Known = N;
  V.IsKnown = true;
  V.NonZero = N;
  return intern(V);
}

Ref State::address(CellSetId Cells) {
  Value V;
  V.Kind = TermKind::Global;
  V.Cells = Cells;
  V.NonZero = true;
  return intern(V);
}

/// Terms have no types, so this folds only what is the same in all of them.
static std::optional<int64_t> fold(const Value &V, int64_t A, int64_t B) {
  auto IsSmall = [](int64_t N) { return N >= 0 && N <= INT32_MAX; };
  auto IfSmall = [&](int64_t N) {
    return IsSmall(N) ? std::optional(N) : std::nullopt;
  };
  if (V.Kind == TermKind::Equal) {
    // -1 and 0xFFFFFFFF may be one value.
    if (A == B || (A < 0) == (B < 0) || std::max(A, B) <= INT8_MAX)
      return A == B;
    return std::nullopt;
  }
  // Only signed numbers are compared with zero in this way.
  if (V.Kind == TermKind::Less && B == 0)
    return A < 0;
  if (!IsSmall(A) || !IsSmall(V.Kind == TermKind::Add && B < 0 ? ~B : B))
    return std::nullopt;
  switch (V.Kind) {
  case TermKind::Truncate:
    return A >> std::clamp<int64_t>(V.Number - 1, 1, 62) ? std::nullopt
                                                         : std::optional(A);
  case TermKind::Add:
    return IfSmall(A + B);
  case TermKind::Subtract:
    return IfSmall(A - B);
  case TermKind::Multiply:
    return IfSmall(A * B);
  case TermKind::Divide:
    return B ? std::optional(A / B) : std::nullopt;
  case TermKind::Remainder:
    return B ? std::optional(A % B) : std::nullopt;
  case TermKind::ShiftLeft:
    return B < 31 ? IfSmall(A << B) : std::nullopt;
  case TermKind::ShiftRight:
    return B < 31 ? std::optional(A >> B) : std::nullopt;
  case TermKind::And:
    return A & B;
  case TermKind::Or:
    return A | B;
  case TermKind::Xor:
    return A ^ B;
  case TermKind::Less:
    return A < B;
  default:
    return std::nullopt;
  }
}

std::optional<int64_t> State::known(Ref R) const {
  const Value &V = (*this)[R];
  if (V.IsKnown)
    return V.Known;
  if (!V.Left || V.isStep())
    return std::nullopt;
  if (V.Left == V.Right && V.Kind >= TermKind::Equal)
    return V.Kind == TermKind::Equal;
  std::optional<int64_t> B = V.Right ? known(V.Right) : 0;
  if (V.Kind == TermKind::Equal && B == 0) {
    std::optional<bool> Truth = truth(V.Left);
    return Truth ? std::optional<int64_t>(!*Truth) : std::nullopt;
  }
  std::optional<int64_t> A = B ? known(V.Left) : std::nullopt;
  return A ? fold(V, *A, *B) : std::nullopt;
}

std::optional<bool> State::truth(Ref R) const {
  if ((*this)[R].NonZero || ((*this)[R].isStep() && (*this)[base(R)].NonZero))
    return true;
  std::optional<int64_t> N = known(R);
  return N ? std::optional<bool>(*N != 0) : std::nullopt;
}

Ref State::make(TermKind Kind, Ref Left, Ref Right, int64_t Number,
                uint32_t Extra) {
  auto Literal = [&](Ref R) {
    return R && (*this)[R].Kind == TermKind::Constant &&
           std::abs((*this)[R].Number / 2) < INT32_MAX;
  };
  const Value L = (*this)[Left];
  switch (Kind) {
  case TermKind::Field:
    if (!Number)
      return Left;
    if (L.Kind == Kind && std::abs(Number / 2) < INT32_MAX)
      return make(Kind, L.Left, {}, Number + L.Number);
    break;
  case TermKind::Offset:
    if (Literal(Right) && !(*this)[Right].Number)
      return Left;
    if (L.isIndexing() && L.Number == Number)
      return make(L.Kind, L.Left, make(TermKind::Add, L.Right, Right), Number,
                  L.Extra);
    break;
  case TermKind::NotEqual:
    return make(TermKind::Equal, make(TermKind::Equal, Left, Right),
                constant(0));
  case TermKind::LessEqual:
    return make(TermKind::Equal, make(TermKind::Less, Right, Left),
                constant(0));
  case TermKind::Subtract:
    if (Literal(Right))
      return make(TermKind::Add, Left, constant(-(*this)[Right].Number));
    break;
  case TermKind::Add:
    if (Literal(Right) && !(*this)[Right].Number)
      return Left;
    if (Literal(Right) && L.Kind == Kind && Literal(L.Right))
      return make(Kind, L.Left,
                  constant((*this)[Right].Number + (*this)[L.Right].Number));
    // The constant goes to the outside, where `linear` finds it.
    if (const Value R = (*this)[Right]; R.Kind == Kind && Literal(R.Right))
      return make(Kind, make(Kind, Left, R.Left), R.Right);
    [[fallthrough]];
  case TermKind::Equal:
    if (Literal(Left) && !Literal(Right))
      return make(Kind, Right, Left);
    break;
  case TermKind::Truncate:
    // Counters and the numbers that threads are given fit their types.
    if (L.Kind >= TermKind::Equal ||
        (Number >= 32 && L.isRoot() && (L.Traits & (Counter | Slot))))
      return Left;
    break;
  default:
    break;
  }
  Value V;
  V.Kind = Kind;
  V.Left = Left;
  V.Right = Right;
  V.Number = Number;
  V.Extra = Extra;
  Ref Made = intern(V);
  std::optional<int64_t> N = known(Made);
  if (N && !(traits(Made) & Given))
    return constant(*N);
  if ((*this)[Made].Depth <= MaxValueDepth)
    return Made;
  forEachRoot(Made, [&](Ref R) { (*this)[R].Traits |= Loose; });
  return root((*this)[Made].Cells, traits(Made));
}

void State::assumeEqual(Ref R, int64_t N) {
  if (!N)
    return assume(R, false);
  assume(R, true);
  (*this)[R].IsKnown = true;
  (*this)[R].Known = N;
}

void State::assume(Ref R, bool Truth) {
  if (truth(R))
    return;
  Value &V = (*this)[R];
  V.NonZero = Truth;
  V.IsKnown = !Truth || V.Kind >= TermKind::Equal;
  V.Known = V.IsKnown && Truth;
  if (V.Kind != TermKind::Equal)
    return;
  std::optional<int64_t> N = known(V.Right);
  if (N && Truth)
    assumeEqual(V.Left, *N);
  else if (N == 0)
    assume(V.Left, true);
}

Ref State::base(Ref R) const {
  while ((*this)[R].isStep())
    R = (*this)[R].Left;
  return R;
}

std::pair<Ref, int64_t> State::linear(Ref R) const {
  const Value &V = (*this)[R];
  if (V.Kind == TermKind::Truncate && V.Number >= 32)
    return linear(V.Left);
  if (V.Kind != TermKind::Add || (*this)[V.Right].Kind != TermKind::Constant)
    return {R, 0};
  auto [Rest, Shift] = linear(V.Left);
  return {Rest,
          static_cast<int32_t>(Shift + uint64_t((*this)[V.Right].Number))};
}

uint32_t State::traits(Ref R) const {
  const Value &V = (*this)[R];
  if (!V.Left)
    return V.Traits;
  uint32_t Right = V.Right ? traits(V.Right) & Inherited : 0;
  if (V.isStep())
    return (traits(V.Left) & ~(Counter | Slot)) | Right;
  switch (V.Kind) {
  case TermKind::Truncate:
  case TermKind::Add:
  case TermKind::Subtract:
  case TermKind::Multiply:
  case TermKind::ShiftLeft:
    return (traits(V.Left) & Inherited) | Right;
  case TermKind::Divide: // As in `id * size / threads`.
    return (*this)[V.Left].Kind == TermKind::Multiply
               ? traits(V.Left) & Inherited
               : 0;
  case TermKind::Remainder: // As in a ring buffer.
  case TermKind::And:
    return traits(V.Left) & Taken;
  default:
    return 0;
  }
}

bool State::areApart(Ref A, uint64_t SizeOfA, Ref B, uint64_t SizeOfB) const {
  Ref BaseOfA = base(A), BaseOfB = base(B);
  if (BaseOfA != BaseOfB)
    return !(*this)[BaseOfA].Left && !(*this)[BaseOfB].Left &&
           (isIsolated(A) || isIsolated(B));
  auto Split = [&](Ref R) {
    const Value &V = (*this)[R];
    return V.Kind == TermKind::Field ? std::make_pair(V.Left, V.Number)
                                     : std::make_pair(R, int64_t(0));
  };
  auto [X, AtA] = Split(A);
  auto [Y, AtB] = Split(B);
  return X == Y && SizeOfA && SizeOfB &&
         (AtA + int64_t(SizeOfA) <= AtB || AtB + int64_t(SizeOfB) <= AtA);
}

bool State::holdsAs(const State &Other) const {
  return std::equal(Holds.begin(), Holds.end(), Other.Holds.begin(),
                    Other.Holds.end(),
                    [](const HeldLock &A, const HeldLock &B) {
                      return A.What == B.What && !A.Guard == !B.Guard;
                    });
}
