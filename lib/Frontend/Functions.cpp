//===- Functions.cpp - Whole functions, and their variables ---------------===//

#include "Body.h"

namespace racecheck::frontend {

/// Code that is nested more deeply than this is left unmodelled.
constexpr unsigned MaxNesting = 20000;

Body::Body(Unit &U, unsigned Parameters)
    : Emitter(U.P, U.Terms, Parameters), U(U), Context(U.Context),
      Unwinds(Context.getLangOpts().CXXExceptions) {}

Body::At::At(Body &B, SourceLocation Loc) : B(B), Saved(B.Here) {
  ++B.Nesting;
  if (B.Positionless)
    return;
  if (const Position Where = B.U.position(Loc); Where.Line)
    B.Here = Where;
}

Body::At::~At() {
  --B.Nesting;
  B.Here = Saved;
}

bool Body::At::tooDeep() const {
  if (B.Nesting > MaxNesting)
    B.unmodelled("code nested over " + Twine(MaxNesting) + " deep");
  return B.Nesting > MaxNesting;
}

FunctionId Body::helper(StringRef Name, unsigned Parameters,
                        llvm::function_ref<void(Body &)> Define) {
  if (HelpersMade == Facts->Helpers.size())
    Facts->Helpers.push_back(P.Functions.add({}));
  return U.helper(
      Name, Parameters,
      [&](Body &Inner) {
        Inner.Here = Here;
        Define(Inner);
      },
      Facts->Helpers[HelpersMade++]);
}

/// Finds the labels, and the variables that plainly need an address.
void Body::survey(const Stmt *S, unsigned Level) {
  if (!S || Level > MaxNesting)
    return;
  auto Escapes = [&](const Expr *E) {
    if (const auto *Ref = dyn_cast_or_null<DeclRefExpr>(E))
      Facts->InMemory.insert(Ref->getDecl());
  };
  if (const auto *Lambda = dyn_cast<LambdaExpr>(S)) {
    for (const Expr *Init : Lambda->capture_inits())
      Escapes(Init);
    return;
  }
  if (isa<AtomicExpr>(S))
    return;
  if (const auto *Unary = dyn_cast<UnaryOperator>(S))
    Escapes(addressed(Unary));
  const unsigned First = Facts->Labels.size();
  if (const auto *Label = dyn_cast<LabelStmt>(S))
    Facts->Labels.push_back(Label->getDecl());
  for (const Stmt *Child : S->children())
    survey(Child, Level + 1);
  if (First != Facts->Labels.size())
    Facts->Spans[S] = {First, Facts->Labels.size()};
}

void Body::define(Unit &U, const FunctionDecl *F, FunctionId Out) {
  const auto *Method = dyn_cast<CXXMethodDecl>(F);
  const unsigned Parameters = U.P.Functions[Out].Parameters.size();
  const Model *M =
      U.modelOf(F, Method ? typeOf(Method->getParent()) : QualType(),
                F->getNumParams() + hasThis(F));
  // A model that proceeds to the function is applied where it is called.
  const bool Modelled = M && llvm::none_of(M->Steps, [](const Step &S) {
                          return S.Kind == Action::Proceed;
                        });
  const bool Generated =
      Method && (Method->isLambdaStaticInvoker() ||
                 (isa<CXXDestructorDecl>(F) && F->isDefaulted()));
  if (!Modelled && !Generated && !F->getBody())
    return;

  Survey Facts;
  for (bool First = true;; First = false) {
    Body B(U, Parameters);
    B.Facts = &Facts;
    if (First && !Modelled)
      B.survey(F->getBody(), 0);
    const size_t InMemory = Facts.InMemory.size();
    if (Modelled)
      B.lowerModel(F);
    else
      B.lowerFunction(F);
    if (InMemory == Facts.InMemory.size()) {
      B.finish(U.P.Functions[Out]);
      break;
    }
  }
  if (Modelled) {
    ir::Function &Made = U.P.Functions[Out];
    Made.Kind = ir::Role::Helper;
    Made.Public = false;
    if (Made.Link == ir::Linkage::External)
      Made.Link = ir::Linkage::Merged;
  }
}

Value Body::received(TermId Register, QualType Type) {
  if (Type->isReferenceType())
    return memory(Register, Type.getNonReferenceType())
        .moved(Type->isRValueReferenceType());
  return (U.isScalar(Type) ? pure(Register, Type) : memory(Register, Type))
      .moved();
}

void Body::giveBack(const Value &Result, QualType Type, TermId Into) {
  TermId Given;
  if (Type->isReferenceType() || (U.isScalar(Type) && !Type->isVoidType()))
    Given = pass(Result, Type);
  else if (!Type->isVoidType() && Result.Term != Into)
    construct(memory(Into, Type), Result);
  runCleanups(0);
  leave(ir::Exit::Return, Given);
}

/// The body of a modelled function whose address is taken, or of the plain
/// function that a lambda converts to.
void Body::lowerModel(const FunctionDecl *F) {
  const auto *Method = dyn_cast<CXXMethodDecl>(F);
  Call C;
  C.Callee = F;
  C.Returns = F->getReturnType();
  C.HasObject = hasThis(F);
  if (C.HasObject)
    C.Arguments.push_back(memory(parameter(0), typeOf(Method->getParent())));
  for (const ParmVarDecl *Each : F->parameters())
    C.Arguments.push_back(
        received(parameter(C.Arguments.size()), Each->getType()));
  const TermId Into = parameter(C.Arguments.size());
  if (!U.isScalar(C.Returns))
    C.Into = memory(Into, C.Returns);
  const bool OfLambda = Method && Method->isLambdaStaticInvoker();
  giveBack(OfLambda
               ? invoke(memory(Terms.unknown(), typeOf(Method->getParent())),
                        C.Arguments, C.Into)
               : call(C),
           C.Returns, Into);
}

void Body::bindParameters(const FunctionDecl *F) {
  unsigned Next = 0;
  if (hasThis(F)) {
    const CXXRecordDecl *Class = llvm::cast<CXXMethodDecl>(F)->getParent();
    This = memory(parameter(Next++), typeOf(Class), Terms.string("*this"));
    if (Class->isLambda() && !isa<CXXDestructorDecl>(F)) {
      Closure = std::exchange(This, Value());
      auto Field = Class->field_begin();
      for (const LambdaCapture &Capture : Class->captures()) {
        if (Capture.capturesVariable())
          Captures[Capture.getCapturedVar()] = *Field;
        else if (Capture.capturesThis())
          Captures[nullptr] = *Field;
        ++Field;
      }
    }
  }
  for (const ParmVarDecl *Each : F->parameters()) {
    Value V = received(parameter(Next++), Each->getType()).moved(false);
    V.Name = U.name(Each);
    if (V.Kind == Value::Pure && Facts->InMemory.count(Each)) {
      const At Where(*this, Each->getLocation());
      store(newVariable(Each).with(Flag::Constructs), V.Term);
      continue;
    }
    if (V.Kind == Value::Pure) {
      V.Kind = Value::Register;
      InRegister[V.Term] = Each;
    }
    Variables[Each] = V;
  }
  if (!U.isScalar(F->getReturnType()))
    Returned = memory(parameter(Next++), F->getReturnType());
  if (F->isVariadic())
    Variadic = parameter(Next);
}

void Body::lowerFunction(const FunctionDecl *F) {
  const auto *Method = dyn_cast<CXXMethodDecl>(F);
  if (Method && Method->isLambdaStaticInvoker())
    return lowerModel(F);
  Function = F;
  Positionless = F->isImplicit() || F->isDefaulted();
  const Stmt *Code = F->getBody();
  const At End(*this, Code ? Code->getEndLoc() : SourceLocation());
  const auto *Prototype = F->getType()->getAs<FunctionProtoType>();
  auto Lower = [&] {
    scope(Code, [&] {
      bindParameters(F);
      if (const auto *Constructor = dyn_cast<CXXConstructorDecl>(F))
        initializeMembers(Constructor);
      else if (const auto *Destructor = dyn_cast<CXXDestructorDecl>(F))
        pushCleanup([this, Destructor] { destroyMembers(Destructor); }, Code);
      lower(Code);
    });
  };
  // An exception that reaches the end of a `noexcept` function ends the
  // program.
  if (Unwinds && Prototype &&
      !isUnresolvedExceptionSpec(Prototype->getExceptionSpecType()) &&
      Prototype->isNothrow())
    Cleanups.push_back({nullptr, Code, true, newBlock(), {}});
  Lower();
  leave(ir::Exit::Return, F->isMain() ? Terms.constant(0) : TermId());
}

void Body::initializeMembers(const CXXConstructorDecl *Constructor) {
  const CXXRecordDecl *Class = Constructor->getParent();
  const Value Object = This.with(Flag::Constructs);
  bool Inherits = false;
  // Once its bases are built, the object changes its dynamic type.
  auto ChangeType = [&] {
    const At Where(*this, Constructor->getLocation());
    if (std::exchange(Inherits, false))
      touch(Op::Write, vptr(Object));
  };
  for (const CXXCtorInitializer *Init : Constructor->inits()) {
    if (Init->isAnyMemberInitializer())
      ChangeType();
    const FieldDecl *Field = Init->getAnyMember();
    const At Where(*this, Init->isWritten() ? Init->getSourceLocation()
                          : Field           ? Field->getLocation()
                                            : Constructor->getLocation());
    Value Made = Object;
    fullExpression([&] {
      if (Field) {
        if (const IndirectFieldDecl *Path = Init->getIndirectMember())
          for (const NamedDecl *Step : Path->chain().drop_back())
            Made = field(Made, llvm::cast<FieldDecl>(Step));
        initializeField(Made, Field, Init->getInit());
        Made = field(Made, Field);
        return;
      }
      auto Find = [&](auto Bases) {
        for (const CXXBaseSpecifier &Base : Bases)
          if (Context.hasSameUnqualifiedType(Base.getType(),
                                             QualType(Init->getBaseClass(), 0)))
            Made =
                part(Object, Terms.field(Object.Term, U.offsetOf(Class, Base)),
                     Base.getType());
      };
      if (Init->isBaseInitializer()) {
        Find(Init->isBaseVirtual() ? Class->vbases() : Class->bases());
        Inherits |= Made.Type->getAsCXXRecordDecl()->isPolymorphic();
      }
      llvm::SaveAndRestore<TermId> Part(BasePart, Made.Term);
      initialize(Made, Init->getInit());
    });
    if (Unwinds && U.needsDestruction(Field ? Field->getType() : Made.Type)) {
      pushCleanup([this, Made] { destroy(Made); }, Scope);
      Cleanups.back().OnlyOnUnwind = true;
    }
  }
  ChangeType();
}

void Body::destroyMembers(const CXXDestructorDecl *Destructor) {
  const CXXRecordDecl *Class = Destructor->getParent();
  if (Class->isUnion())
    return;
  const SmallVector<const FieldDecl *, 8> Fields(Class->fields());
  for (const FieldDecl *Field : llvm::reverse(Fields))
    if (!Field->isAnonymousStructOrUnion() &&
        U.needsDestruction(Field->getType()))
      destroy(field(This, Field));
  for (const CXXBaseSpecifier &Base : llvm::reverse(Class->bases())) {
    if (!U.needsDestruction(Base.getType()))
      continue;
    const Value Part = base(This, Base);
    if (Base.getType()->getAsCXXRecordDecl()->isPolymorphic())
      touch(Op::Write, vptr(Part).with(Flag::Destroys));
    destroy(Part);
  }
}

Value Body::newVariable(const VarDecl *V) {
  const QualType Type = V->getType();
  Value Made = memory({}, Type, U.name(V));
  if (U.isScalar(Type) && !Type->isAtomicType() && !Facts->InMemory.count(V)) {
    Made.Kind = Value::Register;
    Made.Term = newRegister();
    InRegister[Made.Term] = V;
  } else {
    Made.Term = newLocal(U.sizeOf(Type), Made.Name);
    pushCleanup([this, Made] { emit(Op::EndLocal, Made.Term, Made.Name); },
                Scope);
  }
  return Variables[V] = Made;
}

/// Whether the address stays the same for the whole of the function.
bool Body::isFixed(TermId Id) const {
  const ir::Term &T = P.Terms[Id];
  if (T.Kind == TermKind::Field || T.Kind == TermKind::Owned)
    return isFixed(T.Left);
  return T.Kind == TermKind::Local || T.Kind == TermKind::Global ||
         (T.Kind == TermKind::Register && !InRegister.count(Id) && Function &&
          T.Number < Function->getNumParams() + hasThis(Function));
}

void Body::initializeGlobal(const VarDecl *V) {
  const Expr *Init = V->getAnyInitializer();
  if (!Init || Init->isValueDependent() || isa<ParenListExpr>(Init))
    return;
  const At Where(*this, V->getLocation());
  llvm::SaveAndRestore<bool> Zeroed(StaticData, true);
  const Value Place = memory(U.global(V), V->getType(), U.name(V));
  fullExpression([&] {
    if (V->getType()->isReferenceType())
      store(Place.as(Context.VoidPtrTy).with(Flag::Unchecked),
            address(evaluate(Init)));
    else
      initialize(Place.with(Flag::Constructs), Init);
  });
}

/// Any use of the variable may be the first in its thread.
void Body::initializeForThread(const VarDecl *V) {
  V = V->getDefinition();
  if (!V)
    return;
  if (U.runsUserCode(V->getType()) && U.needsDestruction(V->getType()))
    unmodelled("the destructor of a thread_local object");
  if (!V->getInit() || V->hasConstantInitialization())
    return;
  if (V->isStaticLocal())
    return maybe([&] { initializeGlobal(V); });
  FunctionId Run = U.Shared.lookup({V, nullptr});
  if (!Run) {
    Run = U.Shared[{V, nullptr}] = P.Functions.add({});
    U.helper(
        "initialiser", 0, [&](Body &B) { B.initializeGlobal(V); }, Run);
  }
  maybe([&] { emit(Op::Call, Terms.of(Run)); });
}

void Body::declareStatic(const VarDecl *V) {
  if (!V->isStaticLocal() || !Context.getLangOpts().CPlusPlus)
    return;
  const bool Dynamic = V->getInit() && !V->hasConstantInitialization();
  if (U.Shared.try_emplace({V, V}).second)
    U.destroyAtExit(V);
  if (V->getTLSKind() != VarDecl::TLS_None)
    return initializeForThread(V);
  if (!Dynamic)
    return;

  // The initialiser sees the function's variables through their addresses.
  std::vector<std::pair<const ValueDecl *, Value>> Used;
  bool UsesThis = false;
  std::vector<const Stmt *> Work = {V->getInit()};
  while (!Work.empty()) {
    const Stmt *S = Work.back();
    Work.pop_back();
    if (!S)
      continue;
    UsesThis |= isa<CXXThisExpr>(S);
    if (const auto *Ref = dyn_cast<DeclRefExpr>(S))
      if (Variables.count(Ref->getDecl()) || Captures.count(Ref->getDecl()))
        Used.emplace_back(Ref->getDecl(), variable(Ref->getDecl()));
    Work.insert(Work.end(), S->child_begin(), S->child_end());
  }
  if (UsesThis)
    Used.emplace_back(nullptr, self());
  const FunctionId Run = helper("initialiser", Used.size(), [&](Body &B) {
    for (unsigned I = 0; I < Used.size(); ++I) {
      Value &Bound = Used[I].first ? B.Variables[Used[I].first] : B.This;
      Bound = memory(B.parameter(I), Used[I].second.Type, Used[I].second.Name);
    }
    B.initializeGlobal(V);
  });
  SmallVector<TermId, 4> Operands = {
      Terms.owned(U.global(V), Terms.string("guard")), Terms.of(Run)};
  for (const auto &Each : Used)
    Operands.push_back(address(Each.second));
  emit(Op::Once, Operands, U.name(V));
}

void Body::evaluateBounds(QualType Type) {
  // A typedef's bounds were evaluated where it was declared.
  while (Type->isVariablyModifiedType() && !Type->getAs<TypedefType>()) {
    if (const auto *Array = Context.getAsVariableArrayType(Type);
        Array && Array->getSizeExpr())
      discard(Array->getSizeExpr());
    if (!Type->isArrayType() && !Type->isPointerType())
      break;
    Type = QualType(Type->isArrayType()
                        ? Context.getAsArrayType(Type)->getElementType()
                        : Type->getPointeeType());
  }
}

void Body::declare(const VarDecl *V) {
  const At Where(*this, V->getLocation());
  if (!V->hasLocalStorage())
    return declareStatic(V);
  const QualType Type = V->getType();
  const Expr *Init = V->getInit();
  evaluateBounds(Type);

  if (Type->isReferenceType() && Init) {
    fullExpression([&] {
      const Value Target = evaluate(Init);
      const TermId Address = address(Target);
      Value Bound = memory(isFixed(Address) ? Address : snapshot(Address),
                           Type.getNonReferenceType(),
                           V->isImplicit() || !V->getIdentifier() ? Target.Name
                                                                  : U.name(V));
      Variables[V] = Bound;
    });
  } else {
    Value Place = newVariable(V);
    // What an iterator points to goes by the name of its container.
    if (Init && Place.Kind == Value::Register &&
        (V->isImplicit() || U.is(Type, "iterator")))
      fullExpression([&] {
        const Value First = evaluate(Init);
        store(Place, load(First));
        if (First.NamesTarget) {
          Variables[V].Name = First.Name;
          Variables[V].NamesTarget = true;
        }
      });
    else if (Init)
      fullExpression([&] { initialize(Place.with(Flag::Constructs), Init); });
    else if (Place.Kind == Value::Register)
      assign(Place.Term, Terms.unknown());
    if (U.needsDestruction(Type))
      pushCleanup([this, Place] { destroy(Place); }, Scope);
    if (const auto *Attribute = V->getAttr<CleanupAttr>()) {
      const Value Pointer = pointerTo(Place);
      const FunctionDecl *F = Attribute->getFunctionDecl();
      pushCleanup([this, F, Pointer] { callResolved(F, {}, Pointer, {}); },
                  Scope);
    }
  }
  if (const auto *Parts = dyn_cast<DecompositionDecl>(V))
    for (const BindingDecl *Binding : Parts->bindings())
      if (const VarDecl *Holder = Binding->getHoldingVar())
        declare(Holder);
}

} // namespace racecheck::frontend
