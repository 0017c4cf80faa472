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

} // namespace racecheck::frontend
