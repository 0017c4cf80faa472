//===- Initializers.cpp - Builds an object from an expression -------------===//

#include "Body.h"

namespace racecheck::frontend {

/// In a longer table, the numbers are only said to be unknown.
constexpr size_t LongTable = 64;
/// A larger object is zeroed by one write, and its numbers are not tracked.
constexpr uint64_t SmallObject = 128;

void Body::zero(const Value &Place) {
  if (StaticData)
    return;
  if (Place.Type->isReferenceType())
    return;
  if (U.isScalar(Place.Type))
    return store(Place, Terms.constant(0));
  const RecordDecl *Record = recordOf(Place.Type);
  if (!Record || Record->isUnion() || U.isOpaque(Place.Type) ||
      U.sizeOf(Place.Type) > SmallObject) {
    touch(Op::Write, Place);
    return;
  }
  if (const auto *Class = dyn_cast<CXXRecordDecl>(Record))
    for (const CXXBaseSpecifier &Base : Class->bases())
      zero(base(Place, Base));
  for (const FieldDecl *Field : Record->fields())
    zero(field(Place, Field));
}

void Body::initializeField(const Value &Object, const FieldDecl *Field,
                           const Expr *E) {
  const Value Place = field(Object, Field);
  // In a default initialiser, `this` is the object that is being built.
  const bool IsDefault = isa<CXXDefaultInitExpr>(E->IgnoreImplicit());
  llvm::SaveAndRestore<Value> Self(
      This, IsDefault ? memory(Object.Term, Object.Type, Object.Name) : This);
  llvm::SaveAndRestore<bool> Written(Positionless, Positionless && !IsDefault);
  const At Where(*this, IsDefault ? Field->getLocation() : SourceLocation());
  if (Field->getType()->isReferenceType())
    store(Place.as(Context.VoidPtrTy).with(Flag::Unchecked),
          address(evaluate(E)));
  else
    initialize(Place, E);
}

void Body::initializeArray(const Value &Place, const AggregateInit &Init) {
  const auto *Type = Context.getAsConstantArrayType(Place.Type);
  const Value Any = element(Place, Terms.unknown());
  const bool Long = Init.Items.size() > LongTable;
  if (Long && StaticData &&
      Context.getBaseElementType(Any.Type)->isArithmeticType())
    return store(Any.with(Flag::Range), Terms.unknown());
  if (Long)
    store(Any.with(Flag::Range), Terms.unknown());

  if (Init.Filler && Type && Type->getSize().ugt(Init.Items.size())) {
    const uint64_t Count = Type->getSize().getZExtValue();
    if (Count * U.sizeOf(Any.Type) <= SmallObject && Count <= LongTable / 4)
      for (uint64_t I = Init.Items.size(); I < Count; ++I)
        initialize(element(Place, Terms.constant(I)), Init.Filler);
    else if (isa<ImplicitValueInitExpr>(Init.Filler))
      zero(Place);
    else
      repeat([&] { initialize(Any, Init.Filler); });
  }
  llvm::SaveAndRestore<bool> Skip(SkipsNumbers, SkipsNumbers || Long);
  for (size_t I = 0; I < Init.Items.size(); ++I)
    if (Init.Items[I])
      initialize(Long ? Any : element(Place, Terms.constant(I)), Init.Items[I]);
}

/// Whether a static initialiser of a mutex has the number that means recursive.
static bool saysRecursive(Body &B, const Expr *E) {
  if (const std::optional<AggregateInit> Init = asAggregateInit(E))
    return llvm::any_of(Init->Items, [&](const Expr *Item) {
      return Item && saysRecursive(B, Item);
    });
  return B.folded(E) == 1;
}

void Body::initializeAggregate(const Value &Place, const AggregateInit &Init) {
  if (Place.Type->isArrayType())
    return initializeArray(Place, Init);
  const RecordDecl *Record = recordOf(Place.Type);
  if (!Record)
    return;
  if (U.is(Place.Type, "c-lock")) {
    if (U.is(Place.Type, "c-mutex") && !Init.Items.empty() &&
        saysRecursive(*this, Init.Items[0]))
      emit(Op::InitLock, {Place.Term, Terms.constant(1)}, Place.Name);
    return;
  }
  ArrayRef<Expr *> Items = Init.Items;
  if (Record->isUnion()) {
    if (Init.UnionMember && !Items.empty())
      return initializeField(Place, Init.UnionMember, Items[0]);
    return zero(Place);
  }
  // The elements of `std::array` are the object itself.
  if (U.is(Place.Type, "array") && Items.size() == 1)
    return initialize(Place.as(Items[0]->getType()), Items[0]);
  if (const auto *Class = dyn_cast<CXXRecordDecl>(Record))
    for (const CXXBaseSpecifier &Base : Class->bases())
      if (!Items.empty()) {
        initialize(base(Place, Base), Items.front());
        Items = Items.drop_front();
      }
  for (const FieldDecl *Field : Record->fields()) {
    if (Items.empty() || (Field->isBitField() && !Field->getDeclName()))
      continue;
    if (Items.front())
      initializeField(Place, Field, Items.front());
    Items = Items.drop_front();
  }
}

void Body::initializeClosure(const Value &Place, const LambdaExpr *E) {
  auto Field = E->getLambdaClass()->field_begin();
  for (const Expr *Init : E->capture_inits()) {
    const FieldDecl *Each = *Field++;
    if (!Init)
      continue;
    if (!U.isScalar(Each->getType())) {
      initializeField(Place, Each, Init);
      continue;
    }
    const Value From = evaluate(Init);
    const bool Refers = Each->getType()->isReferenceType();
    const TermId Term = Refers ? address(From) : load(From);
    const Value Slot = field(Place, Each);
    store(Refers ? Slot.as(Context.VoidPtrTy).with(Flag::Unchecked) : Slot,
          Term);
    Captured[Slot.Term] = Term;
  }
}

void Body::initialize(const Value &Place, const Expr *E) {
  const At Where(*this, SourceLocation());
  if (Where.tooDeep() || isa<NoInitExpr>(E))
    return;
  if (isa<ImplicitValueInitExpr>(E))
    return zero(Place);
  if (Place.Kind == Value::Register)
    return assignResult(Place.Term, [&] { return scalar(E); });
  if (U.isScalar(Place.Type)) {
    const TermId Term = scalar(E);
    const bool Zero = Terms.asConstant(Term) == 0;
    const bool Number =
        Terms.asConstant(Term) || P.Terms[Term].Kind == TermKind::Unknown;
    if (!(StaticData && Zero) && !(SkipsNumbers && Number))
      store(Place, Term);
    return;
  }
  if (const Expr *Inner = wrapped(E))
    return initialize(Place, Inner);
  if (const auto *Default = dyn_cast<CXXDefaultArgExpr>(E)) {
    llvm::SaveAndRestore<bool> AtTheCall(Positionless, true);
    return initialize(Place, Default->getExpr());
  }

  const At Position(*this, E->getExprLoc());
  const auto *List = dyn_cast<InitListExpr>(E);
  const auto *Binary = dyn_cast<BinaryOperator>(E);
  if (List && (List->isTransparent() || List->isStringLiteralInit())) {
    initialize(Place, List->getInit(0));
  } else if (const std::optional<AggregateInit> Init = asAggregateInit(E)) {
    initializeAggregate(Place, *Init);
  } else if (isa<StringLiteral, PredefinedExpr>(E)) {
    store(element(Place, Terms.unknown()).with(Flag::Range), Terms.unknown());
  } else if (const auto *Construct = dyn_cast<CXXConstructExpr>(E)) {
    lowerConstruct(Construct, Place);
  } else if (const auto *Literal = dyn_cast<CompoundLiteralExpr>(E)) {
    initialize(Place, Literal->getInitializer());
  } else if (E->isGLValue() || isa<OpaqueValueExpr, MemberExpr>(E)) {
    const auto *Member = dyn_cast<MemberExpr>(E);
    copyBytes(Place, Member ? member(Member) : evaluate(E));
  } else if (const auto *Cast = dyn_cast<CastExpr>(E)) {
    const Expr *Inner = Cast->getSubExpr();
    if (Cast->getCastKind() == CK_ToUnion)
      initialize(Place.as(Inner->getType()), Inner);
    else if (Cast->getCastKind() == CK_DerivedToBase ||
             U.isScalar(Inner->getType()))
      copyBytes(Place, throughBases(Cast, evaluate(Inner)));
    else
      initialize(Place, Inner);
  } else if (const auto *Invocation = dyn_cast<CallExpr>(E)) {
    lowerCall(Invocation, Place);
  } else if (const auto *Lambda = dyn_cast<LambdaExpr>(E)) {
    initializeClosure(Place, Lambda);
  } else if (const auto *Choice = dyn_cast<AbstractConditionalOperator>(E)) {
    conditional(Choice, Place, /*Loads=*/false);
  } else if (const auto *Block = dyn_cast<StmtExpr>(E)) {
    statements(Block, Place);
  } else if (Binary && Binary->isCommaOp()) {
    discard(Binary->getLHS());
    initialize(Place, Binary->getRHS());
  } else if (Binary && Binary->isAssignmentOp()) {
    copyBytes(Place, assignment(Binary));
  } else if (const auto *Inherited = dyn_cast<CXXInheritedCtorInitExpr>(E)) {
    SmallVector<Value, 4> Arguments;
    for (const ParmVarDecl *Each : Function->parameters())
      Arguments.push_back(variable(Each).moved());
    runConstructor(Inherited->getConstructor(), Place, Arguments);
  } else if (const auto *Loop = dyn_cast<ArrayInitLoopExpr>(E)) {
    const Value From = evaluate(Loop->getCommonExpr()->getSourceExpr());
    copyBytes(Place, From);
  } else if (const auto *Update = dyn_cast<DesignatedInitUpdateExpr>(E)) {
    initialize(Place, Update->getBase());
    initialize(Place, Update->getUpdater());
  } else if (const auto *Atomic = dyn_cast<AtomicExpr>(E)) {
    lowerAtomic(Atomic, Place);
  } else if (const auto *Suspend = dyn_cast<CoroutineSuspendExpr>(E)) {
    evaluate(Suspend->getCommonExpr());
  } else if (!isa<CXXScalarValueInitExpr>(E)) {
    // What is left is a number in the shape of a class, as `<=>` gives.
    for (const Stmt *Child : E->children())
      if (const auto *Operand = dyn_cast_or_null<Expr>(Child))
        evaluate(Operand);
    if (!Binary && U.holdsPointer(Place.Type))
      unmodelled(E->getStmtClassName());
  }
}

Value Body::lowerConstruct(const CXXConstructExpr *E, const Value &Place) {
  if (E->isElidable() && !U.isScalar(E->getType()))
    if (const auto *Temporary = dyn_cast<MaterializeTemporaryExpr>(
            E->getArg(0)->IgnoreParenNoopCasts(Context))) {
      initialize(Place, Temporary->getSubExpr());
      return Place;
    }
  const CXXConstructorDecl *Constructor = E->getConstructor();
  if (E->requiresZeroInitialization() && !U.isOpaque(E->getType()))
    zero(Place);
  SmallVector<Value, 4> Arguments;
  for (const Expr *Argument : E->arguments())
    if (!isa<CXXDefaultArgExpr>(Argument) || !U.omitsDefaults(Constructor))
      Arguments.push_back(evaluate(Argument));
  if (U.isScalar(E->getType()))
    return makeScalar(E->getType(), Arguments);

  // An unnamed guard is blamed where its name belongs.
  const At Where(*this, UnnamedGuard ? E->getParenOrBraceRange().getBegin()
                                     : SourceLocation());
  Value Each = Place;
  while (Each.Type->isArrayType())
    Each = element(Each, Terms.unknown());
  if (!Place.Type->isArrayType())
    runConstructor(Constructor, Place, Arguments);
  else if (!Constructor->isTrivial())
    repeat([&] { runConstructor(Constructor, Each, Arguments); });
  return Place;
}

Value Body::lowerNew(const CXXNewExpr *E) {
  QualType Type = E->getAllocatedType();
  if (E->isArray()) {
    if (const auto Size = E->getArraySize(); Size && *Size)
      scalar(*Size);
    const Expr *Init = E->getInitializer();
    Type = Init && Init->getType()->isArrayType()
               ? Init->getType()
               : Context.getIncompleteArrayType(Type, {}, 0);
  }
  SmallVector<Value, 2> Placement;
  for (const Expr *Argument : E->placement_arguments())
    Placement.push_back(evaluate(Argument));
  const bool InPlace = E->getOperatorNew() &&
                       E->getOperatorNew()->isReservedGlobalPlacementOperator();
  const Value Object = InPlace
                           ? pointee(Placement[0], Type).with(Flag::Constructs)
                           : allocate(Type);
  llvm::SaveAndRestore<bool> Fresh(StaticData, false);
  if (E->hasInitializer())
    initialize(Object, E->getInitializer());
  Value Result = pointerTo(Object).as(E->getType());
  if (E->isArray())
    Result.Term = load(Object);
  return Result;
}

void Body::lowerDelete(const CXXDeleteExpr *E) {
  deleteObject(pointee(evaluate(E->getArgument())), E->isArrayForm());
}

} // namespace racecheck::frontend
