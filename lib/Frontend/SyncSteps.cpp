//===- SyncSteps.cpp - The steps on threads, locks and atomics ------------===//

#include "ModelledCall.h"

namespace racecheck::frontend {

ir::Instruction &ModelledCall::synchronize(Op Kind, const Value &Object,
                                           ArrayRef<TermId> More) {
  SmallVector<TermId, 3> Operands = {B.address(Object)};
  Operands.append(More.begin(), More.end());
  return B.emit(Kind, Operands, Object.Name, S->Flags);
}

//===----------------------------------------------------------------------===//
// Threads
//===----------------------------------------------------------------------===//

/// An object that stands for a thread has the handle at its start, unless a
/// dispatch table is there.
Value ModelledCall::handleSlot(const Value &Object) {
  const CXXRecordDecl *Class = Object.Type->getAsCXXRecordDecl();
  if (Class && Class->hasDefinition() && Class->isDynamicClass())
    return B.part(Object, Terms.owned(Object.Term), Context.VoidPtrTy)
        .with(Flag::Unchecked);
  return U.isScalar(Object.Type) && U.holdsPointer(Object.Type)
             ? Object
             : Object.as(Context.VoidPtrTy);
}

static bool pointsToObject(QualType T) {
  return T->isPointerType() && recordOf(T->getPointeeType());
}

TermId ModelledCall::handle(unsigned I) {
  const Value V = operand(I);
  if (pointsToObject(V.Type))
    return B.load(handleSlot(B.pointee(V)).with(Flag::Unchecked));
  if (U.isScalar(V.Type))
    return B.load(V);
  B.touch(Op::Read, handleSlot(V));
  return B.load(handleSlot(V).with(Flag::Unchecked));
}

void ModelledCall::spawn() {
  Value Slot;
  const bool Returned = has(0) && S->Operands[0].Kind == Operand::Result;
  if (Returned)
    Slot = Result = C.Into ? C.Into
                           : memory(B.newLocal(U.sizeOf(C.Returns)), C.Returns)
                                 .with(Flag::Unchecked);
  else if (has(0))
    Slot = place(0);
  if (Slot && pointsToObject(Slot.Type)) {
    const Value Object = B.allocate(Slot.Type->getPointeeType());
    B.store(Slot, Object.Term);
    Slot = Object;
  } else if (Slot) {
    B.touch(Op::Write, Slot);
  }

  SmallVector<Value, 2> Arguments;
  if (has(2))
    Arguments.push_back(operand(2));
  const Value Entry = operand(1);
  const TermId Place =
      Slot && !Terms.asConstant(Slot.Term) ? B.address(Slot) : TermId();
  if (Entry.Type->isRecordType())
    return launch(Place, Entry, Arguments, nullptr);
  SmallVector<TermId, 3> Operands = {Place, B.load(Entry)};
  for (const Value &Argument : Arguments)
    Operands.push_back(B.pass(Argument, Argument.Type));
  ir::Instruction &I = B.emit(Op::Spawn, Operands);
  if (!S->says("user"))
    setResult(B.resultOf(I));
}

void ModelledCall::join() {
  ir::Instruction &I = B.emit(Op::Join, handle(0), operand(0).Name, S->Flags);
  setResult(B.resultOf(I));
  if (has(1))
    if (const Value To = place(1); !Terms.asConstant(To.Term))
      B.store(To.Type->isVoidType() ? To.as(Context.VoidPtrTy) : To,
              Result.Term);
}

void ModelledCall::tryJoin() {
  const TermId Status = B.newRegister();
  B.assign(Status, number(3));
  B.maybe([&] {
    join();
    B.assign(Status, number(2));
  });
  setResult(Status);
}

void ModelledCall::detach() { B.emit(Op::Detach, handle(0)); }

void ModelledCall::ownId() {
  setResult(B.resultOf(B.emit(Op::Assign, Terms.unknown()).set(Flag::OwnId)));
}

void ModelledCall::exitThread() {
  const TermId Given = number(0);
  B.leaveScopes();
  B.emit(Op::ExitThread, Given);
  stop();
}

void ModelledCall::once() {
  const Value Flag = place(0), Callable = operand(1);
  const ArrayRef<Value> Arguments = rest(2);
  if (!Callable.Type->isRecordType() && Arguments.empty()) {
    synchronize(Op::Once, Flag, B.load(Callable));
    return;
  }
  SmallVector<Value, 4> Passed = {Callable};
  Passed.append(Arguments.begin(), Arguments.end());
  SmallVector<TermId, 4> Operands = {TermId()};
  for (const Value &V : Passed)
    Operands.push_back(V.Kind == Value::Pure ? V.Term : B.address(V));
  Operands[0] = Terms.of(B.helper("once", Passed.size(), [&](Body &Inner) {
    for (unsigned I = 0; I < Passed.size(); ++I)
      Passed[I].Term = Inner.parameter(I);
    for (Value &V : Passed)
      V.Kind = V.Kind == Value::Pure ? V.Kind : Value::Memory;
    Inner.fullExpression(
        [&] { Inner.invoke(Passed[0], ArrayRef<Value>(Passed).drop_front()); });
  }));
  synchronize(Op::Once, Flag, Operands);
}

//===----------------------------------------------------------------------===//
// Locks and other synchronisers
//===----------------------------------------------------------------------===//

/// The arguments of the thread-safety attribute that says what `Kind` does.
static ArrayRef<Expr *> attributeArguments(const FunctionDecl *F, Op Kind) {
  F = F->getMostRecentDecl();
  auto Of = [](const auto *A) {
    return ArrayRef<Expr *>(A->args_begin(), A->args_end());
  };
  return Kind == Op::Acquire   ? Of(F->getAttr<AcquireCapabilityAttr>())
         : Kind == Op::Release ? Of(F->getAttr<ReleaseCapabilityAttr>())
                               : Of(F->getAttr<TryAcquireCapabilityAttr>());
}

void ModelledCall::lockStep(Op Kind) {
  Value Lock, Guard;
  if (S->says("attribute")) {
    Lock = B.evaluateFor(
        C, attributeArguments(C.Callee, Kind)[S->Operands[0].Number]);
    if (Lock.Type->isPointerType())
      Lock = B.pointee(Lock);
  } else if (S->says("guard")) {
    Guard = place(0);
    if (!has(1) || Kind == Op::TryAcquire)
      Lock = guarded(Guard);
    else
      hold(Guard, Lock = place(1));
  } else {
    Lock = place(0);
  }
  const TermId Taken = operate(Kind, Lock, Guard, S->Flags);
  if (Kind == Op::TryAcquire)
    setOutcome(Taken, 1);
}

void ModelledCall::acquire() { lockStep(Op::Acquire); }
void ModelledCall::tryAcquire() { lockStep(Op::TryAcquire); }
void ModelledCall::release() { lockStep(Op::Release); }

void ModelledCall::setKind() {
  const Value Attributes = place(0).as(Context.IntTy).with(Flag::Unchecked);
  const TermId Recursive = Terms.binary(TermKind::Equal, number(1), number(2));
  B.store(Attributes, Recursive);
  if (Terms.asConstant(Recursive))
    B.LockKinds[Attributes.Term] = Recursive;
  else
    B.LockKinds.erase(Attributes.Term);
}

void ModelledCall::initLock() {
  TermId Kind = number(1);
  if (has(2)) {
    Kind = Terms.binary(TermKind::And, Kind, number(2));
  } else if (!Terms.asConstant(Kind)) {
    const TermId Known = B.LockKinds.lookup(Kind);
    Kind = Known ? Known
                 : B.load(memory(Kind, Context.IntTy).with(Flag::Unchecked));
  }
  synchronize(Op::InitLock, place(0), Kind);
}

void ModelledCall::destroyLock() { synchronize(Op::DestroyLock, place(0)); }

void ModelledCall::wait() {
  const Value Condition = place(0);
  Value Lock = place(1), Guard;
  if (U.is(Lock.Type, "guard"))
    Lock = guarded(Guard = Lock);
  auto Sleep = [&] {
    if (isLockable(Lock.Type)) {
      operate(Op::Release, Lock, Guard, 0);
      operate(Op::Acquire, Lock, Guard, 0);
      return;
    }
    SmallVector<TermId, 2> More = {B.address(Lock)};
    if (Guard)
      More.push_back(Guard.Term);
    ir::Instruction &I = synchronize(Op::Wait, Condition, More);
    I.Name = Lock.Name;
    if (S->says("predicate") && C.Arguments.size() > 3)
      I.set(Flag::Try);
  };
  const Value &Last = C.Arguments.back();
  if (!S->says("predicate") || !isCallable(Last.Type))
    return Sleep();

  // The predicate runs under the lock, before each sleep and after it.
  const bool TimesOut = C.Arguments.size() > 3;
  const TermId Holds = B.newRegister();
  const BlockId Test = B.newBlock(), Unmet = B.newBlock(), Done = B.newBlock();
  B.enter(Test);
  TermId Met;
  B.fullExpression([&] { Met = B.pass(B.invoke(Last, {}), Context.BoolTy); });
  if (TimesOut)
    B.assign(Holds, Met);
  B.branch(Met, Done, Unmet);
  B.resume(Unmet);
  if (TimesOut)
    B.maybe([&] { B.jump(Done); });
  Sleep();
  B.jump(Test);
  B.resume(Done);
  if (TimesOut)
    setResult(Holds);
}

void ModelledCall::notify() { synchronize(Op::Notify, place(0)); }

void ModelledCall::initSemaphore() {
  synchronize(Op::InitSemaphore, place(0), number(1));
}
void ModelledCall::post() { synchronize(Op::Post, place(0), number(1, 1)); }
void ModelledCall::take() {
  ir::Instruction &I = synchronize(Op::Take, place(0));
  if (I.has(Flag::Try))
    setOutcome(B.resultOf(I), 1);
}
void ModelledCall::initBarrier() {
  synchronize(Op::InitBarrier, place(0), number(1));
}
void ModelledCall::arrive() {
  const TermId Chosen = B.resultOf(synchronize(Op::Arrive, place(0)));
  setResult(!C.Returns.isNull() && C.Returns->isBooleanType()
                ? Terms.isNonZero(Chosen)
                : Chosen);
}
void ModelledCall::initLatch() {
  synchronize(Op::InitLatch, place(0), number(1));
}
void ModelledCall::countDown() {
  synchronize(Op::CountDown, place(0), number(1, 1));
}
void ModelledCall::awaitLatch() {
  ir::Instruction &I = synchronize(Op::AwaitLatch, place(0));
  if (I.has(Flag::Try))
    setOutcome(B.resultOf(I), 1);
}

//===----------------------------------------------------------------------===//
// Atomics
//===----------------------------------------------------------------------===//

/// The first operand, with the type of the value in it.
Value ModelledCall::atomicPlace() {
  Value V = place(0);
  if (U.is(V.Type, "atomic")) {
    const SmallVector<QualType, 4> Arguments = typeArguments(V.Type);
    const QualType Type =
        !Arguments.empty()
            ? (U.sizeOf(Arguments[0]) && !U.is(V.Type, "indirect")
                   ? Arguments[0]
                   : Context.VoidPtrTy)
        : U.sizeOf(V.Type) == 1              ? Context.BoolTy
        : U.sizeOf(V.Type) < U.pointerSize() ? Context.IntTy
                                             : Context.LongTy;
    V = U.isScalar(V.Type) ? B.pointee(V, Type) : V.as(Type);
  }
  if (const auto *Atomic = V.Type->getAs<AtomicType>())
    V.Type = Atomic->getValueType();
  V.Term = B.address(V);
  V.Kind = Value::Memory;
  V.Flags &= ~(bit(Flag::Unchecked) | bit(Flag::Constructs));
  return V;
}

ir::Order ModelledCall::order(unsigned I) {
  using ir::Order;
  static constexpr Order ByNumber[] = {
      Order::Relaxed, Order::Acquire,        Order::Acquire,
      Order::Release, Order::AcquireRelease, Order::Sequential};
  if (!has(I))
    return Order::Sequential;
  const std::optional<int64_t> Known = Terms.asConstant(number(I));
  return Known && uint64_t(*Known) < std::size(ByNumber) ? ByNumber[*Known]
                                                         : Order::Relaxed;
}

ir::Instruction &ModelledCall::atomic(Op Kind, const Value &Place,
                                      ArrayRef<TermId> More, unsigned Order) {
  const ir::Order Ordering = order(Order);
  ir::Instruction &I = B.access(Kind, Place, More);
  I.Ordering = Ordering;
  return I;
}

/// Of a class, the first word goes through the instruction. The rest is copied.
TermId ModelledCall::atomicValue(unsigned I, const Value &Place) {
  const Value V = operand(I);
  if (U.isScalar(V.Type))
    return B.load(V);
  if (!U.is(V.Type, "pointer"))
    B.copyBytes(Place.with(Flag::Unchecked), V);
  return B.load(V.as(Context.VoidPtrTy));
}

void ModelledCall::setAtomicResult(const Value &Place, TermId Old) {
  Result = pure(Old, Place.Type);
  if (U.isScalar(Place.Type))
    return;
  Result = C.Into && U.is(Place.Type, "pointer") ? C.Into
                                                 : Place.with(Flag::Unchecked);
  if (Result.Term != Place.Term)
    B.store(Result.as(Context.VoidPtrTy), Old);
}

void ModelledCall::load() {
  const Value Place = atomicPlace();
  setAtomicResult(Place, B.resultOf(atomic(Op::Load, Place, {}, 1)));
}

void ModelledCall::store() {
  const Value Place = atomicPlace();
  const TermId New = atomicValue(1, Place);
  atomic(Op::Store, Place, New, 2);
  Result = pure(New, Place.Type);
}

void ModelledCall::exchange() {
  const Value Place = atomicPlace();
  setAtomicResult(
      Place, B.resultOf(atomic(Op::Exchange, Place, atomicValue(1, Place), 2)));
}

void ModelledCall::add() {
  const Value Place = atomicPlace();
  TermId Amount = number(1);
  if (S->says("minus"))
    Amount = Terms.binary(TermKind::Subtract, Terms.constant(0), Amount);
  const bool Steps = Place.Type->isPointerType();
  const int64_t Size =
      Steps && !S->says("bytes") ? U.sizeOf(Place.Type->getPointeeType()) : 1;
  TermId Given = B.resultOf(atomic(
      Op::FetchAdd, Place,
      Terms.binary(TermKind::Multiply, Amount, Terms.constant(Size)), 2));
  if (S->says("new"))
    Given = Steps ? Terms.offset(Given, Amount, Size)
                  : Terms.binary(TermKind::Add, Given, Amount);
  Result = pure(Given, Place.Type);
}

void ModelledCall::modify() {
  const Value Place = atomicPlace();
  Result = pure(B.resultOf(atomic(Op::Exchange, Place, Terms.unknown(), 1)),
                Place.Type);
}

void ModelledCall::compareExchange() {
  const Value Place = atomicPlace();
  Value Expected = place(1);
  if (!U.isScalar(Expected.Type))
    Expected.Type = Context.VoidPtrTy;
  const TermId Old = B.load(Expected), New = atomicValue(2, Place);
  const TermId Stored =
      B.resultOf(atomic(Op::CompareExchange, Place, {Old, New}, 3));
  const ir::Order OnFailure = order(has(4) ? 4 : 3);
  B.when(Terms.isZero(Stored), [&] {
    ir::Instruction &I = B.access(Op::Load, Place);
    I.Ordering = OnFailure == ir::Order::Release          ? ir::Order::Relaxed
                 : OnFailure == ir::Order::AcquireRelease ? ir::Order::Acquire
                                                          : OnFailure;
    B.store(Expected, B.resultOf(I));
  });
  setResult(Stored);
}

void ModelledCall::compareSwap() {
  const Value Place = atomicPlace();
  const TermId Old = number(1), New = number(2);
  const TermId Stored =
      B.resultOf(atomic(Op::CompareExchange, Place, {Old, New}, 3));
  if (!S->says("old"))
    return setResult(Stored);
  // It fails only if it sees another value.
  const TermId Seen = B.newRegister();
  B.when(
      Stored, [&] { B.assign(Seen, Old); },
      [&] {
        B.assign(Seen, B.resultOf(atomic(Op::Load, Place, {}, 3)));
        B.when(Terms.binary(TermKind::Equal, Seen, Old), [&] { stop(); });
      });
  setResult(Seen);
}

void ModelledCall::fence() {
  const ir::Order Ordering = order(0);
  B.emit(Op::Fence).Ordering = Ordering;
}

} // namespace racecheck::frontend
