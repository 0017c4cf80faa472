//===- ContainerSteps.cpp - Containers and iterators ----------------------===//
//
// The elements of a container are an array that it owns. An iterator is a
// pointer into that array, whatever the container really is.
//
//===----------------------------------------------------------------------===//

#include "ModelledCall.h"

namespace racecheck::frontend {

bool ModelledCall::isIterator(QualType T) {
  return U.is(T, "iterator") || (T->isPointerType() && !isCallable(T));
}

/// Also takes arrays and views.
Value ModelledCall::elementOf(const Value &Range, TermId Index) {
  if (Range.Type->isArrayType())
    return B.element(Range, Index).moved(false);
  if (U.isScalar(Range.Type)) {
    Value First = B.target(Range);
    First.Name = Range.Name;
    return B.part(First, Terms.offset(First.Term, Index, U.sizeOf(First.Type)),
                  First.Type);
  }
  QualType Type = memberType(Range.Type, "value_type");
  if (Type.isNull())
    Type = typeArguments(Range.Type).empty() ? Context.CharTy
                                             : typeArguments(Range.Type).back();
  const uint64_t Size = U.sizeOf(Type);
  const bool Inline = U.is(Range.Type, "array");
  const bool Packed = U.is(Range.Type, "bitset") ||
                      (Type->isBooleanType() && U.is(Range.Type, "vector"));
  if (Packed)
    return B
        .part(Range, Terms.element(Terms.owned(Range.Term), Terms.unknown(), 1),
              Context.BoolTy)
        .with(Flag::Packed)
        .moved(false);
  return B
      .part(Range,
            Terms.element(Inline ? Range.Term : Terms.owned(Range.Term), Index,
                          Size,
                          Inline && Size ? U.sizeOf(Range.Type) / Size : 0),
            Type)
      .moved(false);
}

/// The number of elements, for which a container is asked.
TermId ModelledCall::countOf(const Value &Range) {
  if (Range.Type->isArrayType() || U.is(Range.Type, "array")) {
    const uint64_t Each = U.sizeOf(elementOf(Range, Terms.constant(0)).Type);
    return Terms.constant(Each ? U.sizeOf(Range.Type) / Each : 0);
  }
  ir::Instruction *I = U.isScalar(Range.Type)
                           ? nullptr
                           : B.touch(Op::Read, Range.with(Flag::Query));
  return I ? B.resultOf(*I) : B.resultOf(B.emit(Op::Assign, Terms.unknown()));
}

/// Gives the element, an iterator to it, or a pair that starts with one.
void ModelledCall::setPosition(const Value &Element) {
  if (C.Returns.isNull() || C.Returns->isReferenceType() ||
      Context.hasSameUnqualifiedType(C.Returns, Element.Type)) {
    Result = Element;
  } else if (C.Returns->isArithmeticType() || C.Returns->isVoidType()) {
    Result = {};
  } else if (U.is(C.Returns, "pair")) {
    for (const Value &Part : partsOf(C.Into))
      B.store(Part, isIterator(Part.Type) ? Element.Term : Terms.unknown());
    Result = C.Into;
  } else {
    Result = B.pointerTo(Element);
  }
}

void ModelledCall::at() {
  TermId Index =
      has(1) && !operand(1).Type->isIntegerType() ? Terms.unknown() : number(1);
  // An element of a deque changes its number when the front does.
  const QualType Type = operand(0).Type;
  if (Terms.asConstant(Index) && U.is(Type, "sequence") &&
      !U.is(Type, "vector"))
    Index = Terms.unknown();
  Value Element = elementOf(operand(0), Index);
  if (S->says("mapped") && U.is(Element.Type, "pair"))
    Element = partsOf(Element).back();
  setPosition(Element);
}

void ModelledCall::count() { Result = pure(countOf(place(0)), Context.LongTy); }

void ModelledCall::isEmpty() { setResult(Terms.isZero(countOf(place(0)))); }

void ModelledCall::advance() {
  Value Iterator = operand(0);
  TermId Steps = number(1, 1);
  if (!U.isScalar(Iterator.Type) || Iterator.Type->isIntegerType()) {
    Steps = number(0);
    Iterator = operand(1);
  } else if (has(1) && isIterator(operand(1).Type)) {
    return setResult(Terms.unknown());
  }
  if (S->says("minus"))
    Steps = Terms.binary(TermKind::Subtract, Terms.constant(0), Steps);
  Iterator.Known = S->says("old") ? B.snapshot(B.load(Iterator)) : TermId();
  const TermId Moved = elementOf(Iterator, Steps).Term;
  Result = pure(S->says("old") ? Iterator.Known : Moved, Iterator.Type);
  Result.Name = Iterator.Name;
  Result.NamesTarget = Iterator.NamesTarget;
  if (!S->says("assigns"))
    return;
  Iterator.Known = {};
  B.store(Iterator, Moved);
  if (!S->says("old"))
    Result = Iterator;
}

void ModelledCall::compare() {
  auto Side = [&](unsigned I) {
    const Value V = operand(I);
    return B.load(U.isScalar(V.Type) ? V : V.as(Context.VoidPtrTy));
  };
  TermId Left = Side(0), Right = has(1) ? Side(1) : Terms.constant(0);
  if (S->says("swapped"))
    std::swap(Left, Right);
  const TermId Holds = Terms.binary(
      S->says("less") ? TermKind::Less : TermKind::Equal, Left, Right);
  setResult(S->says("not") ? Terms.isZero(Holds) : Holds);
}

void ModelledCall::bits() {
  Value Bit = B.pointee(operand(0), Context.BoolTy).with(Flag::Packed);
  Bit.Name = operand(0).Name;
  if (!has(1))
    return setResult(B.load(Bit));
  B.store(Bit, Terms.unknown());
  Result = operand(0);
}

void ModelledCall::view() {
  const Value From = operand(1);
  if (U.isScalar(From.Type))
    Result = From;
  else
    Result = B.pointerTo(elementOf(From, Terms.constant(0)));
  if (!U.isScalar(From.Type) && !U.is(From.Type, "array") &&
      !From.Type->isArrayType())
    B.touch(Op::Read, From);
}

/// A new element is private until the container's own write has published it.
Value ModelledCall::freshElement(const Value &Container) {
  Value V = elementOf(Container, Terms.unknown()).with(Flag::Unchecked);
  V.Type.removeLocalConst();
  return V;
}

/// Runs the comparison operators that the user wrote for the element's class.
void ModelledCall::compareElements(const Value &Element) {
  const auto *Class = dyn_cast_or_null<CXXRecordDecl>(recordOf(Element.Type));
  if (!Class || U.isOpaque(Element.Type) || U.isLibrary(Class))
    return;
  const Value Side = Element.as(Element.Type.withConst()).moved(false);
  for (const OverloadedOperatorKind Kind :
       {OO_Less, OO_Greater, OO_EqualEqual, OO_Spaceship}) {
    const DeclarationName Name =
        Context.DeclarationNames.getCXXOperatorName(Kind);
    SmallVector<const NamedDecl *, 4> Candidates;
    llvm::append_range(Candidates, Class->lookup(Name));
    llvm::append_range(Candidates,
                       Class->getEnclosingNamespaceContext()->lookup(Name));
    for (const FriendDecl *Friend : Class->friends())
      if (const NamedDecl *D = Friend->getFriendDecl();
          D && D->getDeclName() == Name)
        Candidates.push_back(D);
    for (const NamedDecl *D : Candidates) {
      const auto *F = dyn_cast<FunctionDecl>(D);
      if (F && F->isUsed() && !F->isDefaulted() &&
          llvm::all_of(F->parameters(), [&](const ParmVarDecl *Each) {
            return U.offsetIn(Side.Type, Each->getType().getNonReferenceType());
          }))
        B.maybe([&] {
          B.fullExpression([&] {
            B.callResolved(F, Side,
                           SmallVector<Value, 2>(F->getNumParams(), Side), {});
          });
        });
    }
  }
}

/// An ordered or hashed container runs its function objects on its keys.
void ModelledCall::compareKeys() {
  const Value Container = place(0);
  Value Key = elementOf(Container, Terms.unknown());
  const bool Maps = !memberType(Container.Type, "mapped_type").isNull();
  if (Maps && U.is(Key.Type, "pair"))
    Key = partsOf(Key).front();
  Key.Type.addConst();
  compareElements(Key);
  const QualType Hasher = memberType(Container.Type, "hasher");
  const SmallVector<QualType, 4> Types = typeArguments(Container.Type);
  for (QualType Type :
       llvm::drop_begin(Types, std::min<size_t>(1 + Maps, Types.size())))
    if (isCallable(Type) && !U.is(Type, "number")) {
      const bool Hashes = !Hasher.isNull() && Context.hasSameType(Type, Hasher);
      B.maybe([&] {
        B.fullExpression([&] {
          B.invoke(ownedBy(Container, Type).with(Flag::Unchecked),
                   SmallVector<Value, 2>(Hashes ? 1 : 2, Key));
        });
      });
    }
}

void ModelledCall::emplace() {
  const Value Element = freshElement(place(0));
  ArrayRef<Value> Arguments = rest(1);
  if (S->says("positioned") && !Arguments.empty() &&
      U.is(Arguments[0].Type, "iterator") && !U.is(place(0).Type, "keyed") &&
      !U.is(Element.Type, "iterator"))
    Arguments = Arguments.drop_front();
  if (S->says("keyed") && U.is(Element.Type, "pair")) {
    const SmallVector<Value, 4> Parts = partsOf(Element);
    if (U.is(Arguments[0].Type, "iterator") && Arguments.size() > 1)
      Arguments = Arguments.drop_front();
    B.construct(Parts[0], Arguments[0]);
    B.maybe([&] { B.construct(Parts[1], Arguments.drop_front()); });
  } else {
    B.construct(Element, Arguments);
  }
  setPosition(elementOf(place(0), Terms.unknown()));
}

void ModelledCall::insert() {
  const Value Container = place(0), Element = freshElement(Container);
  auto From = [&](const Value &Source) {
    B.repeat([&] { B.fullExpression([&] { B.construct(Element, Source); }); });
  };
  SmallVector<Value, 4> Given;
  for (const Value &V : rest(1))
    if (isCallable(V.Type) && !isCallable(Element.Type) &&
        U.is(Container.Type, "ordered"))
      B.construct(ownedBy(Container, decayed(V.Type)).with(Flag::Unchecked), V);
    else if (!U.is(V.Type, "allocator"))
      Given.push_back(V);
  if (S->says("positioned") && Given.size() > 1 &&
      U.is(Given[0].Type, "iterator") &&
      !(Given.size() == 2 && U.is(Given[1].Type, "iterator")))
    Given.erase(Given.begin());

  const bool Counts =
      S->says("counted") && !Given.empty() && Given[0].Type->isIntegerType();
  if (Given.empty()) {
    // There is nothing to put in.
  } else if (Context.hasSameUnqualifiedType(Given[0].Type, Container.Type)) {
    copyWhole(Container, Given[0]);
    if (!Given[0].Movable && U.runsUserCode(Element.Type))
      From(elementOf(Given[0], Terms.unknown()));
  } else if ((U.is(Given[0].Type, "list") && !U.is(Element.Type, "list")) ||
             (U.is(Given[0].Type, "container") && S->says("counted")) ||
             (Given.size() >= 2 && isIterator(Given[0].Type) &&
              isIterator(Given[1].Type))) {
    From(elementOf(Given[0], Terms.unknown())
             .moved(U.is(Given[0].Type, "moving")));
  } else if (Counts && Given.size() == 1) {
    if (!U.is(Container.Type, "keyed"))
      B.repeat([&] { B.construct(Element, {}); });
  } else {
    B.construct(Element, Given.back());
  }
  setPosition(elementOf(Container, Terms.unknown()));
}

void ModelledCall::dropElements() {
  const Value Container = place(0);
  const Value First = elementOf(Container, Terms.constant(0));
  if (!U.destructionMatters(First.Type))
    return;
  llvm::SaveAndRestore<uint32_t> Flags(B.Ambient, B.Ambient | S->Flags);
  // A thread that is still joinable ends the program, so none gets past.
  auto Drop = [&](const Value &Each) {
    if (U.is(Each.Type, "thread"))
      B.emit(Op::Join, B.load(handleSlot(Each).with(Flag::Unchecked)),
             Each.Name, bit(Flag::IfJoinable));
    else
      B.destroy(Each);
  };
  if (!S->says("some"))
    B.forEach(First, countOf(Container), Drop);
  else if (!U.is(First.Type, "thread") || U.is(First.Type, "joining"))
    B.maybe([&] { Drop(elementOf(Container, Terms.unknown())); });
}

void ModelledCall::member() {
  const StringRef Name = S->Operands[0].Name;
  const Value Object = operand(1);
  const ArrayRef<Value> Arguments = rest(2);
  const Model *M = Object.Type->isArrayType()
                       ? U.Table.member(*U.Table.type("std::array"), Name, 1)
                       : U.memberModel(Object.Type, Name, Arguments.size() + 1);
  Result =
      M ? B.applyMember(*M, Object, Arguments, C.Returns)
        : B.callMember(Object, &Context.Idents.get(Name), Arguments, C.Into);
}

} // namespace racecheck::frontend
