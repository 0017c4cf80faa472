//===- Expressions.cpp - Values, casts and choices ------------------------===//

#include "Body.h"

namespace racecheck::frontend {

std::optional<int64_t> Body::folded(const Expr *E) {
  Expr::EvalResult Result;
  if (E->isValueDependent() || !E->getType()->isIntegralOrEnumerationType() ||
      !E->EvaluateAsInt(Result, Context) ||
      Result.Val.getInt().getBitWidth() > 64)
    return std::nullopt;
  const llvm::APSInt &Number = Result.Val.getInt();
  return Number.isSigned() ? Number.getSExtValue() : Number.getZExtValue();
}

TermId Body::convert(TermId Number, QualType From, QualType To) {
  if (To->isBooleanType() && !From->isBooleanType())
    return Terms.isNonZero(Number);
  if (To->isFloatingType() || From->isFloatingType())
    return Terms.unknownFrom(Number);
  if (!To->isIntegralOrEnumerationType() || From->isBooleanType())
    return Number;
  const unsigned Bits = U.sizeOf(To) * 8, Before = U.sizeOf(From) * 8;
  if (Bits == 0 || Bits >= 64)
    return Number;
  const bool Signed = To->isSignedIntegerOrEnumerationType();
  if (std::optional<int64_t> Known = Terms.asConstant(Number))
    return Terms.constant(Signed ? llvm::SignExtend64(*Known, Bits)
                                 : *Known &
                                       llvm::maskTrailingOnes<uint64_t>(Bits));
  const bool WasSigned = From->isSignedIntegerOrEnumerationType();
  const bool Fits =
      From->isPointerType() || To->isEnumeralType() || From->isEnumeralType()
          ? Bits >= Before
      : Signed == WasSigned ? Bits >= Before
                            : Signed && Bits > Before;
  return Fits ? Number : Terms.truncate(Number, Bits);
}

Value Body::memberPointer(const ValueDecl *Member, QualType Type) {
  const auto *Method = dyn_cast<CXXMethodDecl>(Member);
  if (!Method)
    return pure(Terms.constant(Context.getFieldOffset(Member) / 8), Type);
  if (!Method->isVirtual())
    return pure(Terms.of(U.function(Method)), Type);
  const unsigned Count =
      1 + Method->getNumParams() + !U.isScalar(Method->getReturnType());
  FunctionId &Thunk = U.Shared[{Method, nullptr}];
  if (!Thunk)
    Thunk = U.helper(displayName(Method), Count, [&](Body &B) {
      SmallVector<TermId, 4> Operands = {Terms.unknown()};
      for (unsigned I = 0; I < Count; ++I)
        Operands.push_back(B.parameter(I));
      B.touch(Op::Read,
              B.vptr(memory(B.parameter(0), typeOf(Method->getParent()))));
      B.leave(ir::Exit::Return,
              B.resultOf(B.emit(Op::Call, Operands, U.selector(Method))));
    });
  return pure(Terms.of(Thunk), Type);
}

Value Body::cast(const CastExpr *E) {
  const Expr *Inner = E->getSubExpr();
  const QualType Type = E->getType();
  const CastKind Kind = E->getCastKind();
  if (Kind == CK_LValueToRValue) {
    const Expr *Bare = Inner->IgnoreParens();
    if (const auto *Ref = dyn_cast<DeclRefExpr>(Bare))
      if (Ref->getType().isConstQualified() &&
          !isa<ParmVarDecl>(Ref->getDecl()))
        if (std::optional<int64_t> Known = folded(E))
          return pure(Terms.constant(*Known), Type);
    if (const auto *Choice = dyn_cast<AbstractConditionalOperator>(Bare))
      return conditional(Choice, {}, /*Loads=*/true);
  }
  if (Kind == CK_ToVoid) {
    discard(Inner);
    return unknown(Type);
  }

  Value V = evaluate(Inner);
  auto Becomes = [&](TermId Term) {
    Value Result = pure(bounded(Term), Type);
    Result.Name = V.Name;
    Result.NamesTarget = V.NamesTarget;
    return Result;
  };
  switch (Kind) {
  case CK_LValueToRValue:
  case CK_LValueToRValueBitCast:
    return Becomes(load(V));
  case CK_ArrayToPointerDecay:
  case CK_FunctionToPointerDecay:
  case CK_BuiltinFnToFnPtr:
    V.NamesTarget = true;
    return Becomes(load(V));
  case CK_DerivedToBase:
  case CK_UncheckedDerivedToBase:
  case CK_BaseToDerived: {
    if (!Type->isPointerType())
      return throughBases(E, V);
    const Value Part = throughBases(E, pointee(V));
    return Becomes(Part.Term).as(Context.getPointerType(Part.Type));
  }
  case CK_Dynamic: {
    // The object is found from the offset of the base in the class asked for.
    const bool IsPointer = Type->isPointerType();
    const Value Object = IsPointer ? pointee(V) : V;
    const QualType Wanted = IsPointer ? Type->getPointeeType() : Type;
    const std::optional<int64_t> Offset = U.offsetIn(Wanted, Object.Type);
    if (!Offset && !Wanted->isVoidType())
      unmodelled("dynamic_cast across bases");
    const TermId Whole = Terms.field(Object.Term, -Offset.value_or(0));
    if (!IsPointer)
      return part(Object, Whole, Type);
    const TermId Result = newRegister();
    when(
        Terms.unknown(), [&] { assign(Result, Whole); },
        [&] { assign(Result, Terms.constant(0)); });
    return Becomes(Result);
  }
  case CK_NullToPointer:
  case CK_NullToMemberPointer:
    return pure(Terms.constant(0), Type);
  case CK_MemberPointerToBoolean:
    return unknown(Type);
  case CK_LValueBitCast:
    return part(V, address(V), Type);
  case CK_NoOp:
  case CK_UserDefinedConversion:
  case CK_ConstructorConversion:
    // A library's class keeps the type that it had before a cast to a base.
    return V.Type->isRecordType() ||
                   U.isOpaque(V.Type->isPointerType() ? V.Type->getPointeeType()
                                                      : V.Type)
               ? V
               : V.as(Type);
  default:
    return E->isGLValue() ? V.as(Type)
                          : Becomes(convert(load(V), Inner->getType(), Type));
  }
}

/// With `Into`, the chosen operand is built there. With `Loads`, the value of a
/// chosen lvalue is enough.
Value Body::conditional(const AbstractConditionalOperator *E, const Value &Into,
                        bool Loads) {
  if (const auto *Elvis = dyn_cast<BinaryConditionalOperator>(E)) {
    const Value Common = evaluate(Elvis->getCommon());
    Opaque[Elvis->getOpaqueValue()] = Common;
  }
  const bool ByAddress = E->isGLValue() && !Loads;
  const BlockId Then = newBlock(), Else = newBlock(), After = newBlock();
  Value Result = pure(newRegister(), E->getType());
  if (ByAddress)
    Result.Kind = Value::Memory;
  condition(E->getCond(), Then, Else);
  for (auto [Start, Operand] : {std::pair(Then, E->getTrueExpr()),
                                std::pair(Else, E->getFalseExpr())}) {
    resume(Start);
    fullExpression([&, Chosen = Operand] {
      if (Into && !Chosen->getType()->isVoidType())
        return initialize(Into, Chosen);
      const Value V = evaluate(Chosen);
      if (!Chosen->getType()->isVoidType())
        assign(Result.Term, ByAddress ? address(V) : load(V));
      if (!Result.Name) {
        Result.Name = V.Name;
        Result.NamesTarget = V.NamesTarget;
      }
    });
    jump(After);
  }
  resume(After);
  return Into ? Into : Result;
}

Value Body::statements(const StmtExpr *E, const Value &Into) {
  const CompoundStmt *Block = E->getSubStmt();
  Value Result = unknown(E->getType());
  scope(Block, [&] {
    for (const Stmt *Each : Block->body()) {
      if (Each != Block->body_back() || !isa<Expr>(Each) ||
          E->getType()->isVoidType()) {
        lower(Each);
        continue;
      }
      fullExpression([&] {
        if (Into)
          return initialize(Into, llvm::cast<Expr>(Each));
        Result = evaluate(llvm::cast<Expr>(Each));
        Result.Term = load(Result);
        Result.Kind = Value::Pure;
      });
    }
  });
  return Result;
}

Value Body::compute(const Expr *E) {
  const QualType Type = E->getType();
  if (E->isPRValue() && !U.isScalar(Type) && !isa<OpaqueValueExpr>(E))
    return temporary(Type, [&](const Value &V) { initialize(V, E); });
  auto Number = [&] {
    const std::optional<int64_t> Known = folded(E);
    return Known ? pure(Terms.constant(*Known), Type) : unknown(Type);
  };

  if (const auto *Cast = dyn_cast<CastExpr>(E))
    return cast(Cast);
  if (const auto *Ref = dyn_cast<DeclRefExpr>(E))
    return isa<EnumConstantDecl>(Ref->getDecl()) ? Number()
                                                 : variable(Ref->getDecl());
  if (const auto *Member = dyn_cast<MemberExpr>(E))
    return member(Member);
  if (const auto *Binary = dyn_cast<BinaryOperator>(E))
    return binary(Binary);
  if (const auto *Unary = dyn_cast<UnaryOperator>(E))
    return unary(Unary, /*Used=*/true);
  if (const auto *Invocation = dyn_cast<CallExpr>(E))
    return lowerCall(Invocation, {});
  if (const auto *Subscript = dyn_cast<ArraySubscriptExpr>(E))
    return subscript(Subscript);
  if (const auto *Choice = dyn_cast<AbstractConditionalOperator>(E))
    return conditional(Choice, {}, /*Loads=*/false);
  if (const auto *Temporary = dyn_cast<MaterializeTemporaryExpr>(E))
    return materialize(Temporary);
  if (isa<ConstantExpr>(E) && E->isPRValue())
    if (std::optional<int64_t> Known = folded(E))
      return pure(Terms.constant(*Known), Type);
  if (const Expr *Inner = wrapped(E))
    return evaluate(Inner);
  if (const auto *Default = dyn_cast<CXXDefaultArgExpr>(E)) {
    llvm::SaveAndRestore<bool> AtTheCall(Positionless, true);
    return evaluate(Default->getExpr());
  }
  if (const auto *Construct = dyn_cast<CXXConstructExpr>(E))
    return lowerConstruct(Construct, unknown(Type));
  if (const std::optional<AggregateInit> Init = asAggregateInit(E)) {
    if (Init->Items.size() == 1)
      return evaluate(Init->Items[0]);
    for (const Expr *Item : Init->Items)
      evaluate(Item);
    return Init->Items.empty() ? pure(Terms.constant(0), Type) : unknown(Type);
  }

  switch (E->getStmtClass()) {
  case Stmt::CXXThisExprClass:
    return pointerTo(self()).as(Type);
  case Stmt::OpaqueValueExprClass: {
    if (const Value Bound = Opaque.lookup(E))
      return Bound;
    const Expr *Source = llvm::cast<OpaqueValueExpr>(E)->getSourceExpr();
    return Source ? evaluate(Source) : unknown(Type);
  }
  case Stmt::StmtExprClass:
    return statements(llvm::cast<StmtExpr>(E), {});
  case Stmt::AtomicExprClass:
    return lowerAtomic(llvm::cast<AtomicExpr>(E), {});
  case Stmt::CXXNewExprClass:
    return lowerNew(llvm::cast<CXXNewExpr>(E));
  case Stmt::CXXDeleteExprClass:
    lowerDelete(llvm::cast<CXXDeleteExpr>(E));
    return unknown(Type);
  case Stmt::CXXThrowExprClass:
    lowerThrow(llvm::cast<CXXThrowExpr>(E));
    return unknown(Type);
  case Stmt::CompoundLiteralExprClass: {
    const Value V = temporary(Type, [&](const Value &Place) {
      initialize(Place, llvm::cast<CompoundLiteralExpr>(E)->getInitializer());
    });
    return E->isGLValue() ? memory(V.Term, Type) : pure(load(V), Type);
  }
  case Stmt::CXXStdInitializerListExprClass:
    return pure(scalar(llvm::cast<CXXStdInitializerListExpr>(E)->getSubExpr()),
                Type);
  case Stmt::VAArgExprClass: {
    const Value List = evaluate(llvm::cast<VAArgExpr>(E)->getSubExpr());
    const TermId Place = List.Kind == Value::Pure ? List.Term : address(List);
    return pure(load(memory(Place, Context.VoidPtrTy).with(Flag::Unchecked)),
                Type);
  }
  case Stmt::CXXNullPtrLiteralExprClass:
  case Stmt::GNUNullExprClass:
  case Stmt::ImplicitValueInitExprClass:
  case Stmt::CXXScalarValueInitExprClass:
    return pure(Terms.constant(0), Type);
  case Stmt::StringLiteralClass:
  case Stmt::PredefinedExprClass:
  case Stmt::CXXTypeidExprClass:
    return memory(Terms.unknown(), Type);
  case Stmt::CoawaitExprClass:
  case Stmt::CoyieldExprClass:
    evaluate(llvm::cast<CoroutineSuspendExpr>(E)->getCommonExpr());
    return E->isGLValue() ? memory(Terms.unknown(), Type) : unknown(Type);
  case Stmt::ExtVectorElementExprClass:
    return evaluate(llvm::cast<ExtVectorElementExpr>(E)->getBase()).as(Type);
  case Stmt::ShuffleVectorExprClass:
  case Stmt::ConvertVectorExprClass:
    for (const Stmt *Child : E->children())
      evaluate(llvm::cast<Expr>(Child));
    return unknown(Type);
  case Stmt::UnaryExprOrTypeTraitExprClass: {
    const auto *Size = llvm::cast<UnaryExprOrTypeTraitExpr>(E);
    if (Size->isArgumentType())
      evaluateBounds(Size->getArgumentType());
    else if (Size->getTypeOfArgument()->isVariableArrayType())
      evaluate(Size->getArgumentExpr());
    return Number();
  }
  case Stmt::OffsetOfExprClass:
  case Stmt::CXXNoexceptExprClass:
  case Stmt::ImaginaryLiteralClass:
    return Number();
  default:
    // Literals and traits have no operands.
    if (isa<BlockExpr>(E) || E->child_begin() != E->child_end())
      unmodelled(E->getStmtClassName());
    return E->isGLValue() ? memory(Terms.unknown(), Type) : Number();
  }
}

const Expr *Body::wrapped(const Expr *E) {
  if (const auto *Full = dyn_cast<FullExpr>(E))
    return Full->getSubExpr();
  if (const auto *Bound = dyn_cast<CXXBindTemporaryExpr>(E))
    return Bound->getSubExpr();
  if (const auto *Default = dyn_cast<CXXDefaultInitExpr>(E))
    return Default->getExpr();
  if (const auto *Parameter = dyn_cast<SubstNonTypeTemplateParmExpr>(E))
    return Parameter->getReplacement();
  if (const auto *Rewritten = dyn_cast<CXXRewrittenBinaryOperator>(E))
    return Rewritten->getSemanticForm();
  const Expr *Bare = E->IgnoreParens();
  return Bare == E ? nullptr : Bare;
}

Value Body::evaluate(const Expr *E) {
  E = E->IgnoreParens();
  // An implicit cast is where its operand is, which takes a walk to find.
  const At Where(*this,
                 isa<ImplicitCastExpr>(E) ? SourceLocation() : E->getExprLoc());
  if (Where.tooDeep() || E->isTypeDependent() || E->containsErrors())
    return unknown(Context.IntTy);
  Value V = compute(E);
  if (!isa<ImplicitCastExpr, MaterializeTemporaryExpr>(E)) {
    V.Where = Here;
    V.Source = E;
  } else if (!V.Source) {
    V.Source = E;
  }
  V.Movable = !E->isLValue();
  if (E->isGLValue() && E->getType().isConstQualified() && !isa<CastExpr>(E))
    V.Type.addConst();
  return V;
}

} // namespace racecheck::frontend
