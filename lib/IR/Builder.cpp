//===- Builder.cpp - Makes the strings and terms of a program -------------===//

#include "racecheck/IR/Builder.h"
#include "llvm/ADT/Hashing.h"
#include "llvm/Support/MathExtras.h"

namespace racecheck::ir {

/// Wraps around on overflow. Gives nothing where C leaves the result undefined.
static std::optional<int64_t> fold(TermKind Kind, int64_t A, int64_t B) {
  const uint64_t X = A, Y = B;
  const bool Divides = B != 0 && !(A == INT64_MIN && B == -1);
  switch (Kind) {
  case TermKind::Add:
    return X + Y;
  case TermKind::Subtract:
    return X - Y;
  case TermKind::Multiply:
    return X * Y;
  case TermKind::Divide:
    return Divides ? std::optional(A / B) : std::nullopt;
  case TermKind::Remainder:
    return Divides ? std::optional(A % B) : std::nullopt;
  case TermKind::ShiftLeft:
    return Y < 64 ? std::optional<int64_t>(X << Y) : std::nullopt;
  case TermKind::ShiftRight:
    return Y < 64 ? std::optional(A >> Y) : std::nullopt;
  case TermKind::And:
    return A & B;
  case TermKind::Or:
    return A | B;
  case TermKind::Xor:
    return A ^ B;
  case TermKind::Equal:
    return A == B;
  case TermKind::NotEqual:
    return A != B;
  case TermKind::Less:
    return A < B;
  case TermKind::LessEqual:
    return A <= B;
  default:
    return std::nullopt;
  }
}

size_t Builder::Hash::operator()(const Term &T) const {
  return llvm::hash_combine(T.Kind, T.Left.index(), T.Right.index(), T.Number,
                            T.Name.index());
}

bool Builder::Same::operator()(const Term &A, const Term &B) const {
  return A.Kind == B.Kind && A.Left == B.Left && A.Right == B.Right &&
         A.Number == B.Number && A.Count == B.Count && A.Name == B.Name;
}

Builder::Builder(Program &P) : P(P) {
  for (StringId S : P.Strings.ids())
    Strings.try_emplace(P.Strings[S], S);
  for (TermId T : P.Terms.ids()) {
    Terms.try_emplace(P.Terms[T], T);
    weigh(P.Terms[T]);
  }
}

void Builder::weigh(const Term &T) {
  Weights.add(llvm::SaturatingAdd(llvm::SaturatingAdd(weight(T.Left), 1u),
                                  weight(T.Right)));
}

StringId Builder::string(llvm::StringRef Text) {
  if (Text.empty())
    return {};
  auto [It, New] = Strings.try_emplace(Text);
  if (New)
    It->second = P.Strings.add(It->first().str());
  return It->second;
}

TermId Builder::term(const Term &T) {
  auto [It, New] = Terms.try_emplace(T);
  if (New) {
    weigh(T);
    It->second = P.Terms.add(T);
  }
  return It->second;
}

std::optional<int64_t> Builder::asConstant(TermId T) const {
  if (T && P.Terms[T].Kind == TermKind::Constant)
    return P.Terms[T].Number;
  return std::nullopt;
}

TermId Builder::field(TermId Base, int64_t Bytes, StringId Name) {
  if (asConstant(Base))
    return binary(TermKind::Add, Base, constant(Bytes));
  if (Bytes == 0 && !Name)
    return Base;
  return term({TermKind::Field, Base, {}, Bytes, 0, Name});
}

TermId Builder::element(TermId Array, TermId Index, int64_t Size,
                        uint64_t Count) {
  if (asConstant(Array) && asConstant(Index))
    return offset(Array, Index, Size);
  return term({TermKind::Element, Array, Index, Size, Count});
}

TermId Builder::offset(TermId Pointer, TermId Elements, int64_t Size) {
  if (asConstant(Elements) == 0)
    return Pointer;
  if (asConstant(Pointer) && asConstant(Elements))
    return binary(TermKind::Add, Pointer,
                  binary(TermKind::Multiply, Elements, constant(Size)));
  const Term Base = P.Terms[Pointer];
  if (Base.Kind == TermKind::Element && Base.Number == Size)
    return element(Base.Left, binary(TermKind::Add, Base.Right, Elements), Size,
                   Base.Count);
  return term({TermKind::Offset, Pointer, Elements, Size});
}

TermId Builder::owned(TermId Object, StringId Name) {
  return term({TermKind::Owned, Object, {}, 0, 0, Name});
}

TermId Builder::unknownFrom(TermId Left, TermId Right) {
  auto Varies = [&](TermId T) { return T && !asConstant(T) && T != unknown(); };
  if (!Varies(Right))
    Right = {};
  if (!Varies(Left))
    Left = std::exchange(Right, {});
  if (Left && !Right && P.Terms[Left].Kind == TermKind::Unknown)
    return Left;
  return term({TermKind::Unknown, Left, Right});
}

TermId Builder::truncate(TermId Value, unsigned Bits) {
  const Term &T = P.Terms[Value];
  if (T.Kind == TermKind::Unknown || T.isComparison())
    return Value;
  return term({TermKind::Truncate, Value, {}, Bits});
}

TermId Builder::binary(TermKind Kind, TermId Left, TermId Right) {
  const std::optional<int64_t> A = asConstant(Left), B = asConstant(Right);
  if (A && B) {
    const std::optional<int64_t> Folded = fold(Kind, *A, *B);
    return Folded ? constant(*Folded) : unknown();
  }
  if (Kind == TermKind::Add && A == 0)
    return Right;
  if ((Kind == TermKind::Add || Kind == TermKind::Subtract) && B == 0)
    return Left;
  if (Kind == TermKind::Multiply && (A == 1 || B == 1))
    return A ? Right : Left;

  const Term L = P.Terms[Left];
  if (L.isComparison() && B == 0 && Kind == TermKind::NotEqual)
    return Left;
  if (L.isComparison() && B == 0 && Kind == TermKind::Equal) {
    if (L.Kind == TermKind::Equal || L.Kind == TermKind::NotEqual)
      return binary(L.Kind == TermKind::Equal ? TermKind::NotEqual
                                              : TermKind::Equal,
                    L.Left, L.Right);
    return term(
        {L.Kind == TermKind::Less ? TermKind::LessEqual : TermKind::Less,
         L.Right, L.Left});
  }
  return term({Kind, Left, Right});
}

TermId Builder::isZero(TermId Value) {
  return binary(TermKind::Equal, Value, constant(0));
}

TermId Builder::isNonZero(TermId Value) {
  return binary(TermKind::NotEqual, Value, constant(0));
}

} // namespace racecheck::ir
