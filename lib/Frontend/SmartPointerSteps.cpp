//===- SmartPointerSteps.cpp - Unique, shared and weak pointers -----------===//

#include "ModelledCall.h"

namespace racecheck::frontend {

/// Smart pointers keep their pointer at their start.
static Value pointerIn(Body &B, const Value &Smart) {
  const QualType Element = memberType(Smart.Type, "element_type");
  return Smart.as(Element.isNull() ? B.Context.VoidPtrTy
                                   : B.Context.getPointerType(Element));
}

static Value owning(Unit &U, const Value &Smart, const Value &Slot) {
  return U.is(Smart.Type, "sole") ? Slot.with(Flag::Owning) : Slot;
}

void ModelledCall::pointer() {
  const Value Slot = pointerIn(B, place(0));
  Result = Slot;
  Result.Term =
      S->says("takes") ? takeFrom(Slot) : B.load(owning(U, place(0), Slot));
  Result.Kind = Value::Pure;
}

/// Whether this unit gives a deleter to some shared pointer of the type.
bool ModelledCall::hasDeleters(QualType Shared) {
  SmallVector<const CXXRecordDecl *, 2> Classes = {
      Shared->getAsCXXRecordDecl()};
  for (size_t I = 0; I < Classes.size(); ++I) {
    if (!Classes[I] || !Classes[I]->hasDefinition())
      continue;
    for (const Decl *Member : Classes[I]->decls())
      if (const auto *Template = dyn_cast<FunctionTemplateDecl>(Member))
        for (const FunctionDecl *F : Template->specializations())
          if (F->isReferenced() && F->getNumParams() > 1 &&
              isCallable(F->getParamDecl(1)->getType()))
            return true;
    for (const CXXBaseSpecifier &Base : Classes[I]->bases())
      Classes.push_back(Base.getType()->getAsCXXRecordDecl());
  }
  return false;
}

/// The address of a helper that calls the object's deleter.
static Value disposerOf(Body &B, TermId Pointer) {
  return memory(B.Terms.owned(Pointer, B.Terms.string("disposer")),
                B.Context.VoidPtrTy)
      .with(Flag::Unchecked);
}

/// A shared pointer's type does not tell its deleter, so the object keeps it.
void ModelledCall::keepDeleter(TermId Pointer, QualType Type,
                               const Value &Deleter) {
  // It is missed by a pointer that is converted, or that ends in another unit.
  B.unmodelled("the deleter of a shared pointer");
  const QualType Kind = decayed(Deleter.Type).getCanonicalType();
  const StringId Tag = Terms.string(U.symbol(Kind));
  auto KeptBy = [&](TermId Object) {
    return memory(Terms.owned(Object, Tag), Kind).with(Flag::Unchecked);
  };
  B.construct(KeptBy(Pointer), Deleter);
  B.store(disposerOf(B, Pointer),
          Terms.of(U.helper("the deleter", 1, [&](Body &Inner) {
            Inner.invoke(KeptBy(Inner.parameter(0)),
                         pure(Inner.parameter(0), Type));
          })));
}

/// What happens to the object at `Pointer` when `Owner` lets go of it.
void ModelledCall::disown(const Value &Owner, TermId Pointer) {
  if (U.is(Owner.Type, "weak"))
    return;
  const SmallVector<QualType, 4> Types = typeArguments(Owner.Type);
  Value Held = pointerIn(B, Owner);
  Held.Kind = Value::Pure;
  Held.Term = Pointer;
  Held.Where = {};
  llvm::SaveAndRestore<uint32_t> Flags(
      B.Ambient,
      B.Ambient | (U.is(Owner.Type, "counted") ? bit(Flag::LastOwner) : 0));
  if (Types.size() > 1 && !U.is(Types[1], "deleter") &&
      isCallable(Types[1].getNonReferenceType()))
    B.when(Terms.isNonZero(Pointer), [&] {
      B.invoke(
          B.referent(ownedBy(Owner, Types[1], "deleter")).with(Flag::Unchecked),
          Held);
    });
  else if (U.is(Owner.Type, "counted") && hasDeleters(Owner.Type))
    B.when(Terms.isNonZero(Pointer), [&] {
      B.maybe([&] {
        B.emit(Op::Call, {B.load(disposerOf(B, Pointer)), Pointer}, {},
               bit(Flag::LastOwner));
      });
    });
  else if (U.is(Owner.Type, "counted"))
    B.maybe([&] { B.deleteObject(B.pointee(Held), Types[0]->isArrayType()); });
  else
    B.deleteObject(B.pointee(Held), Types[0]->isArrayType());
}

void ModelledCall::own() {
  const Value Owner = has(0) ? place(0) : C.Into, Slot = pointerIn(B, Owner);
  const SmallVector<QualType, 4> Types = typeArguments(Owner.Type);
  const bool HasDeleter = Types.size() > 1 && !U.is(Types[1], "deleter");
  TermId New = Terms.constant(0);
  for (const Value &V : rest(1)) {
    if (U.is(V.Type, "pointer")) {
      Value From = pointerIn(B, V);
      From.Known = V.Movable && !V.Type.isConstQualified() ? takeFrom(From)
                                                           : B.load(From);
      // A cast may go from a base to a class derived from it.
      const std::optional<int64_t> Down =
          U.offsetIn(Slot.Type->getPointeeType(), From.Type->getPointeeType());
      New = Down ? Terms.field(From.Known, -*Down) : B.pass(From, Slot.Type);
      if (HasDeleter && Context.hasSameUnqualifiedType(V.Type, Owner.Type))
        B.construct(ownedBy(Owner, Types[1], "deleter").with(Flag::Unchecked),
                    ownedBy(V, Types[1], "deleter").with(Flag::Unchecked));
    } else if (!isCallable(V.Type)) {
      if (V.Type->isPointerType())
        New = B.pass(V, Slot.Type);
    } else if (HasDeleter) {
      B.construct(ownedBy(Owner, Types[1], "deleter").with(Flag::Unchecked), V);
    } else {
      keepDeleter(New, Slot.Type, V);
    }
  }
  const TermId Old = S->says("replaces")
                         ? B.load(owning(U, Owner, Slot).with(Flag::Unchecked))
                         : TermId();
  B.store(Slot, New);
  if (S->says("or-null"))
    B.maybe([&] { B.store(Slot, Terms.constant(0)); });
  if (Old)
    disown(Owner, Old);
  Result = Owner;
}

void ModelledCall::ownSelf() {
  const Value Base = place(0), Slot = pointerIn(B, C.Into);
  B.store(Slot,
          Terms.field(
              Base.Term,
              -U.offsetIn(Slot.Type->getPointeeType(), Base.Type).value_or(0)));
  Result = C.Into;
}

void ModelledCall::make() {
  const QualType Type = typeArguments(C.Into.Type).front().getUnqualifiedType();
  const Value Object = B.allocate(Type);
  if (!Type->isArrayType())
    B.construct(Object, rest(0));
  else
    B.repeat([&] { B.construct(B.element(Object, Terms.unknown()), {}); });
  B.store(pointerIn(B, C.Into),
          Type->isArrayType() ? B.load(Object) : Object.Term);
  Result = C.Into;
}

} // namespace racecheck::frontend
