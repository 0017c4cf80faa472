//===- Places.cpp - Addresses, loads and stores ---------------------------===//

#include "Body.h"

namespace racecheck::frontend {

ir::Instruction &Body::access(Op Kind, const Value &V, ArrayRef<TermId> More) {
  SmallVector<TermId, 3> Operands = {V.Term};
  Operands.append(More.begin(), More.end());
  uint32_t Flags = V.Flags | Ambient;
  if (V.Type.isVolatileQualified())
    Flags |= bit(Flag::Volatile);
  if (Kind != Op::Read && Kind != Op::Write && !U.holdsPointer(V.Type))
    Flags |= bit(Flag::NoPointer);
  ir::Instruction &I = emit(Kind, Operands, V.Name, Flags);
  I.Size = V.Bytes ? V.Bytes : U.sizeOf(V.Type);
  if (V.Where.Line)
    I.Where = V.Where;
  if (V.Type->isAtomicType() && !I.has(Flag::Constructs) &&
      !I.has(Flag::Unchecked))
    I.Ordering = ir::Order::Sequential;
  return I;
}

ir::Instruction *Body::touch(Op Kind, const Value &V) {
  const TermKind Root = P.Terms[V.Term].Kind;
  if (V.Kind != Value::Memory || (V.Flags | Ambient) & bit(Flag::Unchecked) ||
      Root == TermKind::Unknown || Root == TermKind::Constant)
    return nullptr;
  return &access(Kind, V);
}

TermId Body::load(const Value &V) {
  if (V.Known)
    return V.Known;
  if (V.Kind != Value::Memory || V.Type->isFunctionType())
    return V.Term;
  if (V.Type->isArrayType())
    return element(V, Terms.constant(0)).Term;
  const CXXRecordDecl *Class = V.Type->getAsCXXRecordDecl();
  if (P.Terms[V.Term].Kind == TermKind::Unknown || V.Type->isVoidType() ||
      (Class && Class->hasDefinition() && Class->isEmpty()))
    return Terms.unknown();
  if (const TermId Remembered = Captured.lookup(V.Term))
    return Remembered;
  return resultOf(access(Op::Load, V));
}

void Body::store(const Value &To, TermId New) {
  if (To.Kind == Value::Register)
    assign(To.Term, New);
  else if (To.Kind == Value::Memory &&
           P.Terms[To.Term].Kind != TermKind::Unknown)
    access(Op::Store, To, New);
}

TermId Body::address(const Value &V) {
  if (V.Kind == Value::Memory)
    return V.Term;
  if (V.Kind == Value::Register)
    if (const VarDecl *Variable = InRegister.lookup(V.Term))
      Facts->InMemory.insert(Variable);
  const Value Copy = memory(newLocal(U.sizeOf(V.Type)), V.Type);
  store(Copy.with(Flag::Unchecked), V.Term);
  return Copy.Term;
}

Value Body::part(const Value &Whole, TermId Address, QualType Type) {
  // No part of what is not writable is writable.
  const bool Nowhere = P.Terms[Whole.Term].Kind == TermKind::Unknown &&
                       Whole.Kind == Value::Memory;
  Value V = memory(Nowhere ? Whole.Term : bounded(Address), Type, Whole.Name);
  if (Whole.Type.isConstQualified() && !Type->isReferenceType())
    V.Type.addConst();
  V.Flags = Whole.Flags & ~(bit(Flag::Deep) | bit(Flag::Range));
  V.Where = Whole.Where;
  V.Movable = Whole.Movable;
  return V;
}

Value Body::unknown(QualType Type) {
  if (Type->isReferenceType() || !U.isScalar(Type))
    return memory(Terms.unknown(), Type.getNonReferenceType());
  return pure(Terms.unknown(), Type);
}

Value Body::pointee(const Value &Pointer, QualType Type) {
  if (Type.isNull())
    Type = Pointer.Type->isArrayType()
               ? Context.getAsArrayType(Pointer.Type)->getElementType()
               : Pointer.Type->getPointeeType();
  Value V = memory(load(Pointer), Type.isNull() ? Context.VoidTy : Type,
                   Pointer.Name);
  if (Pointer.Name && !Pointer.NamesTarget && !Pointer.Type->isArrayType())
    V.Name = Terms.string("*" + P.text(Pointer.Name).str());
  V.Where = Pointer.Where;
  return V;
}

Value Body::pointerTo(const Value &V) {
  Value Pointer = pure(address(V), Context.getPointerType(V.Type));
  Pointer.Name = V.Name;
  Pointer.NamesTarget = true;
  Pointer.Source = V.Source;
  return Pointer;
}

/// The first byte and the number of bytes of the adjacent bit-fields.
static std::pair<int64_t, int64_t> runOf(const FieldDecl *Field) {
  const ASTContext &Context = Field->getASTContext();
  uint64_t Begin = 0, End = 0;
  bool Open = false, Passed = false;
  for (const FieldDecl *Each : Field->getParent()->fields()) {
    const unsigned Width = Each->isBitField() ? bitWidth(Each) : 0;
    if (!Width && Passed)
      break;
    if (Width && !Open)
      Begin = Context.getFieldOffset(Each);
    Open = Width;
    End = Context.getFieldOffset(Each) + Width;
    Passed |= Each == Field;
  }
  return {Begin / 8, (End + 7) / 8 - Begin / 8};
}

Value Body::field(const Value &Object, const FieldDecl *Field) {
  const StringId Name = U.name(Field);
  const auto [Offset, Bytes] = Field->isBitField()
                                   ? runOf(Field)
                                   : std::pair(U.offsetOf(Field), int64_t(0));
  Value V = part(Object, Terms.field(address(Object), Offset, Name),
                 Field->getType());
  if (Name)
    V.Name = Name;
  if (Field->isMutable())
    V.Type = Field->getType();
  V.Bytes = Bytes;
  return Bytes ? V.with(Flag::Packed) : V;
}

Value Body::base(const Value &Object, const CXXBaseSpecifier &Base) {
  const auto *Class = llvm::cast<CXXRecordDecl>(recordOf(Object.Type));
  // Where a virtual base lies depends on the complete object.
  if (Base.isVirtual() && !Class->isEffectivelyFinal() &&
      !Base.getType()->getAsCXXRecordDecl()->isEmpty())
    unmodelled("virtual base class");
  return part(Object, Terms.field(address(Object), U.offsetOf(Class, Base)),
              Base.getType());
}

Value Body::element(const Value &Array, TermId Index) {
  const ArrayType *Type = Context.getAsArrayType(Array.Type);
  if (P.Terms[Array.Term].Kind == TermKind::Unknown)
    return Array.as(Type->getElementType());
  const auto *Fixed = dyn_cast<ConstantArrayType>(Type);
  const QualType Each = Type->getElementType();
  return part(Array,
              Terms.element(Array.Term, Index, U.sizeOf(Each),
                            Fixed ? Fixed->getSize().getZExtValue() : 0),
              Each);
}

Value Body::vptr(const Value &Object) {
  Value V = part(Object, Object.Term, Context.VoidPtrTy);
  V.Name = Terms.string(displayName(recordOf(Object.Type)) + "::vptr");
  return V;
}

Value Body::temporary(QualType Type,
                      llvm::function_ref<void(const Value &)> Fill) {
  // Static data may point to what it was made from.
  const Value V =
      StaticData && !U.needsDestruction(Type)
          ? allocate(Type, bit(Flag::Zeroed))
          : memory(newLocal(U.sizeOf(Type)), Type).with(Flag::Unchecked);
  Fill(V);
  if (U.needsDestruction(Type))
    pushCleanup([this, V] { destroy(V); }, nullptr);
  return V.moved();
}

Value Body::allocate(QualType Type, uint32_t Flags) {
  const QualType Each = Context.getBaseElementType(Type);
  const RecordDecl *Record = Each->getAsRecordDecl();
  const StringId Name =
      Record ? U.name(Record)
             : Terms.string(Each->isVoidType()
                                ? "memory"
                                : Each.getUnqualifiedType().getAsString(
                                      Context.getPrintingPolicy()));
  ir::Instruction &I = emit(Op::Allocate, {}, Name, Flags);
  I.Size = U.sizeOf(Each);
  return memory(resultOf(I), Type, Name).with(Flag::Constructs);
}

Value Body::materialize(const MaterializeTemporaryExpr *E) {
  const Expr *Inner = E->getSubExpr();
  const StorageDuration Lasts = E->getStorageDuration();
  if (Lasts == SD_FullExpression)
    return evaluate(Inner).moved();
  const Value V = Lasts == SD_Automatic
                      ? memory(newLocal(U.sizeOf(E->getType())), E->getType())
                      : allocate(E->getType(), bit(Flag::Zeroed));
  initialize(V.with(Flag::Constructs), Inner);
  if (Lasts == SD_Automatic && U.needsDestruction(V.Type))
    pushCleanup([this, V] { destroy(V); }, Scope);
  return memory(V.Term, V.Type);
}

Value Body::self() {
  const FieldDecl *Field = Captures.lookup(nullptr);
  if (This || !Field)
    return This ? This
                : unknown(Context.getLValueReferenceType(Context.CharTy));
  Value V = field(Closure, Field);
  if (Field->getType()->isPointerType())
    V = pointee(V.with(Flag::Unchecked));
  V.Name = Terms.string("*this");
  return V;
}

Value Body::referent(const Value &Slot) {
  if (!Slot.Type->isReferenceType())
    return Slot;
  return memory(load(Slot.as(Context.VoidPtrTy).with(Flag::Unchecked)),
                Slot.Type.getNonReferenceType(), Slot.Name);
}

Value Body::variable(const ValueDecl *D) {
  if (auto It = Variables.find(D); It != Variables.end())
    return It->second;
  if (const FieldDecl *Field = Captures.lookup(D)) {
    Value V = field(Closure, Field);
    V.Name = U.name(D);
    return referent(V);
  }
  if (const auto *F = dyn_cast<FunctionDecl>(D))
    return memory(Terms.of(U.function(F)), F->getType(), U.name(F));
  if (const auto *Binding = dyn_cast<BindingDecl>(D)) {
    Value V = evaluate(Binding->getBinding());
    V.Name = U.name(D);
    return V;
  }
  if (const auto *V = dyn_cast<VarDecl>(D)) {
    if (V->getTLSKind() == VarDecl::TLS_Dynamic && !V->isStaticLocal())
      initializeForThread(V);
    if (V->hasGlobalStorage())
      return referent(memory(U.global(V), V->getType(), U.name(V)));
    // A lambda uses the constants around it without capturing them.
    const Expr *Init = V->getInit();
    if (Init && !isa<ParmVarDecl>(V) &&
        V->isUsableInConstantExpressions(Context))
      return evaluate(Init);
  }
  return memory(Terms.unknown(), D->getType().getNonReferenceType());
}

Value Body::member(const MemberExpr *E) {
  const Value Before = evaluate(E->getBase());
  const auto *Field = dyn_cast<FieldDecl>(E->getMemberDecl());
  if (!Field) {
    const auto *Named = dyn_cast<EnumConstantDecl>(E->getMemberDecl());
    return Named ? pure(Terms.constant(Named->getInitVal().getExtValue()),
                        E->getType())
                 : variable(E->getMemberDecl());
  }
  Value V = field(E->isArrow() ? pointee(Before) : Before, Field);
  // A library's field is known by the name of its object.
  if (U.isLibrary(Field->getParent()) && Before.Name)
    V.Name = Before.Name;
  return referent(V);
}

Value Body::subscript(const ArraySubscriptExpr *E) {
  const Value Pointer = evaluate(E->getBase());
  const TermId Index = scalar(E->getIdx());
  if (!Pointer.Type->isPointerType())
    return Pointer.as(E->getType());
  Value V = memory(
      bounded(Terms.offset(load(Pointer), Index, U.sizeOf(E->getType()))),
      E->getType(), Pointer.Name);
  if (Pointer.Name && !Pointer.NamesTarget)
    V.Name = Terms.string(P.text(Pointer.Name).str() + "[]");
  return V;
}

/// Follows a cast between a class and its base. A library's class stands for
/// all of its bases, and keeps its type.
Value Body::throughBases(const CastExpr *E, Value Object) {
  if (E->getCastKind() != CK_BaseToDerived) {
    for (const CXXBaseSpecifier *Base : E->path()) {
      if (U.isOpaque(Object.Type) || !recordOf(Object.Type))
        break;
      const auto *Class = llvm::cast<CXXRecordDecl>(recordOf(Object.Type));
      const auto Same = [&](const CXXBaseSpecifier &Other) {
        return Context.hasSameUnqualifiedType(Other.getType(), Base->getType());
      };
      if (llvm::any_of(Base->isVirtual() ? Class->vbases() : Class->bases(),
                       Same))
        Object = base(Object, *Base);
    }
    return Object;
  }
  QualType Type =
      E->isGLValue() ? E->getType() : E->getType()->getPointeeType();
  const QualType Derived = Type;
  int64_t Offset = 0;
  for (const CXXBaseSpecifier *Base : E->path()) {
    if (U.isOpaque(Type))
      break;
    Offset += U.offsetOf(Type->getAsCXXRecordDecl(), *Base);
    Type = Base->getType();
  }
  return part(Object, Terms.field(address(Object), -Offset), Derived);
}

} // namespace racecheck::frontend
