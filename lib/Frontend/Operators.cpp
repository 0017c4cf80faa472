//===- Operators.cpp - Arithmetic, comparisons and assignments ------------===//

#include "Body.h"

namespace racecheck::frontend {

/// The size of what the pointer steps over.
static int64_t stride(Unit &U, QualType Pointer) {
  const QualType Each = Pointer->getPointeeType();
  return Each->isVoidType() ? 1 : U.sizeOf(Each);
}

/// `Type` is that of the left operand.
TermId Body::arithmetic(BinaryOperatorKind Kind, TermId Left, TermId Right,
                        QualType Type) {
  if (Type->isFloatingType() || Type->isVectorType() ||
      Type->isAnyComplexType())
    return Terms.unknownFrom(Left, Right);
  if (Type->isPointerType() && (Kind == BO_Add || Kind == BO_Sub)) {
    if (Kind == BO_Sub)
      Right = Terms.binary(TermKind::Subtract, Terms.constant(0), Right);
    return Terms.offset(Left, Right, stride(U, Type));
  }

  // Terms are signed, so they cannot order or divide the largest numbers.
  const bool Unsigned = Type->isUnsignedIntegerOrEnumerationType();
  const bool Huge = Unsigned && (Terms.asConstant(Left).value_or(0) < 0 ||
                                 Terms.asConstant(Right).value_or(0) < 0);
  auto Make = [&](TermKind Of) { return Terms.binary(Of, Left, Right); };
  auto Signed = [&](TermKind Of) { return Huge ? Terms.unknown() : Make(Of); };
  auto Wrapping = [&](TermKind Of) {
    const TermId Result = Make(Of);
    return Unsigned && (Terms.asConstant(Result) || Of == TermKind::Subtract ||
                        Of == TermKind::ShiftLeft)
               ? convert(Result, Context.LongLongTy, Type)
               : Result;
  };
  if (Kind == BO_GT || Kind == BO_GE)
    std::swap(Left, Right);
  switch (Kind) {
  case BO_Add:
    return Wrapping(TermKind::Add);
  case BO_Sub:
    return Wrapping(TermKind::Subtract);
  case BO_Mul:
    return Wrapping(TermKind::Multiply);
  case BO_Shl:
    return Wrapping(TermKind::ShiftLeft);
  case BO_Div:
    return Signed(TermKind::Divide);
  case BO_Rem:
    return Signed(TermKind::Remainder);
  case BO_Shr:
    return Signed(TermKind::ShiftRight);
  case BO_And:
    return Make(TermKind::And);
  case BO_Or:
    return Make(TermKind::Or);
  case BO_Xor:
    return Make(TermKind::Xor);
  case BO_EQ:
    return Make(TermKind::Equal);
  case BO_NE:
    return Make(TermKind::NotEqual);
  case BO_LT:
  case BO_GT:
    return Unsigned && Terms.asConstant(Right) == 0 ? Terms.constant(0)
                                                    : Signed(TermKind::Less);
  case BO_LE:
  case BO_GE:
    return Unsigned && Terms.asConstant(Left) == 0
               ? Terms.constant(1)
               : Signed(TermKind::LessEqual);
  default:
    return Terms.unknown();
  }
}

/// `Place = Place Kind Amount`, computed in the type `Computed`.
Value Body::update(const Value &Place, BinaryOperatorKind Kind, TermId Amount,
                   QualType Computed, bool GivesOld) {
  QualType Type = Place.Type;
  const auto *Atomic = Type->getAs<AtomicType>();
  if (Atomic)
    Type = Atomic->getValueType();
  if (Type->isPointerType())
    Computed = Type;
  auto From = [&](TermId Old) {
    return bounded(
        convert(arithmetic(Kind, Old, Amount, Computed), Computed, Type));
  };
  TermId Old, New;
  if (Atomic && (Kind == BO_Add || Kind == BO_Sub)) {
    Old = resultOf(access(
        Op::FetchAdd, Place,
        arithmetic(Kind, Terms.constant(0), Amount, Context.LongLongTy)));
    New = From(Old);
  } else if (Atomic) {
    Old = resultOf(access(Op::Exchange, Place, Terms.unknown()));
    New = From(Old);
  } else {
    Old = load(Place);
    if (GivesOld && Place.Kind == Value::Register)
      Old = snapshot(Old);
    New = From(Old);
    store(Place, New);
  }
  Value Result = GivesOld ? pure(Old, Type) : Place;
  Result.Name = Place.Name;
  if (Result.Kind == Value::Memory)
    Result.Known = New;
  return Result;
}

/// In C the result of an assignment is a value, not a place.
static Value asResult(Body &B, Value V, const Expr *E) {
  if (E->isGLValue())
    return V;
  Value Result = pure(B.load(V), E->getType());
  Result.Name = V.Name;
  return Result;
}

Value Body::unary(const UnaryOperator *E, bool Used) {
  const QualType Type = E->getType();
  const Expr *Inner = E->getSubExpr();
  if (E->getOpcode() == UO_AddrOf && Type->isMemberPointerType())
    return memberPointer(
        llvm::cast<DeclRefExpr>(Inner->IgnoreParens())->getDecl(), Type);
  const Value V = evaluate(Inner);
  auto With = [&](BinaryOperatorKind Kind, int64_t Left) {
    return pure(bounded(arithmetic(Kind, Terms.constant(Left), load(V), Type)),
                Type);
  };
  switch (E->getOpcode()) {
  case UO_AddrOf:
    return pointerTo(V).as(Type);
  case UO_Deref:
    return pointee(V, U.isOpaque(Type) ? QualType() : Type);
  case UO_PreInc:
  case UO_PreDec:
  case UO_PostInc:
  case UO_PostDec: {
    // A counter as wide as an `int` is taken not to wrap.
    const bool Wide =
        U.sizeOf(Type) >= U.sizeOf(Context.IntTy) && !Type->isAtomicType();
    const bool Down = E->isDecrementOp();
    return asResult(*this,
                    update(V, BO_Add, Terms.constant(Down ? -1 : 1),
                           Wide && !(Down && Type->isUnsignedIntegerType())
                               ? Type
                               : QualType(Context.LongLongTy),
                           Used && E->isPostfix()),
                    E);
  }
  case UO_Minus:
    return With(BO_Sub, 0);
  case UO_Not:
    return With(BO_Sub, -1);
  case UO_LNot:
    return pure(Terms.isZero(load(V)), Type);
  case UO_Real:
  case UO_Imag:
    return V.Kind == Value::Pure ? unknown(Type) : V;
  default:
    return V;
  }
}

Value Body::assignment(const BinaryOperator *E) {
  if (!U.isScalar(E->getLHS()->getType())) {
    const Expr *Right = E->getRHS()->IgnoreParens();
    const auto *Load = dyn_cast<ImplicitCastExpr>(Right);
    const Value From = evaluate(Load && Load->getCastKind() == CK_LValueToRValue
                                    ? Load->getSubExpr()
                                    : Right);
    const Value To = evaluate(E->getLHS());
    copyBytes(To, From);
    return From.with(Flag::Unchecked);
  }
  const auto *Named = dyn_cast<DeclRefExpr>(E->getLHS()->IgnoreParens());
  if (const Value Known = Variables.lookup(Named ? Named->getDecl() : nullptr);
      Known.Kind == Value::Register && !E->isCompoundAssignmentOp()) {
    initialize(Known, E->getRHS());
    return asResult(*this, Known, E);
  }
  const TermId New = scalar(E->getRHS());
  Value Place = evaluate(E->getLHS());
  Place.Known = {};
  if (const auto *Compound = dyn_cast<CompoundAssignOperator>(E))
    return asResult(
        *this,
        update(Place,
               BinaryOperator::getOpForCompoundAssignment(E->getOpcode()), New,
               Compound->getComputationResultType(), /*GivesOld=*/false),
        E);
  store(Place, New);
  if (Place.Kind == Value::Memory)
    Place.Known = Place.Bytes ? Terms.unknown() : New;
  return asResult(*this, Place, E);
}

/// Whether the expression is a pointer to an object, cast to one to bytes.
static bool viewsAsBytes(const Expr *E) {
  const QualType Before = E->IgnoreParenCasts()->getType();
  return Before->isPointerType() && !Before->isVoidPointerType() &&
         !Before->getPointeeType()->isCharType();
}

Value Body::binary(const BinaryOperator *E) {
  const QualType Type = E->getType();
  const BinaryOperatorKind Kind = E->getOpcode();
  if (E->isAssignmentOp())
    return assignment(E);
  if (Kind == BO_Comma) {
    discard(E->getLHS());
    return evaluate(E->getRHS());
  }
  if (E->isLogicalOp()) {
    const BlockId Then = newBlock(), Else = newBlock(), After = newBlock();
    const TermId Result = newRegister();
    condition(E, Then, Else);
    for (const BlockId Start : {Then, Else}) {
      resume(Start);
      assign(Result, Terms.constant(Start == Then));
      jump(After);
    }
    resume(After);
    return pure(Result, Type);
  }

  Value Left = evaluate(E->getLHS()), Right = evaluate(E->getRHS());
  if (E->isPtrMemOp()) {
    const Value Object = Kind == BO_PtrMemI ? pointee(Left) : Left;
    const TermId Bytes = load(Right);
    const std::optional<int64_t> Known = Terms.asConstant(Bytes);
    return part(Object,
                Known ? Terms.field(address(Object), *Known)
                      : Terms.offset(address(Object), Bytes, 1),
                Type);
  }
  if (Kind == BO_Add && Right.Type->isPointerType())
    std::swap(Left, Right);
  if (Kind == BO_Sub && Right.Type->isPointerType())
    return unknown(Type);
  Value Result =
      pure(bounded(arithmetic(Kind, load(Left), load(Right), Left.Type)), Type);
  if (Type->isPointerType()) {
    // A constant number of bytes is the way to a field, or `container_of`.
    const std::optional<int64_t> Bytes = Terms.asConstant(Right.Term);
    if (Bytes && stride(U, Type) == 1 &&
        (viewsAsBytes(E->getLHS()) ||
         (Kind == BO_Sub &&
          isa<OffsetOfExpr>(E->getRHS()->IgnoreParenCasts()))))
      Result.Term = Terms.field(Left.Term, Kind == BO_Sub ? -*Bytes : *Bytes);
    Result.Name = Left.Name;
    Result.NamesTarget = Left.NamesTarget;
  }
  return Result;
}

} // namespace racecheck::frontend
