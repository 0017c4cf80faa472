//===- ThreadSteps.cpp - Threads that run callables; futures --------------===//
//
// A thread object has its handle at its start. So has a future, for the thread
// of `std::async`. Futures, promises and tasks own a pointer to their shared
// state, which is a latch that owns the value.
//
//===----------------------------------------------------------------------===//

#include "ModelledCall.h"

namespace racecheck::frontend {

bool ModelledCall::isCallable(QualType T) {
  if (T->isFunctionType() || T->isFunctionPointerType() ||
      T->isMemberPointerType())
    return true;
  if (U.is(T, "reference"))
    return isCallable(typeArguments(T).front());
  const auto *Class = dyn_cast_or_null<CXXRecordDecl>(recordOf(T));
  return Class &&
         (!Class->lookup(Context.DeclarationNames.getCXXOperatorName(OO_Call))
               .empty() ||
          llvm::any_of(Class->bases(), [&](const CXXBaseSpecifier &Base) {
            return isCallable(Base.getType());
          }));
}

/// The type of a copy of the value.
QualType ModelledCall::decayed(QualType T) const {
  return T->isArrayType()      ? Context.getArrayDecayedType(T)
         : T->isFunctionType() ? Context.getPointerType(T)
                               : T.getUnqualifiedType();
}

/// What to call a thread that runs the callable.
static std::string threadName(const Value &Callable, const ir::Program &P) {
  if (const FunctionDecl *F = Body::named(Callable))
    return displayName(F);
  const CXXRecordDecl *Class = Callable.Type->getAsCXXRecordDecl();
  if (Class && Class->isLambda())
    return displayName(Class->getLambdaCallOperator());
  return Callable.Name ? P.text(Callable.Name).str()
         : Class       ? displayName(Class)
                       : "callable";
}

/// Scalars go to the new thread as arguments. Each object is copied to the
/// heap.
void ModelledCall::launch(TermId Handle, const Value &Callable,
                          ArrayRef<Value> Arguments, Epilogue Finish,
                          TermId State) {
  SmallVector<Value, 4> Passed = {Callable};
  Passed.append(Arguments.begin(), Arguments.end());
  SmallVector<TermId, 6> Operands = {Handle, TermId()};
  for (Value &V : Passed) {
    const QualType Type = decayed(V.Type);
    if (U.isScalar(Type)) {
      Operands.push_back(B.load(V));
    } else {
      const Value Copy = B.allocate(Type).with(Flag::Unchecked);
      B.construct(Copy, V);
      Operands.push_back(Copy.Term);
    }
    V.Type = Type;
  }
  if (State)
    Operands.push_back(State);

  const std::string Name = threadName(Callable, B.P);
  Operands[1] = Terms.of(B.helper(Name, Operands.size() - 2, [&](Body &Inner) {
    SmallVector<Value, 4> Own;
    for (const Value &V : Passed) {
      Own.push_back(Inner.received(Inner.parameter(Own.size()), V.Type));
      Own.back().Source = V.Source;
      Own.back().Name = V.Name;
    }
    auto Run = [&] {
      const Value Answer =
          Inner.invoke(Own[0], ArrayRef<Value>(Own).drop_front());
      if (Finish)
        Finish(Inner, Answer, Inner.parameter(Own.size()));
    };
    // Without a state to take it, an exception ends the program.
    State ? Inner.swallow(Run) : Inner.fullExpression(Run);
    for (const Value &V : Own)
      if (V.Kind == Value::Memory)
        Inner.destroy(V.with(Flag::Unchecked));
    if (State)
      Inner.emit(Op::CountDown,
                 {Inner.parameter(Own.size()), Terms.constant(1)},
                 Terms.string("future"));
  }));
  B.emit(Op::Spawn, Operands, Terms.string(Name));
}

/// The type of the first parameter, if the callable takes a stop token there.
static QualType tokenParameter(Unit &U, QualType Callable, size_t Arguments) {
  SmallVector<QualType, 2> Signatures = {Callable, Callable->getPointeeType()};
  if (const auto *Class = dyn_cast_or_null<CXXRecordDecl>(recordOf(Callable)))
    for (const NamedDecl *D : Class->lookup(
             U.Context.DeclarationNames.getCXXOperatorName(OO_Call))) {
      if (const auto *F = dyn_cast<FunctionDecl>(D))
        Signatures.push_back(F->getType());
      else if (const auto *Template = dyn_cast<FunctionTemplateDecl>(D))
        for (const FunctionDecl *Instance : Template->specializations())
          Signatures.push_back(Instance->getType());
    }
  for (QualType T : Signatures)
    if (const auto *F = T.isNull() ? nullptr : T->getAs<FunctionProtoType>())
      if (F->getNumParams() == Arguments + 1 &&
          U.is(F->getParamType(0).getNonReferenceType(), "token"))
        return F->getParamType(0).getNonReferenceType();
  return {};
}

/// The handles of a group of threads, which locks itself, are its elements.
static Value threadIn(Body &B, const Value &Group, TermId Index) {
  return B
      .part(
          Group,
          B.Terms.element(B.Terms.owned(Group.Term), Index, B.U.pointerSize()),
          B.Context.VoidPtrTy)
      .with(Flag::Unchecked);
}

void ModelledCall::joinAll() {
  const Value Group = place(0);
  B.forEach(threadIn(B, Group, Terms.constant(0)), countOf(Group),
            [&](const Value &Each) {
              B.emit(Op::Join, B.load(Each), Group.Name, bit(Flag::IfJoinable));
            });
}

void ModelledCall::start() {
  const Value Thread = S->says("another")
                           ? threadIn(B, place(0), Terms.unknown())
                           : handleSlot(place(0));
  ArrayRef<Value> Given = rest(1);
  while (!Given.empty() && !isCallable(Given[0].Type) &&
         !U.is(Given[0].Type, "thread"))
    Given = Given.drop_front();
  if (Given.empty())
    return B.store(Thread, Terms.constant(0));
  if (U.is(Given[0].Type, "thread"))
    return B.store(Thread, takeFrom(handleSlot(Given[0])));
  SmallVector<Value, 4> Arguments(Given.begin() + 1, Given.end());
  if (const QualType Token = tokenParameter(U, Given[0].Type, Arguments.size());
      !Token.isNull() && U.is(place(0).Type, "joining"))
    Arguments.insert(Arguments.begin(), B.unknown(Token));
  B.touch(Op::Write, Thread);
  launch(Thread.Term, Given[0], Arguments, nullptr);
}

void ModelledCall::startMember() {
  const Value Object = place(0);
  const DeclarationName Member = &Context.Idents.get(S->Operands[1].Name);
  const std::string Name =
      displayName(Object.Type->getAsRecordDecl()) + "::" + Member.getAsString();
  const FunctionId Entry = B.helper(Name, 1, [&](Body &Inner) {
    Inner.callMember(memory(Inner.parameter(0), Object.Type), Member, {});
  });
  B.emit(Op::Spawn, {handleSlot(Object).Term, Terms.of(Entry), Object.Term},
         Terms.string(Name));
}

void ModelledCall::joinable() {
  setResult(B.resultOf(B.emit(Op::Joinable, handle(0))));
}

void ModelledCall::forget() {
  B.store(handleSlot(place(0)).with(Flag::Unchecked), Terms.constant(0));
}

void ModelledCall::abandon() {
  joinable();
  B.when(Result.Term, [&] { stop(); });
}

//===----------------------------------------------------------------------===//
// Futures
//===----------------------------------------------------------------------===//

static Value stateSlot(Body &B, const Value &Owner) {
  return B
      .part(Owner, B.Terms.owned(Owner.Term, B.Terms.string("state")),
            B.Context.VoidPtrTy)
      .with(Flag::Unchecked);
}

/// The type of the value that a future, a promise or a task shares.
static QualType sharedType(Unit &U, QualType Owner) {
  const SmallVector<QualType, 4> Arguments = typeArguments(Owner);
  if (Arguments.empty())
    return U.Context.VoidTy;
  const auto *Signature = Arguments[0]->getAs<FunctionType>();
  return Signature ? Signature->getReturnType() : Arguments[0];
}

/// The latch orders all that touches the value.
static Value sharedValue(Body &B, TermId State, QualType Type) {
  return memory(B.Terms.owned(State), Type).with(Flag::Unchecked);
}

void ModelledCall::share() {
  const Value Owner = has(0) ? place(0) : C.Into;
  if (has(1) && (U.is(operand(1).Type, "future") ||
                 Context.hasSameUnqualifiedType(operand(1).Type, Owner.Type) ||
                 !has(0))) {
    const Value From = place(1);
    B.touch(Op::Read, From);
    B.store(stateSlot(B, Owner), B.load(stateSlot(B, From)));
    if (U.is(Owner.Type, "future"))
      B.store(handleSlot(Owner), !U.is(From.Type, "future") ? Terms.constant(0)
                                 : From.Movable || !has(0)
                                     ? takeFrom(handleSlot(From))
                                     : B.load(handleSlot(From)));
  } else if (U.is(Owner.Type, "future") && has(0)) {
    B.store(handleSlot(Owner), Terms.constant(0));
  } else {
    const TermId State =
        B.resultOf(B.emit(Op::Allocate, {}, Terms.string("shared state")));
    B.emit(Op::InitLatch, {State, Terms.constant(1)}, Terms.string("future"));
    B.store(stateSlot(B, Owner), State);
    Result = pure(State, Context.VoidPtrTy);
    return;
  }
  Result = Owner;
}

void ModelledCall::fulfil() {
  const Value Owner = place(0);
  const TermId State = B.load(stateSlot(B, Owner));
  if (has(1))
    B.construct(sharedValue(B, State, sharedType(U, Owner.Type)), operand(1));
  B.emit(Op::CountDown, {State, Terms.constant(1)}, Owner.Name);
}

/// A future that has a thread is valid. One that has none may be a promise's.
void ModelledCall::valid() {
  joinable();
  const TermId Valid = B.newRegister();
  B.assign(Valid, Terms.unknown());
  B.when(Result.Term, [&] { B.assign(Valid, Terms.constant(1)); });
  setResult(Valid);
}

void ModelledCall::await() {
  const Value Future = place(0);
  const TermId State = B.load(stateSlot(B, Future));
  auto Join = [&] {
    B.emit(Op::Join, B.load(handleSlot(Future)), Future.Name,
           bit(Flag::IfJoinable));
  };
  if (S->Flags & bit(Flag::Try)) {
    const TermId Ready =
        B.resultOf(B.emit(Op::AwaitLatch, State, Future.Name, S->Flags));
    B.when(Ready, Join);
    return setOutcome(Ready, 1);
  }
  Join();
  B.emit(Op::AwaitLatch, State, Future.Name);
  const QualType Type = sharedType(U, Future.Type);
  Result = B.referent(sharedValue(B, State, Type))
               .moved(!U.is(Future.Type, "copyable"));
}

void ModelledCall::async() {
  constexpr int64_t Deferred = 2;
  ArrayRef<Value> Given = C.Arguments;
  bool Lazy = false;
  if (!isCallable(Given[0].Type)) {
    Lazy = Terms.asConstant(B.load(Given[0])) == Deferred;
    Given = Given.drop_front();
  }
  const TermId State = Result.Term;
  const QualType Type = sharedType(U, C.Into.Type);
  auto Keep = [&](Body &In, const Value &Answer, TermId Shared) {
    In.construct(sharedValue(In, Shared, Type), Answer);
  };
  Result = C.Into;
  if (!Lazy)
    return launch(C.Into.Term, Given[0], Given.drop_front(), Keep, State);
  // It runs in the thread that waits for it, which is mostly this one.
  B.unmodelled("a deferred std::async");
  B.store(handleSlot(C.Into), Terms.constant(0));
  Keep(B, B.invoke(Given[0], Given.drop_front()), State);
  B.emit(Op::CountDown, {State, Terms.constant(1)});
}

} // namespace racecheck::frontend
