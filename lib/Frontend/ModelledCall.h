//===- ModelledCall.h - Applies a model to one call -------------*- C++ -*-===//

#ifndef RACECHECK_LIB_FRONTEND_MODELLEDCALL_H
#define RACECHECK_LIB_FRONTEND_MODELLEDCALL_H

#include "Body.h"

namespace racecheck::frontend {

/// Emits the steps of a script in place of a call. Steps go by the types of the
/// arguments, since a call that a library makes has no declaration to go by.
class ModelledCall {
public:
  ModelledCall(Body &B, Call &C)
      : B(B), C(C), U(B.U), Terms(B.Terms), Context(B.Context) {}

  /// The result has the type `C.Returns`, unless that is null.
  Value run(const Model &M);

private:
#define ACTION(Name, Word) void Word();
#include "Actions.def"

  // The operands of the current step (MemorySteps.cpp).
  bool has(unsigned I) const;
  /// The index among the arguments, or a number past them.
  size_t position(unsigned I) const;
  Value operand(unsigned I);
  /// The object that the operand is, refers to or points to.
  Value place(unsigned I);
  TermId number(unsigned I, int64_t Default = 0);
  /// The arguments from that of the operand on.
  ArrayRef<Value> rest(unsigned I) const;
  Value bytes(unsigned Pointer, unsigned Count);
  void setResult(TermId Term);
  /// The result is operand `First` if `Succeeded` is 1, and else the next one.
  void setOutcome(TermId Succeeded, unsigned First);
  std::string calleeName() const;

  // SyncSteps.cpp
  ir::Instruction &synchronize(Op Kind, const Value &Object,
                               ArrayRef<TermId> More = {});
  void lockStep(Op Kind);
  Value handleSlot(const Value &Object);
  TermId handle(unsigned I);
  Value atomicPlace();
  ir::Order order(unsigned I);
  ir::Instruction &atomic(Op Kind, const Value &Place, ArrayRef<TermId> More,
                          unsigned Order);
  TermId atomicValue(unsigned I, const Value &Place);

  void setAtomicResult(const Value &Place, TermId Old);

  // GuardSteps.cpp
  /// Whether the type is a user's, with its own `lock` and `unlock`.
  bool isLockable(QualType T);
  /// Takes, tries or releases a lock of any type. `Guard` may be none.
  TermId operate(Op Kind, Value Lock, Value Guard, uint32_t Flags);
  Value guarded(const Value &Guard);
  void transfer(const Value &To, const Value &From);
  void hold(const Value &Guard, const Value &Lock);

  // ThreadSteps.cpp
  /// Gets the callable's result, in the new thread, and the shared state.
  using Epilogue = llvm::function_ref<void(Body &, const Value &, TermId)>;
  void launch(TermId Handle, const Value &Callable, ArrayRef<Value> Arguments,
              Epilogue Finish, TermId State = {});
  QualType decayed(QualType T) const;
  bool isCallable(QualType T);

  // ContainerSteps.cpp
  bool isIterator(QualType T);
  Value elementOf(const Value &Range, TermId Index);
  Value freshElement(const Value &Container);
  TermId countOf(const Value &Range);
  void setPosition(const Value &Element);
  void compareElements(const Value &Element);

  // AlgorithmSteps.cpp
  struct Roles;
  void output(const Value &Iterator, const Value &From);
  Roles rolesOf(ArrayRef<Value> Arguments, QualType Element);
  void applyTo(const Value &Element, const Roles &R);

  // WrapperSteps.cpp
  TermId takeFrom(const Value &Slot);
  void copyWhole(const Value &To, const Value &From);
  /// What the owner holds under that tag, by default the name of the type.
  Value ownedBy(const Value &Owner, QualType Type, StringRef Tag = "");
  SmallVector<Value, 4> partsOf(const Value &Whole);
  SmallVector<Value, 4> valuesOf(const Value &Whole);
  Value chosenPart(const Value &Whole);

  // SmartPointerSteps.cpp
  bool hasDeleters(QualType Shared);
  void keepDeleter(TermId Pointer, QualType Type, const Value &Deleter);
  void disown(const Value &Owner, TermId Pointer);

  // UtilitySteps.cpp
  bool leadsOn(QualType T);
  void callBlindly(const Value &Callable);
  void use(const Value &Argument, bool Writes);

  Body &B;
  Call &C;
  Unit &U;
  ir::Builder &Terms;
  ASTContext &Context;
  const Step *S = nullptr;
  Value Result;
};

} // namespace racecheck::frontend

#endif
