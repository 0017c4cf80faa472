//===- GuardSteps.cpp - The steps on guards and lockable classes ----------===//
//
// A guard has a pointer to its lock at its start. Where the lock is a class of
// the user's, the guard calls its members, and keeps a flag of its own.
//
//===----------------------------------------------------------------------===//

#include "ModelledCall.h"

namespace racecheck::frontend {

/// The member of the standard's lockable requirements that does `Kind`.
static DeclarationName requirement(ASTContext &Context, Op Kind, bool Shared) {
  const std::string Name = Kind == Op::Acquire   ? "lock"
                           : Kind == Op::Release ? "unlock"
                                                 : "try_lock";
  return &Context.Idents.get(Shared ? Name + "_shared" : Name);
}

static bool hasMember(QualType T, DeclarationName Name) {
  const auto *Class = dyn_cast_or_null<CXXRecordDecl>(recordOf(T));
  return Class && (!Class->lookup(Name).empty() ||
                   llvm::any_of(Class->bases(), [&](const CXXBaseSpecifier &B) {
                     return hasMember(B.getType(), Name);
                   }));
}

bool ModelledCall::isLockable(QualType T) {
  // Only the standard's templates are known to call those members.
  const bool Generic = C.Callee
                           ? U.isLibrary(C.Callee)
                           : C.HasObject && U.typeModel(C.Arguments[0].Type);
  return Generic && !U.isOpaque(T) &&
         hasMember(T, requirement(Context, Op::Release, false));
}

/// The flag of a guard that can be without its lock, for a lockable class.
static Value ownsFlag(Body &B, const Value &Guard) {
  return memory(B.Terms.field(Guard.Term, B.U.pointerSize()), B.Context.BoolTy)
      .with(Flag::Unchecked);
}

Value ModelledCall::guarded(const Value &Guard) {
  const SmallVector<QualType, 4> Locks = typeArguments(Guard.Type);
  const StringId Name = B.GuardedNames.lookup(Guard.Term);
  return memory(B.load(Guard.as(Context.VoidPtrTy).with(Flag::Unchecked)),
                Locks.empty() ? Context.VoidTy : Locks[0],
                Name ? Name : Guard.Name);
}

void ModelledCall::hold(const Value &Guard, const Value &Lock) {
  B.store(Guard.as(Context.VoidPtrTy).with(Flag::Unchecked), B.address(Lock));
  B.GuardedNames[Guard.Term] = Lock.Name;
}

TermId ModelledCall::operate(Op Kind, Value Lock, Value Guard, uint32_t Flags) {
  if (U.is(Lock.Type, "guard"))
    Lock = guarded(Guard = Lock);
  if (Guard && U.is(Guard.Type, "shared"))
    Flags |= bit(Flag::Shared);
  if (U.is(Lock.Type, "recursive"))
    Flags |= bit(Flag::Recursive);
  if (Guard && Kind != Op::Release && B.UnnamedGuard)
    Flags |= bit(Flag::Unnamed);

  if (!isLockable(Lock.Type)) {
    SmallVector<TermId, 2> Operands = {B.address(Lock)};
    if (Guard)
      Operands.push_back(Guard.Term);
    ir::Instruction &I = B.emit(Kind, Operands, Lock.Name, Flags);
    return Kind == Op::TryAcquire ? B.resultOf(I) : TermId();
  }
  const bool Tracks = Guard && U.is(Guard.Type, "movable");
  TermId Held = Terms.constant(Kind == Op::Acquire);
  B.when(Tracks && Kind == Op::Release ? B.load(ownsFlag(B, Guard))
                                       : Terms.constant(1),
         [&] {
           const Value Answer = B.callMember(
               Lock, requirement(Context, Kind, Flags & bit(Flag::Shared)), {});
           if (Kind == Op::TryAcquire)
             Held = Answer ? B.load(Answer) : Terms.unknown();
         });
  if (Tracks)
    B.store(ownsFlag(B, Guard), Held);
  return Held;
}

/// `To`, which may be none, takes over from `From`.
void ModelledCall::transfer(const Value &To, const Value &From) {
  const Value Lock = guarded(From);
  if (To)
    hold(To, Lock);
  if (!isLockable(Lock.Type)) {
    B.emit(Op::MoveGuard, {To.Term, From.Term});
    return;
  }
  if (To)
    B.store(ownsFlag(B, To), B.load(ownsFlag(B, From)));
  B.store(ownsFlag(B, From), Terms.constant(0));
}

/// The part of a guard that looks after its lock number `Index`.
static Value slot(Body &B, const Value &Guard, size_t Index) {
  return B.part(Guard, B.Terms.field(Guard.Term, Index * B.U.pointerSize()),
                Guard.Type);
}

void ModelledCall::guard() {
  const Value Guard = place(0);
  const bool Several = U.is(Guard.Type, "several");
  SmallVector<Value, 2> Locks;
  bool Adopts = false, Defers = false, Tries = false;
  for (const Value &V : rest(1)) {
    if (Context.hasSameUnqualifiedType(V.Type, Guard.Type))
      return transfer(Guard, V);
    if (U.is(V.Type, "adopt"))
      Adopts = true;
    else if (U.is(V.Type, "defer"))
      Defers = true;
    else if (U.is(V.Type, "try") || U.is(V.Type, "time"))
      Tries = true;
    else if (Several || Locks.empty())
      Locks.push_back(V.Type->isPointerType() ? B.pointee(V) : V);
  }
  const SmallVector<QualType, 4> Types = typeArguments(Guard.Type);
  if (!Types.empty() && isLockable(Types[0]) && U.is(Guard.Type, "movable"))
    B.store(ownsFlag(B, Guard), Terms.constant(Adopts));
  for (size_t I = 0; I < Locks.size(); ++I) {
    const Value Slot = slot(B, Guard, I);
    const Value Lock =
        I < Types.size() ? B.converted(Locks[I], Types[I]) : Locks[I];
    hold(Slot, Lock);
    if (Adopts && !isLockable(Lock.Type))
      B.emit(Op::AdoptLock, {B.address(Lock), Slot.Term}, Lock.Name);
    else if (!Adopts && !Defers)
      operate(Tries ? Op::TryAcquire : Op::Acquire, Lock, Slot,
              Locks.size() > 1 ? bit(Flag::Together) : 0);
  }
}

void ModelledCall::unguard() {
  const Value Guard = place(0);
  const SmallVector<QualType, 4> Types = typeArguments(Guard.Type);
  const bool Several = U.is(Guard.Type, "several");
  for (size_t I = Several ? Types.size() : 1; I-- > 0;) {
    const Value Slot = slot(B, Guard, I), Lock = guarded(Slot);
    operate(Op::Release, Several ? Lock.as(Types[I]) : Lock, Slot, 0);
  }
}

void ModelledCall::moveGuard() {
  const Value From = place(1);
  if (!has(0))
    Result = B.pointerTo(guarded(From));
  transfer(has(0) ? place(0) : Value(), From);
}

void ModelledCall::swapGuards() {
  const Value First = place(0), Second = place(1);
  const Value Spare = memory(B.newLocal(U.sizeOf(First.Type)), First.Type);
  transfer(Spare, First);
  transfer(First, Second);
  transfer(Second, Spare);
}

void ModelledCall::guardHolds() {
  const Value Guard = place(0);
  const SmallVector<QualType, 4> Types = typeArguments(Guard.Type);
  setResult(!Types.empty() && isLockable(Types[0])
                ? B.load(ownsFlag(B, Guard))
                : B.resultOf(B.emit(Op::GuardHolds, Guard.Term)));
}

void ModelledCall::guardedLock() { Result = B.pointerTo(guarded(place(0))); }

void ModelledCall::lockAll() {
  const ArrayRef<Value> Locks = rest(0);
  if (!(S->Flags & bit(Flag::Try))) {
    for (const Value &Lock : Locks)
      operate(Op::Acquire, Lock, {}, bit(Flag::Together));
    return;
  }
  // The result is -1, or the index of the first lock that was busy.
  const TermId Index = B.newRegister();
  const BlockId Done = B.newBlock();
  for (size_t I = 0; I < Locks.size(); ++I)
    B.when(Terms.isZero(operate(Op::TryAcquire, Locks[I], {}, 0)), [&] {
      for (const Value &Held : llvm::reverse(Locks.take_front(I)))
        operate(Op::Release, Held, {}, 0);
      B.assign(Index, Terms.constant(I));
      B.jump(Done);
    });
  B.assign(Index, Terms.constant(-1));
  B.enter(Done);
  setResult(Index);
}

} // namespace racecheck::frontend
