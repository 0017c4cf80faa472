//===- WrapperSteps.cpp - Functions, tuples, optionals --------------------===//

#include "ModelledCall.h"

namespace racecheck::frontend {

/// Moves a pointer or a handle out of its slot.
TermId ModelledCall::takeFrom(const Value &Slot) {
  const TermId Taken = B.load(Slot.with(Flag::Moves));
  B.store(Slot, Terms.constant(0));
  return Taken;
}

/// Copies or moves a library's object with all that it owns.
void ModelledCall::copyWhole(const Value &To, const Value &From) {
  const bool Moves = From.Movable && !From.Type.isConstQualified();
  B.touch(Op::Read, From.with(Flag::Deep));
  if (B.P.Terms[From.Term].Kind == TermKind::Unknown)
    return;
  B.emit(Op::Copy, {To.Term, From.Term}, {},
         bit(Flag::Deep) | (Moves ? bit(Flag::Moves) : 0))
      .Size = U.sizeOf(To.Type);
  if (Moves)
    B.touch(Op::Write,
            U.is(From.Type, "container") ? From.with(Flag::Removes) : From);
}

Value ModelledCall::ownedBy(const Value &Owner, QualType Type, StringRef Tag) {
  const std::string Name = Tag.empty() ? U.symbol(Type) : Tag.str();
  return B.part(Owner, Terms.owned(B.address(Owner), Terms.string(Name)), Type);
}

//===----------------------------------------------------------------------===//
// `std::function` starts with the addresses of two helpers, which call and
// destroy the callable that it owns.
//===----------------------------------------------------------------------===//

static const FunctionProtoType *signatureOf(QualType Function) {
  const SmallVector<QualType, 4> Types = typeArguments(Function);
  return Types.empty() ? nullptr : Types[0]->getAs<FunctionProtoType>();
}

static Value destroyerIn(Body &B, const Value &Function) {
  return memory(B.Terms.field(Function.Term, B.U.pointerSize()),
                B.Context.VoidPtrTy)
      .with(Flag::Unchecked);
}

void ModelledCall::wrap() {
  const Value Function = place(0), Given = operand(1);
  const Value Invoker = Function.as(Context.VoidPtrTy).with(Flag::Unchecked);
  const FunctionProtoType *Signature = signatureOf(Function.Type);
  Result = Function;
  B.touch(Op::Write, Function.with(Flag::Deep));
  if (Context.hasSameUnqualifiedType(Given.Type, Function.Type))
    return copyWhole(Function, Given);
  if (!has(1) || !Signature || !isCallable(Given.Type)) {
    B.store(Invoker, Terms.constant(0));
    return B.store(destroyerIn(B, Function), Terms.constant(0));
  }

  const QualType Type = decayed(Given.Type).getCanonicalType();
  const Value Stored = ownedBy(Function, Type).with(Flag::Unchecked);
  B.construct(Stored, Given);
  const StringId Tag = B.P.Terms[Stored.Term].Name;
  auto Helper = [&](const void *Key, unsigned Parameters, auto Use) {
    FunctionId Id = U.Shared.lookup({Type.getTypePtr(), Key});
    if (!Id)
      Id = U.helper("std::function", Parameters, [&](Body &Inner) {
        Use(Inner, memory(Terms.owned(Inner.parameter(0), Tag), Type));
      });
    return Terms.of(U.Shared[{Type.getTypePtr(), Key}] = Id);
  };
  const QualType Returns = Signature->getReturnType();
  const unsigned Count = Signature->getNumParams();
  B.store(Invoker,
          Helper(Signature, 1 + Count + !U.isScalar(Returns),
                 [&](Body &Inner, const Value &Callable) {
                   SmallVector<Value, 4> Arguments;
                   for (QualType Each : Signature->param_types())
                     Arguments.push_back(Inner.received(
                         Inner.parameter(Arguments.size() + 1), Each));
                   const TermId Into = Inner.parameter(Count + 1);
                   Inner.giveBack(Inner.invoke(Callable.with(Flag::Unchecked),
                                               Arguments,
                                               U.isScalar(Returns)
                                                   ? Value()
                                                   : memory(Into, Returns)),
                                  Returns, Into);
                 }));
  B.store(destroyerIn(B, Function),
          !U.runsUserCode(Type)
              ? Terms.constant(0)
              : Helper(nullptr, 1, [](Body &Inner, const Value &Callable) {
                  Inner.destroy(Callable.with(Flag::Unchecked));
                }));
}

void ModelledCall::unwrap() {
  const Value Function = place(0);
  const TermId Destroyer = B.load(destroyerIn(B, Function));
  // Which copy of a callable is the last one that holds anything is not known.
  B.when(Terms.isNonZero(Destroyer), [&] {
    B.emit(Op::Call, {Destroyer, Function.Term}, {}, bit(Flag::LastOwner));
  });
}

void ModelledCall::callWrapped() {
  const Value Function = place(0);
  const FunctionProtoType *Signature = signatureOf(Function.Type);
  if (!Signature)
    return unsupported();
  Call Inner;
  Inner.HasObject = true;
  Inner.Arguments = C.Arguments;
  const TermId Invoker = B.load(Function.as(Context.VoidPtrTy));
  auto Run = [&] { Result = B.callTerm(Invoker, Signature, Inner); };
  if (S->says("swallows"))
    return B.swallow(Run);
  Inner.Into = C.Into;
  Run();
}

void ModelledCall::invoke() {
  Value Callable = operand(0);
  if (U.is(Callable.Type, "member-function"))
    Callable.Type = typeArguments(Callable.Type).front();
  SmallVector<Value, 4> Arguments(rest(1).begin(), rest(1).end());
  if (S->says("spreads"))
    Arguments = valuesOf(operand(1));
  Result = B.invoke(Callable, Arguments, C.Into);
}

/// The first template argument, if it is a number.
static std::optional<uint64_t> indexIn(const TemplateArgumentList *Arguments) {
  if (!Arguments || Arguments->size() == 0 ||
      (*Arguments)[0].getKind() != TemplateArgument::Integral)
    return std::nullopt;
  return (*Arguments)[0].getAsIntegral().getZExtValue();
}

void ModelledCall::callBound() {
  const SmallVector<Value, 4> Parts = valuesOf(place(0).moved(false));
  const ArrayRef<Value> Given = rest(1);
  SmallVector<Value, 4> Arguments;
  bool Places = false;
  for (const Value &Part : llvm::drop_begin(Parts)) {
    const auto *Class = dyn_cast_or_null<ClassTemplateSpecializationDecl>(
        Part.Type->getAsRecordDecl());
    const uint64_t Index = U.is(Part.Type, "placeholder") && Class
                               ? indexIn(&Class->getTemplateArgs()).value_or(0)
                               : 0;
    Places |= Index != 0;
    Arguments.push_back(Index && Index <= Given.size() ? Given[Index - 1]
                                                       : Part);
  }
  if (U.is(place(0).Type, "front") && !Places)
    Arguments.append(Given.begin(), Given.end());
  if (!Parts.empty())
    Result = B.invoke(Parts[0], Arguments, C.Into);
}

//===----------------------------------------------------------------------===//
// Pairs have their two fields. Tuples, variants and bound calls own their
// parts.
//===----------------------------------------------------------------------===//

SmallVector<Value, 4> ModelledCall::partsOf(const Value &Whole) {
  SmallVector<Value, 4> Parts;
  if (U.is(Whole.Type, "pair")) {
    if (const RecordDecl *Record = recordOf(Whole.Type))
      for (const FieldDecl *Field : Record->fields()) {
        Parts.push_back(B.field(Whole, Field));
        Parts.back().Name = Whole.Name;
      }
    return Parts;
  }
  SmallVector<QualType, 4> Types = typeArguments(Whole.Type);
  if (U.is(Whole.Type, "bound")) {
    if (U.is(Whole.Type, "typed"))
      Types.erase(Types.begin());
    // One library writes the parts as a signature, and one as they were given.
    if (const auto *Signature = Types[0]->getAs<FunctionProtoType>();
        Signature && !Types[0]->isReferenceType()) {
      Types = {Signature->getReturnType()};
      llvm::append_range(Types, Signature->param_types());
    }
    for (QualType &Type : Types)
      Type = decayed(Type.getNonReferenceType());
  }
  for (QualType Type : Types)
    Parts.push_back(ownedBy(Whole, Type, std::to_string(Parts.size())));
  return Parts;
}

/// The parts, with each reference followed.
SmallVector<Value, 4> ModelledCall::valuesOf(const Value &Whole) {
  SmallVector<Value, 4> Parts = partsOf(Whole);
  for (Value &Part : Parts)
    if (const QualType Type = Part.Type; Type->isReferenceType())
      Part = B.referent(Part).moved(Type->isRValueReferenceType());
  return Parts;
}

void ModelledCall::build() {
  Result = has(0) ? place(0) : C.Into;
  const SmallVector<Value, 4> Parts = partsOf(Result);
  SmallVector<Value, 4> Given(rest(1).begin(), rest(1).end());
  const bool Piecewise = !Given.empty() && U.is(Given[0].Type, "piecewise");
  if (Given.size() == 1 && U.is(Given[0].Type, "tuple") &&
      (Parts.size() != 1 || !U.is(Parts[0].Type, "tuple")) && has(0))
    Given = valuesOf(Given[0]);
  for (size_t I = 0; I < Parts.size(); ++I) {
    if (Piecewise)
      B.construct(Parts[I], valuesOf(Given[I + 1]));
    else if (I >= Given.size())
      B.construct(Parts[I], {});
    else if (!S->says("assigns"))
      B.construct(Parts[I], Given[I]);
    else if (!U.is(Parts[I].Type.getNonReferenceType(), "number"))
      B.assignFrom(B.referent(Parts[I]), Given[I]);
  }
}

void ModelledCall::dropParts() {
  for (const Value &Part : partsOf(place(0))) {
    if (Part.Type->isReferenceType())
      continue;
    if (U.is(place(0).Type, "variant"))
      B.maybe([&] { B.destroy(Part); });
    else
      B.destroy(Part);
  }
}

/// The part that the callee's first template argument names.
Value ModelledCall::chosenPart(const Value &Whole) {
  const TemplateArgumentList *Arguments =
      C.Callee ? C.Callee->getTemplateSpecializationArgs() : nullptr;
  const std::optional<uint64_t> Index = indexIn(Arguments);
  if (U.is(Whole.Type, "array"))
    return elementOf(Whole, Terms.constant(Index.value_or(0)));
  if (!Arguments || Arguments->size() == 0)
    return {};
  const QualType Type = (*Arguments)[0].getKind() == TemplateArgument::Type
                            ? (*Arguments)[0].getAsType().getNonReferenceType()
                            : QualType();
  if (U.is(Whole.Type, "any"))
    return Type.isNull() ? Value() : ownedBy(Whole, Type);
  const SmallVector<Value, 4> Parts = partsOf(Whole);
  for (size_t I = 0; I < Parts.size(); ++I)
    if (Index
            ? I == *Index
            : !Type.isNull() && Context.hasSameUnqualifiedType(
                                    Parts[I].Type.getNonReferenceType(), Type))
      return B.referent(Parts[I]);
  return {};
}

void ModelledCall::part() {
  const Value Whole = place(0);
  if (!U.is(Whole.Type, "tuple") && !U.is(Whole.Type, "array"))
    B.touch(Op::Read, Whole);
  Result = chosenPart(Whole);
  if (!Result)
    return unsupported();
  if (!operand(0).Type->isPointerType())
    return;
  const TermId Found = B.newRegister();
  B.assign(Found, Result.Term);
  B.maybe([&] { B.assign(Found, Terms.constant(0)); });
  setResult(Found);
}

void ModelledCall::choose() {
  const Value Whole = place(0), Given = operand(1);
  B.touch(Op::Write, Whole.with(Flag::Deep));
  Result = Whole;
  if (S->says("named")) {
    if ((Result = chosenPart(Whole)))
      B.construct(Result, rest(1));
  } else if (Context.hasSameUnqualifiedType(Given.Type, Whole.Type)) {
    copyWhole(Whole, Given);
  } else if (U.is(Whole.Type, "any")) {
    if (has(1))
      B.construct(ownedBy(Whole, decayed(Given.Type)), Given);
  } else {
    const SmallVector<Value, 4> Parts = partsOf(Whole);
    const Value *Best = std::max_element(
        Parts.begin(), Parts.end(), [&](const Value &X, const Value &Y) {
          return has(1) && B.rank(Given, X.Type) < B.rank(Given, Y.Type);
        });
    if (rest(1).size() > 1)
      unsupported();
    else if (Best != Parts.end())
      B.construct(*Best, rest(1));
  }
}

void ModelledCall::visit() {
  if (C.Arguments.size() != 2)
    return unsupported();
  const Value Whole = operand(1);
  B.touch(Op::Read, Whole);
  const bool Scalar = U.isScalar(C.Returns);
  const TermId Answer = B.newRegister();
  const BlockId Done = B.newBlock();
  for (const Value &Part : partsOf(Whole))
    B.maybe([&] {
      B.fullExpression([&] {
        const Value V = B.invoke(operand(0), Part, C.Into);
        if (Scalar && !C.Returns->isVoidType())
          B.assign(Answer, B.pass(V, C.Returns));
      });
      B.jump(Done);
    });
  stop();
  B.resume(Done);
  Result = Scalar ? B.received(Answer, C.Returns) : C.Into;
}

//===----------------------------------------------------------------------===//
// An optional has its value at its start, and a flag behind it.
//===----------------------------------------------------------------------===//

static Value valueIn(Body &B, const Value &Optional) {
  return B.part(Optional, Optional.Term, typeArguments(Optional.Type).front());
}

static Value flagIn(Body &B, const Value &Optional) {
  return B.part(
      Optional,
      B.Terms.field(Optional.Term, B.U.sizeOf(valueIn(B, Optional).Type)),
      B.Context.BoolTy);
}

void ModelledCall::engage() {
  const Value Optional = has(0) ? place(0) : C.Into;
  const Value Contained = valueIn(B, Optional), Engaged = flagIn(B, Optional);
  ArrayRef<Value> Given = rest(1);
  if (S->says("replaces") && U.needsDestruction(Contained.Type))
    B.when(B.load(Engaged), [&] { B.destroy(Contained); });
  const bool InPlace = !Given.empty() && U.is(Given[0].Type, "in-place");
  if (!Given.empty() && U.is(Given[0].Type, "optional") &&
      !U.is(Contained.Type, "optional")) {
    const TermId Has = B.load(flagIn(B, Given[0]));
    B.when(Has, [&] {
      B.fullExpression([&] { B.construct(Contained, valueIn(B, Given[0])); });
    });
    B.store(Engaged, Has);
  } else if (S->says("always") ||
             (!Given.empty() && !U.is(Given[0].Type, "nothing"))) {
    B.construct(Contained, Given.drop_front(InPlace));
    B.store(Engaged, Terms.constant(1));
  } else {
    B.store(Engaged, Terms.constant(0));
  }
  Result = S->says("always") && has(0) ? Contained : Optional;
}

void ModelledCall::engaged() { setResult(B.load(flagIn(B, place(0)))); }

void ModelledCall::contained() {
  const Value Contained = valueIn(B, place(0));
  if (!has(1))
    return setPosition(Contained);
  Result =
      C.Into ? C.Into : Value{Value::Register, B.newRegister(), Contained.Type};
  B.when(
      B.load(flagIn(B, place(0))), [&] { B.construct(Result, Contained); },
      [&] { B.fullExpression([&] { B.construct(Result, operand(1)); }); });
}

} // namespace racecheck::frontend
