//===- MemorySteps.cpp - Runs a script; the steps on memory and control ---===//

#include "ModelledCall.h"

namespace racecheck::frontend {

Value ModelledCall::run(const Model &M) {
  const bool InMemory = !C.Returns.isNull() && !U.isScalar(C.Returns);
  if (InMemory && !C.Into)
    return B.temporary(C.Returns, [&](const Value &V) {
      C.Into = V;
      run(M);
    });
  if (C.HasObject)
    C.Arguments[0].IsPlace = true;
  for (const Step &Each : M.Steps) {
    S = &Each;
    switch (Each.Kind) {
#define ACTION(Name, Word)                                                     \
  case Action::Name:                                                           \
    Word();                                                                    \
    break;
#include "Actions.def"
    }
  }
  Result.IsPlace = false;
  if (C.Returns.isNull())
    return Result ? Result : B.unknown(Context.IntTy);
  if (InMemory) {
    if (!Result || Result.Kind == Value::Pure)
      B.store(C.Into.with(Flag::Constructs), Terms.unknown());
    else if (Result.Term != C.Into.Term)
      B.construct(C.Into, Result);
    return C.Into;
  }
  if (!Result || C.Returns->isVoidType())
    return B.unknown(C.Returns);
  if (C.Returns->isReferenceType()) {
    const QualType Type = C.Returns.getNonReferenceType();
    return U.isOpaque(Result.Type) && U.offsetIn(Result.Type, Type)
               ? Result
               : Result.as(Type);
  }
  // A reference to a bit is a pointer to it.
  if (U.is(C.Returns, "bit") && Result.Type->isBooleanType())
    Result = B.pointerTo(Result);
  Value Number = pure(B.load(Result), C.Returns);
  Number.Name = Result.Name;
  Number.NamesTarget = Result.NamesTarget;
  return Number;
}

size_t ModelledCall::position(unsigned I) const {
  if (I >= S->Operands.size())
    return SIZE_MAX;
  const Operand &O = S->Operands[I];
  return O.Kind == Operand::Argument    ? O.Number
         : O.Kind == Operand::Parameter ? O.Number - 1 + C.HasObject
                                        : SIZE_MAX;
}

bool ModelledCall::has(unsigned I) const {
  if (I >= S->Operands.size())
    return false;
  const Operand::Form Kind = S->Operands[I].Kind;
  return Kind == Operand::Argument || Kind == Operand::Parameter
             ? position(I) < C.Arguments.size()
             : Kind != Operand::Absent;
}

ArrayRef<Value> ModelledCall::rest(unsigned I) const {
  return ArrayRef<Value>(C.Arguments)
      .drop_front(std::min(position(I), C.Arguments.size()));
}

Value ModelledCall::operand(unsigned I) {
  Value V = B.unknown(Context.LongTy);
  if (!has(I))
    return V;
  const Operand &O = S->Operands[I];
  if (O.Kind == Operand::Constant) {
    V.Term = Terms.constant(O.Number);
  } else if (O.Kind == Operand::Global) {
    const TermId Address = U.hiddenGlobal(O.Name);
    V = memory(Address, Context.VoidTy,
               B.P.Globals[B.P.Terms[Address].as<ir::GlobalId>()].Name);
    V.IsPlace = true;
  } else if (O.Kind == Operand::Result) {
    V = Result ? Result : V;
  } else if (O.Kind != Operand::Unknown) {
    V = C.Arguments[position(I)];
  }
  if (O.Prefix == '&')
    return B.pointerTo(V);
  if (O.Prefix == '*') {
    V = B.target(V).with(S->Flags & bit(Flag::Unchecked));
    if (V.Type->isVoidType() || (!U.isScalar(V.Type) && !C.HasObject &&
                                 !Context.getLangOpts().CPlusPlus && C.Callee))
      V.Type = Context.VoidPtrTy;
  }
  return V;
}

Value ModelledCall::place(unsigned I) {
  const Value V = operand(I);
  const size_t Index = position(I) - C.HasObject;
  const bool Refers =
      has(I) && !S->Operands[I].Prefix && C.Callee &&
      Index < C.Callee->getNumParams() &&
      C.Callee->getParamDecl(Index)->getType()->isReferenceType();
  if (V.IsPlace || Refers || !U.isScalar(V.Type))
    return V;
  // What the pointer pointed to before it became a `void *`.
  QualType Type = V.Type->getPointeeType();
  if (V.Source && !S->Operands[I].Prefix &&
      (Type.isNull() || Type->isVoidType())) {
    const QualType Before = V.Source->IgnoreParenCasts()->getType();
    if (Before->isPointerType() || Before->isArrayType())
      Type = QualType(Before->getPointeeOrArrayElementType(), 0);
  }
  return B.pointee(V, Type);
}

TermId ModelledCall::number(unsigned I, int64_t Default) {
  return has(I) ? B.load(operand(I)) : Terms.constant(Default);
}

void ModelledCall::setResult(TermId Term) {
  Result = pure(Term, C.Returns.isNull() || !U.isScalar(C.Returns)
                          ? Context.LongTy
                          : C.Returns.getNonReferenceType());
}

void ModelledCall::setOutcome(TermId Succeeded, unsigned First) {
  const int64_t Yes = Terms.asConstant(number(First, 1)).value_or(1);
  const int64_t No = Terms.asConstant(number(First + 1, !Yes)).value_or(0);
  const TermId Step =
      Yes ? Terms.binary(TermKind::Multiply, Succeeded,
                         Terms.constant(Yes - No))
          : Terms.binary(TermKind::Multiply, Terms.isZero(Succeeded),
                         Terms.constant(No));
  setResult(Terms.binary(TermKind::Add, Step, Terms.constant(Yes ? No : 0)));
}

std::string ModelledCall::calleeName() const {
  if (C.Callee)
    return qualifiedName(C.Callee);
  const RecordDecl *Class =
      C.HasObject ? C.Arguments[0].Type->getAsRecordDecl() : nullptr;
  return Class ? qualifiedName(Class) : "a library function";
}

void ModelledCall::give() { Result = operand(0); }

void ModelledCall::either() {
  const TermId Chosen = B.newRegister(), First = number(0), Second = number(1);
  B.when(
      Terms.unknown(), [&] { B.assign(Chosen, First); },
      [&] { B.assign(Chosen, Second); });
  setResult(Chosen);
}

void ModelledCall::inside() {
  const Value Start = place(0);
  const TermId Somewhere = Terms.offset(
      Start.Term, Terms.unknown(), std::max<uint64_t>(U.sizeOf(Start.Type), 1));
  Result = B.pointerTo(B.part(Start, Somewhere, Start.Type));
  if (S->says("never-null"))
    return;
  Result.Term = B.newRegister();
  B.assign(Result.Term, Somewhere);
  B.maybe([&] { B.assign(Result.Term, Terms.constant(0)); });
}

void ModelledCall::fold() {
  if (const std::optional<int64_t> Known =
          C.Source ? B.folded(C.Source) : std::nullopt)
    setResult(Terms.constant(*Known));
}

/// The bytes that a pointer and a count cover: one object, or a range.
Value ModelledCall::bytes(unsigned Pointer, unsigned Count) {
  Value V = place(Pointer).with(S->Flags);
  if (!has(Count))
    return V;
  const std::optional<int64_t> Known = Terms.asConstant(number(Count));
  const uint64_t Size = U.sizeOf(V.Type);
  if (Known && *Known > 0 && uint64_t(*Known) <= Size)
    V.Bytes = *Known;
  else if (!V.IsPlace)
    V.Flags |= bit(Flag::Range);
  return V;
}

void ModelledCall::read() {
  if (!has(0))
    return;
  ir::Instruction *I = B.touch(Op::Read, bytes(0, 1));
  if (I && I->has(Flag::Query))
    setResult(B.resultOf(*I));
}

void ModelledCall::write() {
  if (!has(0))
    return;
  const Value V = bytes(0, 1);
  if (V.Kind == Value::Register)
    B.store(V, Terms.unknown());
  B.touch(Op::Write, V);
}

void ModelledCall::copy() {
  const Value From = bytes(1, 2), To = bytes(0, 2);
  B.touch(Op::Read, From);
  B.touch(Op::Write, To);
  if (B.P.Terms[From.Term].Kind == TermKind::Unknown ||
      Terms.asConstant(From.Term) || Terms.asConstant(To.Term))
    return;
  // The side that has a type says what the elements are.
  const Value &Typed = U.sizeOf(To.Type) > 1 ? To : From;
  const uint64_t Each = U.sizeOf(Typed.Type) > 1 ? U.sizeOf(Typed.Type) : 0;
  uint32_t Flags = Typed.Flags & bit(Flag::Range);
  if (Each && !U.holdsPointer(Typed.Type))
    Flags |= bit(Flag::NoPointer);
  B.emit(Op::Copy, {B.address(To), B.address(From)}, {}, Flags).Size =
      Typed.Bytes ? Typed.Bytes : Each;
}

void ModelledCall::put() {
  Value To = place(0).with(S->Flags);
  if (!has(0) || Terms.asConstant(To.Term))
    return;
  if (To.Type->isVoidType())
    To.Type = Context.VoidPtrTy;
  if (To.Type->isAtomicType())
    To = To.with(Flag::Constructs);
  const Value From = operand(1);
  if (U.isScalar(To.Type) || U.isScalar(From.Type))
    B.store(To, B.load(From));
  else
    B.copyBytes(To, From);
}

void ModelledCall::readRest() {
  for (const Value &V : rest(0))
    if (V.Type->isPointerType() &&
        V.Type->getPointeeType()->isAnyCharacterType())
      B.touch(Op::Read, B.pointee(V).with(Flag::Range));
}

void ModelledCall::writeRest() {
  for (const Value &V : rest(0))
    if (V.Type->isPointerType()) {
      const Value To = B.pointee(V);
      B.touch(Op::Write, To.Type->isCharType() ? To.with(Flag::Range) : To);
    }
}

/// The type whose size is a factor or a term of the expression.
static QualType measured(const Expr *E, unsigned Depth = 0) {
  E = E->IgnoreParenCasts();
  if (const auto *Size = dyn_cast<UnaryExprOrTypeTraitExpr>(E))
    return Size->getTypeOfArgument();
  const auto *Binary = dyn_cast<BinaryOperator>(E);
  if (!Binary || Depth > 4)
    return {};
  const QualType Left = measured(Binary->getLHS(), Depth + 1);
  const QualType Right = measured(Binary->getRHS(), Depth + 1);
  // A header with more behind it is no array of headers.
  if (Binary->getOpcode() != BO_Mul)
    return {};
  return Left.isNull() ? Right : Left;
}

void ModelledCall::allocate() {
  QualType Type;
  for (unsigned I = 0; I < S->Operands.size() && Type.isNull(); ++I)
    if (const Expr *Size = operand(I).Source)
      Type = measured(Size);
  Result =
      B.pointerTo(B.allocate(Type.isNull() ? Context.VoidTy : Type, S->Flags));
}

void ModelledCall::stack() { setResult(B.newLocal(0)); }

void ModelledCall::free() {
  const Value Object = place(0);
  if (Object.Kind == Value::Memory && !Terms.asConstant(Object.Term))
    B.emit(Op::Free, Object.Term, Object.Name, B.Ambient);
}

void ModelledCall::buffer() {
  const Value Buffer = operand(0);
  B.touch(Op::Write, Buffer);
  Result = B.pointerTo(Buffer);
}

void ModelledCall::perThread() {
  const StringRef Name = S->Operands[0].Name;
  TermId Slot = U.hiddenGlobal(Name, /*ThreadLocal=*/true);
  if (has(1))
    Slot = Terms.element(Slot, number(1), U.pointerSize());
  Result = B.pointerTo(memory(Slot, Context.VoidPtrTy, Terms.string(Name)));
}

void ModelledCall::startArguments() {
  auto Slot = [&](unsigned I) {
    const Value List = operand(I);
    return memory(List.Kind == Value::Pure ? List.Term : B.address(List),
                  Context.VoidPtrTy)
        .with(Flag::Unchecked);
  };
  B.store(Slot(0), has(1)       ? B.load(Slot(1))
                   : B.Variadic ? B.Variadic
                                : Terms.unknown());
}

void ModelledCall::callback() {
  SmallVector<Value, 3> Arguments;
  for (unsigned I = 1; I < S->Operands.size(); ++I)
    Arguments.push_back(operand(I));
  const Value Callee = operand(0);
  if (!has(0) || Terms.asConstant(Callee.Term))
    return;
  B.repeat([&] { B.fullExpression([&] { B.invoke(Callee, Arguments); }); });
}

void ModelledCall::keyDestructor() {
  // It runs as a thread ends, which the IR has no place for. That is harmless
  // when all that it does is to free the thread's own value.
  const Value Callee = operand(0);
  const FunctionDecl *F = Body::named(Callee);
  if (!Terms.asConstant(Callee.Term) && !(F && U.modelOf(F, {}, 1)))
    B.unmodelled("the destructor of thread-specific data");
}

void ModelledCall::atExit() {
  const Value Slot = memory(U.hiddenGlobal("exit~handlers"), Context.VoidPtrTy)
                         .with(Flag::Unchecked);
  B.store(Slot, number(0));
  if (!U.Shared.try_emplace({nullptr, &U}).second)
    return;
  Body &Last = U.shutdown();
  const TermId Handler = Last.load(Slot);
  Last.when(Terms.isNonZero(Handler), [&] { Last.emit(Op::Call, Handler); });
}

void ModelledCall::proceed() {
  if (C.Callee)
    Result = B.callDirectly(C);
}

void ModelledCall::assume() {
  B.when(Terms.isZero(number(0)), [&] { stop(); });
}

void ModelledCall::stop() { B.leave(ir::Exit::Stop); }

void ModelledCall::unsupported() { B.unmodelled(calleeName()); }

void ModelledCall::hiddenState() {
  B.unmodelled("the hidden state of '" + calleeName() + "'");
}

void ModelledCall::setJump() {
  const TermId Answer = B.newRegister();
  const BlockId After = B.newBlock();
  B.assign(Answer, Terms.constant(0));
  B.jump(After);
  B.resume(B.Reentry = B.newBlock());
  B.assign(Answer, Terms.unknown());
  B.when(Terms.isZero(Answer), [&] { stop(); });
  B.enter(After);
  setResult(Answer);
}

void ModelledCall::longJump() {
  B.Reentry ? B.jump(B.Reentry) : B.leave(ir::Exit::Throw);
}

void ModelledCall::handler() {
  // A constant is SIG_IGN, SIG_DFL or no action at all.
  if (!Terms.asConstant(number(0)))
    B.unmodelled("signal handler");
}

} // namespace racecheck::frontend
