//===- AlgorithmSteps.cpp - The standard algorithms -----------------------===//
//
// Each is one loop over its first range. What its other arguments are for is
// told by their types, and by the words of its step.
//
//===----------------------------------------------------------------------===//

#include "ModelledCall.h"

namespace racecheck::frontend {

/// Assigns through an output iterator.
void ModelledCall::output(const Value &Iterator, const Value &From) {
  if (U.is(Iterator.Type, "inserter")) {
    const Value Container =
        B.pointee(Iterator, typeArguments(Iterator.Type).front());
    B.touch(Op::Write, Container.with(Flag::Deep));
    B.construct(freshElement(Container), From);
  } else if (U.is(Iterator.Type, "number")) {
    B.touch(Op::Read, From.with(Flag::Deep));
  } else {
    B.assignFrom(elementOf(Iterator, Terms.unknown()), From);
  }
}

void ModelledCall::append() {
  output(operand(0), operand(1));
  Result = operand(0);
}

struct ModelledCall::Roles {
  Value Callable;
  /// A second callable, which gets the elements and whose answer the first one
  /// gets in their place.
  Value Projection;
  Value Other; ///< A second range to read.
  Value Out;
  Value Given; ///< The value to find, to fill in or to start with.
};

static bool isOutput(Unit &U, QualType T) {
  return U.is(T, "inserter") || U.is(T, "output");
}

ModelledCall::Roles ModelledCall::rolesOf(ArrayRef<Value> Arguments,
                                          QualType Element) {
  Roles R;
  for (const Value &V : Arguments) {
    const bool IsRange = isIterator(V.Type) || isOutput(U, V.Type) ||
                         (C.HasObject && S->says("outputs") &&
                          U.is(V.Type, "container") && !U.is(V.Type, "string"));
    const bool IsLast = &V == &Arguments.back();
    if (isCallable(V.Type) && !(S->says("fills") && isCallable(Element))) {
      if (R.Projection)
        unsupported();
      else if (!S->says("plain"))
        (R.Callable ? R.Projection : R.Callable) = V;
    } else if (!IsRange || S->says("fills") ||
               (S->says("folds") && (IsLast || isCallable((&V + 1)->Type)))) {
      R.Given = V;
    } else if (S->says("outputs")) {
      R.Other = std::exchange(R.Out, V);
    } else if (!R.Other && !S->says("third")) {
      R.Other = V;
    }
  }
  return R;
}

/// What the algorithm does with one element.
void ModelledCall::applyTo(const Value &Element, const Roles &R) {
  auto Call = [&](const Value &Callable, ArrayRef<Value> Arguments) {
    if (!Callable || U.isOpaque(Callable.Type))
      for (const Value &V : Arguments)
        B.touch(Op::Read, V.with(Flag::Deep));
    return Callable ? B.invoke(Callable, Arguments) : Value();
  };
  const bool Fills = S->says("fills"), Folds = S->says("folds");
  SmallVector<Value, 3> Arguments;
  if (!Fills)
    Arguments.push_back(Element);
  if (R.Other)
    Arguments.push_back(elementOf(R.Other, Terms.unknown()));
  if (R.Projection && Folds)
    Arguments = {Call(R.Projection, Arguments)};
  else if (R.Projection && !Fills)
    Arguments[0] = Call(R.Projection, Element);
  if (Folds && R.Given)
    Arguments.insert(Arguments.begin(), R.Given.moved(false));
  else if (!R.Other && S->says("binary"))
    Arguments.push_back(R.Given ? R.Given : Value(Arguments[0]));

  if ((!R.Callable || U.isOpaque(R.Callable.Type)) &&
      (S->says("binary") || (R.Given && !Fills) || R.Other))
    compareElements(Arguments[Folds && R.Given]);
  const Value Answer = Call(R.Callable, Arguments);
  if (Fills && R.Out)
    return output(R.Out, R.Callable ? Answer : R.Given.moved(false));
  if (Fills)
    B.assignFrom(Element, R.Callable           ? Answer
                          : S->says("numbers") ? B.unknown(Element.Type)
                                               : R.Given.moved(false));
  else if (S->says("writes"))
    B.touch(Op::Write, Element.with(Flag::Deep));
  if (R.Out)
    output(R.Out, S->says("maps") && R.Callable ? Answer : Element);
  if (R.Out && R.Other && S->says("merges"))
    output(R.Out, elementOf(R.Other, Terms.unknown()));
}

void ModelledCall::each() {
  // The range is two iterators, an iterator and a count, or one object.
  const Value Start = operand(0);
  ArrayRef<Value> Others = rest(0).drop_front();
  if (isOutput(U, Start.Type) && S->says("fills") && !Others.empty()) {
    Roles R = rolesOf(Others.drop_front(), Context.IntTy);
    Result = R.Out = Start;
    return B.repeat([&] { B.fullExpression([&] { applyTo({}, R); }); });
  }
  const bool Whole = U.is(Start.Type, "container") ||
                     U.is(Start.Type, "view") || U.is(Start.Type, "array") ||
                     (Start.Type->isArrayType() && C.HasObject);
  if (!Whole && !isIterator(Start.Type))
    return declared();
  Value First = elementOf(Start, Terms.constant(0));
  const int64_t Size = U.sizeOf(First.Type);
  TermId End;
  if (Whole || Others.empty() || Others[0].Type->isIntegerType())
    End = Terms.offset(
        First.Term,
        Whole || Others.empty() ? countOf(Start) : B.load(Others[0]), Size);
  else
    End = B.load(Others[S->says("third") && Others.size() > 1 ? 1 : 0]);
  const Roles R =
      rolesOf(Others.drop_front(!Whole && !Others.empty()), First.Type);
  if (R.Given)
    B.touch(Op::Read, R.Given.with(Flag::Deep));

  const TermId Next = B.newRegister();
  B.assign(Next, First.Term);
  End = B.snapshot(End);
  const BlockId Head = B.newBlock();
  B.enter(Head);
  B.when(Terms.binary(TermKind::NotEqual, Next, End), [&] {
    B.fullExpression([&] {
      applyTo(B.part(First, Next, First.Type).moved(S->says("moves")), R);
    });
    B.assign(Next, Terms.offset(Next, Terms.constant(1), Size));
    B.jump(Head);
  });

  if (C.Returns.isNull() || C.Returns->isVoidType())
    return;
  if (R.Out && (U.isScalar(C.Returns) || !C.HasObject))
    Result = isIterator(R.Out.Type)
                 ? B.pointerTo(elementOf(R.Out, Terms.unknown()))
                 : R.Out;
  else if (R.Callable &&
           Context.hasSameUnqualifiedType(C.Returns, R.Callable.Type))
    Result = R.Callable;
  else if (!S->says("folds") &&
           (isIterator(C.Returns) || U.is(C.Returns, "pair")))
    setPosition(elementOf(Start, Terms.unknown()));
}

} // namespace racecheck::frontend
