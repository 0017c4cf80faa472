//===- Statements.cpp - Control flow, scopes and exceptions ---------------===//

#include "Body.h"

using llvm::SaveAndRestore;

namespace racecheck::frontend {

void Body::pushCleanup(std::function<void()> Run, const Stmt *Of) {
  Cleanups.push_back({std::move(Run), Of, false, {}, {}});
}

/// Emits the cleanups above `Down`, innermost first, and keeps them.
void Body::runCleanups(size_t Down) {
  SaveAndRestore<bool> Quiet(Unwinds, false);
  for (size_t I = Cleanups.size(); I-- > Down;)
    if (!Cleanups[I].OnlyOnUnwind)
      if (const std::function<void()> Run = Cleanups[I].Run)
        Run();
}

void Body::scope(const Stmt *S, Code Work) {
  SaveAndRestore<const Stmt *> Inner(Scope, S);
  const size_t Depth = Cleanups.size();
  Work();
  if (Cleanups.size() == Depth)
    return;
  const At End(*this, S ? S->getEndLoc() : SourceLocation());
  runCleanups(Depth);
  Cleanups.resize(Depth);
}

void Body::fullExpression(Code Work) {
  const size_t Depth = Cleanups.size();
  Work();
  Captured.clear();
  if (Cleanups.size() == Depth)
    return;
  // A temporary that is bound to a reference has a scope, and lives on.
  std::vector<Cleanup> Extended;
  for (Cleanup &Each : llvm::drop_begin(Cleanups, Depth))
    if (Each.Scope)
      Extended.push_back(
          {std::exchange(Each.Run, nullptr), Each.Scope, false, {}, {}});
  runCleanups(Depth);
  Cleanups.resize(Depth);
  Cleanups.insert(Cleanups.end(), Extended.begin(), Extended.end());
}

void Body::protect(Code Work, std::function<void()> Run) {
  Cleanups.push_back({std::move(Run), nullptr, true, {}, {}});
  fullExpression(Work);
  Cleanups.pop_back();
}

void Body::swallow(Code Work) {
  const BlockId After = newBlock();
  Cleanups.push_back({nullptr, nullptr, true, After, {}});
  fullExpression(Work);
  Cleanups.pop_back();
  enter(After);
}

BlockId Body::landing() {
  if (!Unwinds)
    return {};
  size_t First = Cleanups.size();
  while (First && !Cleanups[First - 1].Handler && !Cleanups[First - 1].Landing)
    --First;
  BlockId Next;
  if (First)
    Next = Cleanups[First - 1].Handler ? Cleanups[First - 1].Handler
                                       : Cleanups[First - 1].Landing;
  SaveAndRestore<bool> Quiet(Unwinds, false);
  const BlockId Back = current();
  for (size_t I = First, End = Cleanups.size(); I < End; ++I) {
    const Cleanup Each = Cleanups[I];
    const At Where(*this,
                   Each.Scope ? Each.Scope->getEndLoc() : SourceLocation());
    const BlockId Start = newBlock();
    resume(Start);
    if (Each.Run)
      fullExpression(Each.Run);
    if (Next)
      jump(Next);
    else
      leave(ir::Exit::Throw);
    Next = Cleanups[I].Landing = Start;
  }
  resume(Back);
  return Next;
}

void Body::raise() {
  if (const BlockId Next = landing())
    jump(Next);
  else
    leave(ir::Exit::Throw);
}

/// Libraries throw too. That is shown only inside a `try`, whose handlers would
/// otherwise seem dead.
void Body::mayThrow() {
  if (Unwinds && OpenTries)
    maybe([&] { raise(); });
}

void Body::lowerThrow(const CXXThrowExpr *E) {
  if (const Expr *Thrown = E->getSubExpr()) {
    const Value Object = allocate(Thrown->getType());
    initialize(Object, Thrown);
    emit(Op::Store, {U.hiddenGlobal("exception", true), Object.Term}, {},
         bit(Flag::Unchecked));
  }
  raise();
}

void Body::lowerTry(const CXXTryStmt *S) {
  const BlockId Dispatch = newBlock(), After = newBlock();
  {
    SaveAndRestore<unsigned> Open(OpenTries, OpenTries + 1);
    Cleanups.push_back({nullptr, S, true, Dispatch, {}});
    lower(S->getTryBlock());
    Cleanups.pop_back();
  }
  jump(After);

  // Types are not matched: any handler may take any exception.
  SmallVector<BlockId, 4> Handlers;
  bool CatchesAll = false;
  for (unsigned I = 0; I < S->getNumHandlers(); ++I) {
    const CXXCatchStmt *Handler = S->getHandler(I);
    Handlers.push_back(newBlock());
    resume(Handlers.back());
    scope(Handler, [&] {
      if (const VarDecl *V = Handler->getExceptionDecl())
        Variables[V] =
            memory(resultOf(emit(Op::Load, U.hiddenGlobal("exception", true),
                                 {}, bit(Flag::Unchecked))),
                   V->getType().getNonReferenceType(), U.name(V));
      else
        CatchesAll = true;
      lower(Handler->getHandlerBlock());
    });
    jump(After);
  }
  if (!CatchesAll) {
    Handlers.push_back(newBlock());
    resume(Handlers.back());
    raise();
  }
  resume(Dispatch);
  jump(Handlers);
  resume(After);
}

void Body::jumpOut(const Target &To) {
  runCleanups(To.Depth);
  if (To.Block)
    jump(To.Block);
}

Body::Target &Body::label(const LabelDecl *Label) {
  auto [It, New] = Labels.try_emplace(Label);
  if (New)
    It->second = {newBlock(), SIZE_MAX};
  return It->second;
}

void Body::lowerGoto(const LabelDecl *Label) {
  Target To = label(Label);
  const unsigned Index = Facts->Spans.lookup(Label->getStmt()).first;
  size_t Shared = Cleanups.size();
  for (; Shared; --Shared) {
    const auto [First, End] = Facts->Spans.lookup(Cleanups[Shared - 1].Scope);
    if (First <= Index && Index < End)
      break;
  }
  // A jump backwards also leaves the variables declared since the label.
  const bool SameScope = To.Depth <= Shared;
  To.Depth = SameScope ? To.Depth : Shared;
  jumpOut(To);
}

void Body::discard(const Expr *E) {
  const Expr *Inner = E->IgnoreParens();
  if (const auto *Cleaned = dyn_cast<ExprWithCleanups>(Inner))
    Inner = Cleaned->getSubExpr();
  const bool IsGuard = Inner->isPRValue() && U.is(Inner->getType(), "guard") &&
                       !isa<CallExpr>(Inner->IgnoreImplicit());
  SaveAndRestore<bool> Unnamed(UnnamedGuard, IsGuard);
  const At Where(*this, E->getExprLoc());
  const auto *Unary = dyn_cast<UnaryOperator>(Inner);
  fullExpression([&] { Unary ? unary(Unary, /*Used=*/false) : evaluate(E); });
}

void Body::condition(const Expr *E, BlockId Then, BlockId Else) {
  const At Where(*this, E->getExprLoc());
  if (Where.tooDeep())
    return jump({Then, Else});
  E = E->IgnoreParens();
  if (const auto *Cleaned = dyn_cast<ExprWithCleanups>(E))
    return condition(Cleaned->getSubExpr(), Then, Else);
  if (const auto *Unary = dyn_cast<UnaryOperator>(E))
    if (Unary->getOpcode() == UO_LNot)
      return condition(Unary->getSubExpr(), Else, Then);
  if (const auto *Cast = dyn_cast<CastExpr>(E))
    if (Cast->getCastKind() == CK_IntegralToBoolean ||
        Cast->getCastKind() == CK_PointerToBoolean ||
        (Cast->getCastKind() == CK_IntegralCast &&
         U.sizeOf(E->getType()) >= U.sizeOf(Cast->getSubExpr()->getType())))
      return condition(Cast->getSubExpr(), Then, Else);
  if (const auto *Hint = dyn_cast<CallExpr>(E))
    if (Hint->getBuiltinCallee() == Builtin::BI__builtin_expect)
      return condition(Hint->getArg(0), Then, Else);
  if (const auto *Binary = dyn_cast<BinaryOperator>(E))
    if (Binary->isLogicalOp()) {
      const BlockId Second = newBlock();
      const bool Both = Binary->getOpcode() == BO_LAnd;
      condition(Binary->getLHS(), Both ? Second : Then, Both ? Else : Second);
      resume(Second);
      return condition(Binary->getRHS(), Then, Else);
    }
  TermId Truth;
  fullExpression([&] { Truth = scalar(E); });
  branch(Truth, Then, Else);
}

void Body::lowerIf(const IfStmt *S) {
  lower(S->getInit());
  lower(S->getConditionVariableDeclStmt());
  const BlockId Then = newBlock(), Else = newBlock(), After = newBlock();
  if (S->isConsteval())
    jump(S->isNegatedConsteval() ? Then : Else);
  else
    condition(S->getCond(), Then, Else);
  resume(Then);
  scope(S->getThen(), [&] { lower(S->getThen()); });
  jump(After);
  resume(Else);
  scope(S->getElse(), [&] { lower(S->getElse()); });
  enter(After);
}

/// Without a `Condition` the loop runs until `Inside` leaves it.
void Body::lowerLoop(const Stmt *S, const Stmt *Variable, const Expr *Condition,
                     const Expr *Step, Code Inside) {
  const BlockId Head = newBlock(), Start = newBlock(), Next = newBlock(),
                Done = newBlock();
  const Target Out = {newBlock(), Cleanups.size()};
  enter(Head);
  scope(S, [&] {
    lower(Variable);
    if (Condition && !isa<DoStmt>(S)) {
      condition(Condition, Start, Done);
      resume(Start);
    }
    {
      SaveAndRestore<Target> OnBreak(Break, Out);
      SaveAndRestore<Target> OnContinue(Continue, {Next, Cleanups.size()});
      scope(S, Inside);
    }
    enter(Next);
    if (Step)
      discard(Step);
    const BlockId Again = newBlock();
    if (isa<DoStmt>(S))
      condition(Condition, Again, Done);
    else
      jump(Again);
    resume(Done);
    jumpOut(Out);
    resume(Again);
  });
  jump(Head);
  resume(Out.Block);
}

void Body::lowerSwitch(const SwitchStmt *S) {
  lower(S->getInit());
  lower(S->getConditionVariableDeclStmt());
  TermId Chosen;
  fullExpression([&] { Chosen = scalar(S->getCond()); });
  const Target Out = {newBlock(), Cleanups.size()};
  BlockId Default = Out.Block;
  SmallVector<const SwitchCase *, 8> All;
  for (const SwitchCase *Each = S->getSwitchCaseList(); Each;
       Each = Each->getNextSwitchCase())
    All.push_back(Each);
  for (const SwitchCase *Each : llvm::reverse(All)) {
    const BlockId Start = Cases[Each] = newBlock();
    const auto *Case = dyn_cast<CaseStmt>(Each);
    if (!Case) {
      Default = Start;
      continue;
    }
    const TermId Low = scalar(Case->getLHS());
    const BlockId Other = newBlock();
    branch(Case->getRHS()
               ? Terms.binary(TermKind::And,
                              Terms.binary(TermKind::LessEqual, Low, Chosen),
                              Terms.binary(TermKind::LessEqual, Chosen,
                                           scalar(Case->getRHS())))
               : Terms.binary(TermKind::Equal, Chosen, Low),
           Start, Other);
    resume(Other);
  }
  jump(Default);
  SaveAndRestore<Target> OnBreak(Break, Out);
  scope(S->getBody(), [&] { lower(S->getBody()); });
  enter(Out.Block);
}

void Body::lowerReturn(const ReturnStmt *S) {
  TermId Given;
  if (const Expr *E = S->getRetValue())
    fullExpression([&] {
      const QualType Type = Function ? Function->getReturnType() : E->getType();
      if (Returned)
        initialize(Returned.with(Flag::Constructs), E);
      else if (Type->isReferenceType())
        Given = address(evaluate(E));
      else if (Type->isVoidType() || E->getType()->isVoidType())
        evaluate(E);
      else
        Given = scalar(E);
    });
  runCleanups(0);
  leave(ir::Exit::Return, Given);
}

void Body::lowerAssembly(const AsmStmt *S) {
  // Without operands in memory it can only compute, or be a barrier.
  bool Reaches = false;
  for (unsigned I = 0; I < S->getNumInputs(); ++I) {
    const Value Input = evaluate(S->getInputExpr(I));
    Reaches |= Input.Kind != Value::Pure || Input.Type->isPointerType();
  }
  for (unsigned I = 0; I < S->getNumOutputs(); ++I) {
    const Value Output = evaluate(S->getOutputExpr(I));
    const bool InMemory = StringRef(S->getOutputConstraint(I)).contains('m') &&
                          Output.Kind == Value::Memory;
    Reaches |= InMemory;
    // It is most likely an atomic instruction.
    store(InMemory ? Output.with(Flag::Unchecked) : Output, Terms.unknown());
  }
  if (Reaches)
    unmodelled("inline assembly");
  if (const auto *Gnu = dyn_cast<GCCAsmStmt>(S))
    for (unsigned I = 0; I < Gnu->getNumLabels(); ++I)
      maybe([&] { lowerGoto(Gnu->getLabelExpr(I)->getLabel()); });
}

void Body::lower(const Stmt *S) {
  if (!S)
    return;
  if (const auto *E = dyn_cast<Expr>(S))
    return discard(E);
  const At Where(*this, S->getBeginLoc());
  if (Where.tooDeep())
    return;
  if (const auto *Block = dyn_cast<CompoundStmt>(S)) {
    scope(S, [&] {
      for (const Stmt *Each : Block->body())
        lower(Each);
    });
  } else if (const auto *Group = dyn_cast<DeclStmt>(S)) {
    for (const Decl *D : Group->decls())
      if (const auto *V = dyn_cast<VarDecl>(D))
        declare(V);
      else if (const auto *Alias = dyn_cast<TypedefNameDecl>(D))
        evaluateBounds(Alias->getUnderlyingType());
  } else if (const auto *If = dyn_cast<IfStmt>(S)) {
    scope(S, [&] { lowerIf(If); });
  } else if (const auto *Switch = dyn_cast<SwitchStmt>(S)) {
    scope(S, [&] { lowerSwitch(Switch); });
  } else if (const auto *While = dyn_cast<WhileStmt>(S)) {
    lowerLoop(S, While->getConditionVariableDeclStmt(), While->getCond(),
              nullptr, [&] { lower(While->getBody()); });
  } else if (const auto *Do = dyn_cast<DoStmt>(S)) {
    lowerLoop(S, nullptr, Do->getCond(), nullptr,
              [&] { lower(Do->getBody()); });
  } else if (const auto *For = dyn_cast<ForStmt>(S)) {
    scope(S, [&] {
      lower(For->getInit());
      lowerLoop(S, For->getConditionVariableDeclStmt(), For->getCond(),
                For->getInc(), [&] { lower(For->getBody()); });
    });
  } else if (const auto *Range = dyn_cast<CXXForRangeStmt>(S)) {
    scope(S, [&] {
      lower(Range->getInit());
      lower(Range->getRangeStmt());
      lower(Range->getBeginStmt());
      lower(Range->getEndStmt());
      lowerLoop(S, nullptr, Range->getCond(), Range->getInc(), [&] {
        lower(Range->getLoopVarStmt());
        lower(Range->getBody());
      });
    });
  } else if (const auto *Case = dyn_cast<SwitchCase>(S)) {
    if (const BlockId Start = Cases.lookup(Case))
      enter(Start);
    lower(Case->getSubStmt());
  } else if (const auto *Label = dyn_cast<LabelStmt>(S)) {
    label(Label->getDecl()).Depth = Cleanups.size();
    enter(label(Label->getDecl()).Block);
    lower(Label->getSubStmt());
  } else if (const auto *Goto = dyn_cast<GotoStmt>(S)) {
    lowerGoto(Goto->getLabel());
  } else if (const auto *Computed = dyn_cast<IndirectGotoStmt>(S)) {
    discard(Computed->getTarget());
    SmallVector<BlockId, 8> Targets;
    for (const LabelDecl *Each : Facts->Labels)
      Targets.push_back(label(Each).Block);
    jump(Targets);
  } else if (isa<BreakStmt, ContinueStmt>(S)) {
    jumpOut(isa<BreakStmt>(S) ? Break : Continue);
  } else if (const auto *Return = dyn_cast<ReturnStmt>(S)) {
    lowerReturn(Return);
  } else if (const auto *Try = dyn_cast<CXXTryStmt>(S)) {
    lowerTry(Try);
  } else if (const auto *Attributed = dyn_cast<AttributedStmt>(S)) {
    lower(Attributed->getSubStmt());
  } else if (const auto *Assembly = dyn_cast<AsmStmt>(S)) {
    fullExpression([&] { lowerAssembly(Assembly); });
  } else if (const auto *Coroutine = dyn_cast<CoroutineBodyStmt>(S)) {
    unmodelled("coroutine");
    lower(Coroutine->getBody());
  } else if (const auto *Finish = dyn_cast<CoreturnStmt>(S)) {
    lower(Finish->getOperand());
    runCleanups(0);
    leave(ir::Exit::Return);
  } else if (const auto *Directive = dyn_cast<OMPExecutableDirective>(S)) {
    unmodelled("OpenMP");
    if (Directive->hasAssociatedStmt())
      lower(Directive->getAssociatedStmt());
  } else if (const auto *Outlined = dyn_cast<CapturedStmt>(S)) {
    lower(Outlined->getCapturedStmt());
  } else if (!isa<NullStmt>(S)) {
    unmodelled(S->getStmtClassName());
  }
}

} // namespace racecheck::frontend
