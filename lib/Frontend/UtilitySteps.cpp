//===- UtilitySteps.cpp - Small utilities, and the default model ----------===//

#include "ModelledCall.h"

namespace racecheck::frontend {

/// Whether a library that is given this type can get at the program's own data
/// or code, beyond the object itself.
bool ModelledCall::leadsOn(QualType T) {
  T = Context.getBaseElementType(T.getNonReferenceType());
  if (T->isPointerType())
    return !T->getPointeeType()->isArithmeticType() &&
           !U.is(T->getPointeeType(), "stream");
  if (!T->isRecordType())
    return T->isFunctionType() || T->isMemberPointerType();
  if (U.is(T, "number") || U.is(T, "stream") || U.is(T, "synchronised"))
    return false;
  if (!U.isOpaque(T))
    return U.holdsPointer(T) || isCallable(T) || U.runsUserCode(T);
  return U.is(T, "mutex") || U.is(T, "thread") || U.is(T, "future") ||
         llvm::any_of(typeArguments(T), [&](QualType A) { return leadsOn(A); });
}

/// Reads or writes an argument, as its parameter's type allows.
void ModelledCall::use(const Value &Argument, bool Writes) {
  const QualType Type = Argument.Type;
  const ir::Term &Place = B.P.Terms[Argument.Term];
  const bool IsStandardStream = U.is(Type, "stream") &&
                                Place.Kind == TermKind::Global &&
                                B.P.Globals[Place.as<ir::GlobalId>()].System;
  if (IsStandardStream || U.is(Type, "synchronised") || Type->isFunctionType())
    return;
  if (Writes && Argument.Kind == Value::Register)
    B.store(Argument, Terms.unknown());
  B.touch(Writes ? Op::Write : Op::Read,
          U.isScalar(Type) ? Argument : Argument.with(Flag::Deep));
  if ((Type->isPointerType() && !isCallable(Type)) || U.is(Type, "view") ||
      U.is(Type, "iterator")) {
    const Value Target = B.target(Argument.with(Flag::Unchecked));
    // Streams and strings only read through what they are given.
    const bool Changes = !Target.Type.isConstQualified() && !S->says("known") &&
                         !U.is(Type, "view");
    // A stream or an operator looks only through a pointer to text.
    const bool TakesValue =
        U.is(C.Arguments[0].Type, "stream") ||
        (Type->isPointerType() && C.Callee && C.Callee->isOverloadedOperator());
    if (!Target.Type->isVoidType() &&
        !(TakesValue && !Target.Type->isCharType()))
      B.touch(Changes ? Op::Write : Op::Read, Target.with(Flag::Range));
  }
}

/// Calls a lambda whose arguments are not known, for what else it touches.
void ModelledCall::callBlindly(const Value &Callable) {
  const CXXRecordDecl *Class = Callable.Type->getAsCXXRecordDecl();
  if (!Class || !Class->isLambda() || Class->isGenericLambda())
    return;
  SmallVector<Value, 2> Arguments;
  for (const ParmVarDecl *Each : Class->getLambdaCallOperator()->parameters())
    Arguments.push_back(B.unknown(Each->getType())
                            .moved(!Each->getType()->isLValueReferenceType()));
  B.repeat([&] { B.fullExpression([&] { B.invoke(Callable, Arguments); }); });
}

/// The model of a library function that has no other: what is `const` is read,
/// and the rest is written.
void ModelledCall::declared() {
  const auto *Method = dyn_cast_or_null<CXXMethodDecl>(C.Callee);
  const bool Assigns = !C.Callee || isa<CXXConstructorDecl>(C.Callee) ||
                       C.Callee->getOverloadedOperator() == OO_Equal;
  bool Unsure = false;
  for (size_t I = 0; I < C.Arguments.size(); ++I) {
    const Value &V = C.Arguments[I];
    const size_t Index = I - C.HasObject;
    const QualType Parameter = C.Callee && Index < C.Callee->getNumParams()
                                   ? C.Callee->getParamDecl(Index)->getType()
                                   : QualType();
    if (I == 1 && Assigns && C.HasObject && !U.isScalar(V.Type) &&
        Context.hasSameUnqualifiedType(V.Type, C.Arguments[0].Type)) {
      copyWhole(C.Arguments[0], V);
      continue;
    }
    use(V, C.HasObject && I == 0
               ? !Method || !Method->isConst()
               : !Parameter.isNull() && Parameter->isLValueReferenceType() &&
                     !Parameter->getPointeeType().isConstQualified());
    Unsure |= leadsOn(V.Type);
  }
  if (Unsure && !S->says("known")) {
    unsupported();
    for (const Value &V : C.Arguments)
      callBlindly(V);
  }
  if (C.Returns.isNull() || C.Arguments.empty())
    return;

  // A result that refers to something is the object, or lies in it.
  const Value &First = C.Arguments[0];
  const QualType Type = C.Returns.getNonReferenceType();
  if (C.Returns->isReferenceType() && U.offsetIn(First.Type, Type))
    Result = First;
  else if (U.is(First.Type, "view") && U.is(Type, "view"))
    Result = B.pointerTo(elementOf(First, Terms.unknown()));
  else if (C.HasObject && !U.isScalar(First.Type) &&
           (C.Returns->isReferenceType() || isIterator(Type)))
    setPosition(elementOf(First, Terms.unknown()));
}

void ModelledCall::readAll() {
  for (const Value &V : rest(0))
    if (V.Type->isPointerType() && !V.Type->getPointeeType()->isCharType())
      B.load(V);
    else if (!U.is(V.Type, "iterator"))
      use(V.Type->isPointerType() ? V.as(Context.getPointerType(
                                        V.Type->getPointeeType().withConst()))
                                  : V,
          /*Writes=*/false);
}

void ModelledCall::assign() {
  Result = operand(0);
  B.assignFrom(Result, operand(1));
}

void ModelledCall::swap() {
  const Value First = S->says("through") ? B.target(operand(0)) : operand(0);
  const Value Second = S->says("through") ? B.target(operand(1)) : operand(1);
  Value Spare;
  if (U.isScalar(First.Type)) {
    Spare = pure(B.snapshot(B.load(First)), First.Type);
  } else if (U.is(First.Type, "guard")) {
    return swapGuards();
  } else if (U.isOpaque(First.Type) && !S->says("one-way")) {
    // Nothing is destroyed, and no element is copied.
    const Value Between = memory(B.newLocal(U.sizeOf(First.Type)), First.Type)
                              .with(Flag::Unchecked);
    for (const Value &Side : {First, Second})
      B.touch(Op::Read, Side);
    for (const auto &[To, From] :
         {std::pair(Between, First), std::pair(First, Second),
          std::pair(Second, Between)}) {
      B.touch(Op::Write, To.with(Flag::Deep).with(Flag::Removes));
      B.emit(Op::Copy, {To.Term, From.Term}, {},
             bit(Flag::Deep) | bit(Flag::Moves))
          .Size = U.sizeOf(To.Type);
    }
    return;
  } else if (C.Into) {
    B.construct(Spare = C.Into, First.moved());
  } else {
    Spare = B.temporary(First.Type,
                        [&](const Value &V) { B.construct(V, First.moved()); });
  }
  B.assignFrom(First, S->says("one-way") ? Second : Second.moved());
  if (!S->says("one-way"))
    B.assignFrom(Second, Spare);
  Result = Spare;
}

void ModelledCall::extreme() {
  const Value First = operand(0), Second = operand(1);
  if (C.Arguments.size() != 2 || !First.Type->isIntegerType()) {
    readAll();
    if (C.Arguments.size() > 2 && isCallable(C.Arguments.back().Type))
      B.invoke(C.Arguments.back(), {First, Second});
    if (!C.Returns->isReferenceType() || !U.holdsPointer(First.Type))
      return;
    const TermId Chosen = B.newRegister();
    B.assign(Chosen, B.address(First));
    B.maybe([&] { B.assign(Chosen, B.address(Second)); });
    Result = B.part(First, Chosen, First.Type);
    return;
  }
  const TermId Left = B.load(First), Right = B.load(Second);
  const TermId Chosen = B.newRegister();
  B.when(
      S->says("greatest") ? Terms.binary(TermKind::Less, Left, Right)
                          : Terms.binary(TermKind::Less, Right, Left),
      [&] { B.assign(Chosen, Right); }, [&] { B.assign(Chosen, Left); });
  Result = pure(Chosen, First.Type);
}

void ModelledCall::refer() {
  Result =
      U.is(operand(0).Type, "reference") ? operand(0) : B.pointerTo(operand(0));
}

void ModelledCall::constructAt() {
  B.construct(place(0), rest(1));
  Result = operand(0);
}

void ModelledCall::destroyAt() { B.destroy(place(0)); }

void ModelledCall::raise() { B.raise(); }

void ModelledCall::awaitChange() {
  const BlockId Again = B.newBlock();
  B.enter(Again);
  const TermId Seen = B.resultOf(atomic(Op::Load, atomicPlace(), {}, 2));
  B.when(Terms.binary(TermKind::Equal, Seen, number(1)),
         [&] { B.jump(Again); });
}

} // namespace racecheck::frontend
