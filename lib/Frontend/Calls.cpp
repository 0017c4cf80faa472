//===- Calls.cpp - Calls that are written in the source -------------------===//

#include "ModelledCall.h"
#include "clang/Lex/Lexer.h"

namespace racecheck::frontend {

static bool canThrow(const FunctionType *Type) {
  const auto *Prototype = dyn_cast<FunctionProtoType>(Type);
  return !Prototype ||
         isUnresolvedExceptionSpec(Prototype->getExceptionSpecType()) ||
         !Prototype->isNothrow();
}

Value Body::callTerm(TermId Callee, const FunctionType *Type, Call &C) {
  C.Returns = Type->getReturnType();
  const bool InMemory = !U.isScalar(C.Returns);
  if (InMemory && !C.Into)
    return temporary(C.Returns, [&](const Value &V) {
      C.Into = V;
      callTerm(Callee, Type, C);
    });

  ArrayRef<Value> Arguments = C.Arguments;
  SmallVector<TermId, 6> Operands = {Callee};
  if (C.HasObject) {
    Operands.push_back(address(Arguments.front()));
    Arguments = Arguments.drop_front();
  }
  const auto *Prototype = dyn_cast<FunctionProtoType>(Type);
  const size_t Fixed = Prototype ? Prototype->getNumParams() : Arguments.size();
  for (size_t I = 0; I < Fixed; ++I) {
    const QualType Parameter =
        Prototype ? Prototype->getParamType(I) : Arguments[I].Type;
    const ParmVarDecl *Declared = C.Callee && I < C.Callee->getNumParams()
                                      ? C.Callee->getParamDecl(I)
                                      : nullptr;
    llvm::SaveAndRestore<bool> AtTheCall(Positionless, true);
    if (I < Arguments.size())
      Operands.push_back(pass(Arguments[I], Parameter));
    else if (Declared && Declared->hasDefaultArg() &&
             !Declared->hasUninstantiatedDefaultArg())
      Operands.push_back(pass(evaluate(Declared->getDefaultArg()), Parameter));
    else
      Operands.push_back(Terms.unknown());
  }
  if (InMemory) {
    touch(Op::Write, C.Into);
    Operands.push_back(C.Into.Term);
  }
  for (size_t I = Fixed; I < Arguments.size(); ++I)
    Operands.push_back(pass(Arguments[I], Arguments[I].Type));

  StringId Selector;
  if (C.Virtual) {
    touch(Op::Read, vptr(C.Arguments[0]));
    Selector = U.selector(llvm::cast<CXXMethodDecl>(C.Callee));
  }
  const bool Throws =
      canThrow(Type) && !(C.Callee && C.Callee->hasAttr<NoThrowAttr>()) &&
      !(C.Callee && C.Callee->isExternC() && !C.Callee->hasBody());
  const BlockId Unwind = Throws ? landing() : BlockId();
  ir::Instruction &I =
      emit(Op::Call, Operands, Selector, Ambient & bit(Flag::LastOwner));
  I.Unwind = Unwind || (C.Callee && U.isSystem(C.Callee)) ? Unwind : Reentry;
  if (!U.holdsPointer(C.Returns))
    I.set(Flag::NoPointer);
  const Value Result = InMemory ? C.Into
                       : C.Returns->isVoidType()
                           ? unknown(C.Returns)
                           : received(resultOf(I), C.Returns);
  if (Throws)
    mayThrow();
  if (Type->getNoReturnAttr() ||
      (C.Callee && !C.Virtual && C.Callee->getMostRecentDecl()->isNoReturn()))
    leave(ir::Exit::Stop);
  return Result;
}

Value Body::callDirectly(Call &C) {
  const FunctionDecl *F = C.Callee;
  Value Result = callTerm(C.Virtual ? Terms.unknown() : Terms.of(U.function(F)),
                          F->getType()->castAs<FunctionType>(), C);
  if (Result.Term != C.Into.Term)
    Result.Name = Terms.string(displayName(F) + "()");
  return Result;
}

Value Body::call(Call &C) {
  const FunctionDecl *F = C.Callee;
  QualType Object = C.HasObject ? C.Arguments[0].Type : QualType();
  if (!C.HasObject && F->isOverloadedOperator())
    for (const Value &Argument : C.Arguments)
      if (!U.typeModel(Object))
        Object = Argument.Type;
  if (const Model *M = U.modelOf(F, Object, C.Arguments.size())) {
    const Value Result = ModelledCall(*this, C).run(*M);
    if (!M->Concurrent && U.isLibrary(F) &&
        canThrow(F->getType()->castAs<FunctionType>()))
      mayThrow();
    if (F->isNoReturn())
      leave(ir::Exit::Stop);
    return Result;
  }
  const auto *Method = dyn_cast<CXXMethodDecl>(F);
  if (Method && Method->isDefaulted() && !C.Virtual &&
      (Method->isCopyAssignmentOperator() ||
       Method->isMoveAssignmentOperator())) {
    copyMembers(C.Arguments[0],
                converted(C.Arguments[1], Object)
                    .moved(Method->isMoveAssignmentOperator()),
                /*Assigns=*/true);
    return C.Arguments[0];
  }
  // A builtin that only computes leaves no trace.
  if (const unsigned Builtin = F->getBuiltinID())
    if (!F->hasBody() && Context.BuiltinInfo.isConst(Builtin))
      return unknown(C.Returns);
  return callDirectly(C);
}

Value Body::lowerCall(const CallExpr *E, const Value &Into) {
  const Expr *Callee = E->getCallee()->IgnoreParens();
  if (isa<CXXPseudoDestructorExpr>(Callee))
    return unknown(Context.VoidTy);
  Call C;
  C.Callee = E->getDirectCallee();
  C.Returns = E->getCallReturnType(Context);
  if (C.Callee && C.Callee->isConsteval())
    return E->isPRValue() && folded(E)
               ? pure(Terms.constant(*folded(E)), C.Returns)
               : unknown(C.Returns);
  C.Into = Into;
  C.Source = E;
  ArrayRef<const Expr *> Arguments(E->getArgs(), E->getNumArgs());

  Value Pointer;
  const auto *Method = dyn_cast_or_null<CXXMethodDecl>(C.Callee);
  const auto *Member = dyn_cast<MemberExpr>(Callee);
  const auto *Through = dyn_cast<BinaryOperator>(Callee);
  const Expr *Object = nullptr;
  if (Through && Through->isPtrMemOp()) {
    const Value Left = evaluate(Through->getLHS());
    C.Callee = nullptr;
    C.HasObject = true;
    C.Arguments.push_back(Through->getOpcode() == BO_PtrMemI ? pointee(Left)
                                                             : Left);
    Pointer = evaluate(Through->getRHS());
  } else if (!C.Callee) {
    Pointer = evaluate(Callee);
  } else if (Method && Member && hasThis(Method)) {
    Object = Member->getBase();
  } else if (Method && isa<CXXOperatorCallExpr>(E) &&
             (hasThis(Method) || Method->isStatic())) {
    Object = hasThis(Method) ? Arguments.front() : nullptr;
    Arguments = Arguments.drop_front();
  }
  if (Object) {
    const Value V = evaluate(Object);
    C.HasObject = true;
    C.Arguments.push_back(Member && Member->isArrow() ? pointee(V) : V);
    // While an object is built or destroyed, it has the type of that code.
    const bool Settled =
        isa_and_nonnull<CXXConstructorDecl, CXXDestructorDecl>(Function) &&
        C.Arguments[0].Term == This.Term &&
        declaresSameEntity(Method->getParent(), recordOf(This.Type));
    C.Virtual = Method->isVirtual() && !(Member && Member->hasQualifier()) &&
                !(Settled && !isPureVirtual(Method)) &&
                !Method->hasAttr<FinalAttr>();
  }
  const bool OfLibrary = C.Callee && U.omitsDefaults(C.Callee);
  for (const Expr *Argument : Arguments)
    if (!OfLibrary || !isa<CXXDefaultArgExpr>(Argument))
      C.Arguments.push_back(evaluate(Argument));

  if (isa_and_nonnull<CXXDestructorDecl>(C.Callee)) {
    destroy(C.Arguments[0], C.Virtual);
    return unknown(Context.VoidTy);
  }
  if (C.Callee)
    return call(C);
  const QualType Target = Pointer.Type->getPointeeType();
  const auto *Type =
      (Target.isNull() ? Pointer.Type : Target)->getAs<FunctionType>();
  if (Type)
    return callTerm(load(Pointer), Type, C);
  unmodelled("a call through this kind of value");
  return unknown(C.Returns);
}

Value Body::lowerAtomic(const AtomicExpr *E, const Value &Into) {
  const SourceManager &Sources = Context.getSourceManager();
  SmallString<32> Buffer;
  const StringRef Name =
      Lexer::getSpelling(Sources.getSpellingLoc(E->getBuiltinLoc()), Buffer,
                         Sources, Context.getLangOpts());
  Call C;
  C.Returns = E->getType();
  C.Into = Into;
  for (const Stmt *Child : E->children()) {
    // `&expected` need not put that variable in memory.
    const Expr *Variable = C.Arguments.size() == 2 && E->isCmpXChg()
                               ? addressed(llvm::cast<Expr>(Child))
                               : nullptr;
    C.Arguments.push_back(
        evaluate(Variable ? Variable : llvm::cast<Expr>(Child)));
    C.Arguments.back().IsPlace = Variable;
  }
  if (const Model *M = U.Table.function(Name, C.Arguments.size()))
    return ModelledCall(*this, C).run(*M);
  unmodelled(Name);
  return unknown(C.Returns);
}

const Expr *Body::addressed(const Expr *E) {
  const auto *Unary = dyn_cast<UnaryOperator>(E->IgnoreParenImpCasts());
  return Unary && Unary->getOpcode() == UO_AddrOf
             ? dyn_cast<DeclRefExpr>(Unary->getSubExpr()->IgnoreParens())
             : nullptr;
}

//===----------------------------------------------------------------------===//
// Calls that a library makes. Nothing in the source names their callee, so it
// is chosen by the types of the arguments, among the functions that are used.
//===----------------------------------------------------------------------===//

Value Body::unwrapped(const Value &V) {
  if (!U.is(V.Type, "reference"))
    return V;
  Value Target = pointee(V, typeArguments(V.Type).front());
  Target.Name = V.Name;
  return Target;
}

Value Body::converted(const Value &From, QualType To) {
  if (Context.hasSameUnqualifiedType(From.Type, To) || To->isVoidType())
    return From;
  if (U.is(From.Type, "reference") && !U.is(To, "reference"))
    return converted(unwrapped(From), To);
  if (const std::optional<int64_t> Offset = U.offsetIn(From.Type, To))
    return U.isOpaque(From.Type)
               ? From
               : part(From, Terms.field(address(From), *Offset), To);
  if (To->isArrayType() || To->isFunctionType() || To->isAtomicType() ||
      From.Type->isVoidType())
    return From;
  if (!U.isScalar(To))
    return recordOf(To) && Context.getLangOpts().CPlusPlus
               ? temporary(To, [&](const Value &V) { construct(V, From); })
               : From;
  if (To->isRecordType())
    return makeScalar(To, From);
  if (const auto *Class = dyn_cast_or_null<CXXRecordDecl>(recordOf(From.Type));
      Class && !U.isScalar(From.Type)) {
    for (const NamedDecl *D : Class->getVisibleConversionFunctions())
      if (const auto *F = dyn_cast<CXXConversionDecl>(D->getUnderlyingDecl()))
        return converted(callResolved(F, From, {}, {}), To);
    return unknown(To);
  }
  TermId Term = convert(load(From), From.Type, To);
  if (From.Type->isPointerType() && To->isPointerType() &&
      !U.isOpaque(From.Type->getPointeeType()))
    Term = Terms.field(
        Term, U.offsetIn(From.Type->getPointeeType(), To->getPointeeType())
                  .value_or(0));
  return pure(Term, To).moved();
}

TermId Body::pass(const Value &V, QualType Parameter) {
  const QualType Type = Parameter.getNonReferenceType();
  const Value Given = converted(V, Type);
  if (Parameter->isReferenceType())
    return address(Given);
  if (U.isScalar(Type) || Type->isArrayType())
    return load(Given);
  return address(Given.Movable ? Given
                               : temporary(Type, [&](const Value &Copy) {
                                   construct(Copy, Given);
                                 }));
}

int Body::rank(const Value &Argument, QualType Parameter) {
  enum { Converts = 1, Promotes = 8, Inherits = 12, Decays = 14, Exact = 16 };
  const QualType To = Parameter.getNonReferenceType(), From = Argument.Type;
  const bool Same = Context.hasSameUnqualifiedType(From, To);
  if (!Same && U.is(From, "reference"))
    return rank(memory({}, typeArguments(From).front()), Parameter);
  if (Same || U.offsetIn(From, To)) {
    const int Rank = Same ? Exact : Inherits;
    if (!Parameter->isReferenceType() ||
        (To.isConstQualified() && Parameter->isLValueReferenceType()))
      return Rank;
    const bool Binds = Argument.Movable == Parameter->isRValueReferenceType() &&
                       (!From.isConstQualified() || To.isConstQualified());
    return Binds ? Rank + 1 : -1;
  }
  const bool FromPointer =
      From->isPointerType() || From->isArrayType() || From->isFunctionType();
  if (FromPointer && To->isPointerType())
    return Decays;
  if (From->isRecordType() || To->isRecordType())
    return Converts;
  return FromPointer == To->isPointerType() ? Promotes : Converts;
}

const FunctionDecl *Body::resolve(ArrayRef<const NamedDecl *> Candidates,
                                  ArrayRef<Value> Arguments,
                                  const Value &Object) {
  constexpr int IsUsed = 10;
  const FunctionDecl *Best = nullptr;
  int BestRank = -1;
  auto Consider = [&](const FunctionDecl *F) {
    if (F->isDeleted() || Arguments.size() < F->getMinRequiredArguments() ||
        (Arguments.size() > F->getNumParams() && !F->isVariadic()))
      return;
    int Rank = F->isUsed() ? IsUsed : 0;
    for (size_t I = 0; I < Arguments.size() && I < F->getNumParams(); ++I) {
      const int Each = rank(Arguments[I], F->getParamDecl(I)->getType());
      if (Each < 0)
        return;
      Rank += Each;
    }
    if (const auto *Method = dyn_cast<CXXMethodDecl>(F); Method && Object)
      Rank += Method->isConst() == Object.Type.isConstQualified();
    if (Rank > BestRank)
      std::tie(Best, BestRank) = std::pair(F, Rank);
  };
  for (const NamedDecl *D : Candidates) {
    if (isa<ConstructorUsingShadowDecl>(D))
      continue;
    D = D->getUnderlyingDecl();
    if (const auto *F = dyn_cast<FunctionDecl>(D))
      Consider(F);
    else if (const auto *Template = dyn_cast<FunctionTemplateDecl>(D))
      for (const FunctionDecl *Instance : Template->specializations())
        if (Instance->isDefined())
          Consider(Instance);
  }
  return Best;
}

Value Body::callResolved(const FunctionDecl *F, const Value &Object,
                         ArrayRef<Value> Arguments, const Value &Into) {
  Call C;
  C.Callee = F;
  C.Returns = F->getReturnType();
  C.HasObject = hasThis(F);
  if (Into && Context.hasSameUnqualifiedType(Into.Type, C.Returns))
    C.Into = Into;
  if (C.HasObject) {
    const auto *Method = llvm::cast<CXXMethodDecl>(F);
    C.Arguments.push_back(converted(Object, typeOf(Method->getParent())));
    C.Virtual = Method->isVirtual();
  }
  C.Arguments.append(Arguments.begin(), Arguments.end());
  return call(C);
}

Value Body::callMember(const Value &Object, DeclarationName Name,
                       ArrayRef<Value> Arguments, const Value &Into) {
  SmallVector<const NamedDecl *, 4> Candidates;
  SmallVector<QualType, 4> Classes = {Object.Type};
  for (size_t I = 0; I < Classes.size() && Candidates.empty(); ++I)
    if (const auto *Class =
            dyn_cast_or_null<CXXRecordDecl>(recordOf(Classes[I]))) {
      llvm::append_range(Candidates, Class->lookup(Name));
      for (const CXXBaseSpecifier &Base : Class->bases())
        Classes.push_back(Base.getType());
    }
  const FunctionDecl *F = resolve(Candidates, Arguments, Object);
  return F ? callResolved(F, Object, Arguments, Into) : Value();
}

Value Body::evaluateFor(const Call &C, const Expr *E) {
  llvm::SaveAndRestore<Value> Self(This, C.HasObject ? C.Arguments[0] : This);
  llvm::SaveAndRestore<bool> AtTheCall(Positionless, true);
  llvm::SaveAndRestore<uint32_t> Quiet(Ambient, bit(Flag::Unchecked));
  llvm::SaveAndRestore<decltype(Variables)> Own(Variables,
                                                decltype(Variables)());
  for (const FunctionDecl *F : C.Callee->redecls())
    for (size_t I = 0;
         I < F->getNumParams() && I + C.HasObject < C.Arguments.size(); ++I)
      Variables[F->getParamDecl(I)] = C.Arguments[I + C.HasObject];
  return evaluate(E);
}

const FunctionDecl *Body::named(const Value &Callable) {
  const Expr *E =
      Callable.Source ? Callable.Source->IgnoreParenCasts() : nullptr;
  if (const auto *Unary = dyn_cast_or_null<UnaryOperator>(E))
    E = Unary->getOpcode() == UO_AddrOf ? Unary->getSubExpr()->IgnoreParens()
                                        : nullptr;
  const auto *Ref = dyn_cast_or_null<DeclRefExpr>(E);
  return Ref ? dyn_cast<FunctionDecl>(Ref->getDecl()) : nullptr;
}

Value Body::invoke(const Value &Given, ArrayRef<Value> Arguments,
                   const Value &Into) {
  const Value Callable = unwrapped(Given);
  QualType Type = Callable.Type;
  if (Type->isRecordType()) {
    if (const Model *M =
            U.memberModel(Type, "operator()", Arguments.size() + 1))
      return applyMember(*M, Callable, Arguments, QualType());
    if (const Value Result = callMember(
            Callable, Context.DeclarationNames.getCXXOperatorName(OO_Call),
            Arguments, Into))
      return Result;
    if (!U.isOpaque(Type))
      unmodelled("a call of '" + displayName(Type->getAsRecordDecl()) + "'");
    return unknown(Context.IntTy);
  }

  Call C;
  C.Arguments.assign(Arguments.begin(), Arguments.end());
  if (const auto *Member = Type->getAs<MemberPointerType>();
      Member && !Arguments.empty()) {
    const QualType Class = typeOf(Member->getMostRecentCXXRecordDecl());
    Value Object = unwrapped(Arguments[0]);
    if (Object.Type->isPointerType())
      Object = pointee(Object);
    else if (U.is(Object.Type, "pointer") || U.is(Object.Type, "iterator"))
      Object = target(Object);
    C.Arguments[0] =
        converted(Object, U.offsetIn(Object.Type, Class) ? Class : Object.Type);
    C.HasObject = true;
    if (Member->isMemberDataPointer())
      return part(Object, Terms.offset(C.Arguments[0].Term, load(Callable), 1),
                  Member->getPointeeType());
  }
  if (const FunctionDecl *F = named(Callable))
    return C.HasObject
               ? callResolved(F, C.Arguments[0], Arguments.drop_front(), Into)
               : callResolved(F, {}, Arguments, Into);
  if (!Type->isFunctionType())
    Type = Type->getPointeeType();
  const auto *Signature = Type.isNull() ? nullptr : Type->getAs<FunctionType>();
  if (!Signature)
    return unknown(Context.IntTy);
  if (Into &&
      Context.hasSameUnqualifiedType(Into.Type, Signature->getReturnType()))
    C.Into = Into;
  return callTerm(load(Callable), Signature, C);
}

Value Body::target(const Value &Pointer) {
  if (!Pointer.Type->isRecordType())
    return pointee(Pointer);
  QualType Type;
  for (StringRef Name : {"element_type", "reference", "value_type", "type"})
    if (Type.isNull())
      Type = memberType(Pointer.Type, Name);
  Type = Type.isNull() ? Context.CharTy : Type.getNonReferenceType();
  const bool OfBits = U.is(Type, "bit");
  Value V =
      pointee(Pointer.as(Context.VoidPtrTy), OfBits ? Context.BoolTy : Type);
  return OfBits ? V.with(Flag::Packed) : V;
}

} // namespace racecheck::frontend
