//===- Body.h - Lowers the code of one function -----------------*- C++ -*-===//
//
// The walk follows the syntax tree and keeps a stack of cleanups, as Clang's
// code generator does. One stack then gives the destructors on every way out of
// a scope, exceptions included, and every object is built in its final place.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_FRONTEND_BODY_H
#define RACECHECK_LIB_FRONTEND_BODY_H

#include "Unit.h"

namespace racecheck::frontend {

/// What an expression stands for.
struct Value {
  enum Form : uint8_t {
    Pure,     ///< `Term` is the value.
    Register, ///< `Term` is a register that can be assigned.
    Memory,   ///< `Term` is the address.
  };
  Form Kind = Pure;
  TermId Term;
  QualType Type; ///< Never a reference.
  StringId Name;
  Position Where;           ///< Of an access to it, if not the current one.
  uint32_t Flags = 0;       ///< Of an access to it.
  uint32_t Bytes = 0;       ///< Of a run of bit-fields.
  bool Movable = false;     ///< It is an rvalue.
  bool NamesTarget = false; ///< `Name` is that of what it points to.
  bool IsPlace = false;     ///< A model takes it where it expects a pointer.
  TermId Known;             ///< What was just assigned to it.
  const Expr *Source = nullptr;

  explicit operator bool() const { return bool(Term); }
  Value with(uint32_t More) const {
    Value V = *this;
    V.Flags |= More;
    return V;
  }
  Value with(Flag More) const { return with(bit(More)); }
  Value moved(bool Moves = true) const {
    Value V = *this;
    V.Movable = Moves;
    return V;
  }
  Value as(QualType Other) const {
    Value V = *this;
    V.Type = Other;
    return V;
  }
};

inline Value pure(TermId Term, QualType Type) {
  return {Value::Pure, Term, Type};
}
inline Value memory(TermId Address, QualType Type, StringId Name = {}) {
  return {Value::Memory, Address, Type, Name};
}

/// A call whose arguments are evaluated, but not yet converted or passed.
struct Call {
  const FunctionDecl *Callee = nullptr;
  SmallVector<Value, 4> Arguments; ///< The object comes first.
  bool HasObject = false;
  bool Virtual = false;
  QualType Returns; ///< A reference if the result is one.
  Value Into;       ///< Where a result of class type goes, if that is known.
  const Expr *Source = nullptr;
};

class Body : public Emitter {
public:
  Body(Unit &U, unsigned Parameters);

  /// Lowers a function into `Out`. Scalars start in registers. If one turns out
  /// to need an address, the function is lowered again with it in memory.
  static void define(Unit &U, const FunctionDecl *F, FunctionId Out);
  TermId parameter(unsigned I) { return Terms.of(ir::RegisterId(I)); }
  /// The value of a parameter of this type that arrives in `Register`.
  Value received(TermId Register, QualType Type);
  /// Returns the value from a helper. `Into` is its last parameter.
  void giveBack(const Value &Result, QualType Type, TermId Into);
  /// A helper that belongs to one place in this function.
  FunctionId helper(StringRef Name, unsigned Parameters,
                    llvm::function_ref<void(Body &)> Define);
  void initializeGlobal(const VarDecl *V);

  // Places (Places.cpp).
  TermId load(const Value &V);
  void store(const Value &To, TermId New);
  TermId address(const Value &V);
  /// A `Read` or `Write` of the whole value, unless it is unchecked.
  ir::Instruction *touch(Op Kind, const Value &V);
  ir::Instruction &access(Op Kind, const Value &V, ArrayRef<TermId> More = {});
  Value pointee(const Value &Pointer, QualType Type = {});
  Value pointerTo(const Value &V);
  /// What a variable or field refers to, if it is a reference; else itself.
  Value referent(const Value &Slot);
  Value field(const Value &Object, const FieldDecl *Field);
  Value base(const Value &Object, const CXXBaseSpecifier &Base);
  Value element(const Value &Array, TermId Index);
  /// A part of `Whole` at `Address`, with the same name and flags.
  Value part(const Value &Whole, TermId Address, QualType Type);
  Value unknown(QualType Type);
  /// Storage that is destroyed at the end of the full expression, once `Fill`
  /// has made an object in it.
  Value temporary(QualType Type, llvm::function_ref<void(const Value &)> Fill);
  Value allocate(QualType Type, uint32_t Flags = 0);

  // Expressions (Expressions.cpp).
  Value evaluate(const Expr *E);
  TermId scalar(const Expr *E) { return load(evaluate(E)); }
  std::optional<int64_t> folded(const Expr *E);
  TermId convert(TermId Number, QualType From, QualType To);

  // Objects (Objects.cpp).
  void initialize(const Value &Place, const Expr *E);
  /// Runs the constructor that suits the arguments.
  void construct(const Value &Place, ArrayRef<Value> Arguments);
  void assignFrom(const Value &Place, const Value &From);
  void copyBytes(const Value &To, const Value &From);
  void destroy(const Value &Object, bool Virtually = false);
  /// Destroys and frees what a pointer that may be null points to.
  void deleteObject(const Value &Object, bool IsArray);
  void storeTables(const Value &Object);
  /// Loops over `Count` elements.
  void forEach(const Value &First, TermId Count,
               llvm::function_ref<void(const Value &)> Visit);
  /// Constructs one of the library's classes that fit a register.
  Value makeScalar(QualType Type, ArrayRef<Value> Arguments);
  Value applyMember(const Model &M, const Value &Object,
                    ArrayRef<Value> Arguments, QualType Returns);

  // Calls (Calls.cpp).
  Value call(Call &C);
  /// Calls the function itself, whatever its model.
  Value callDirectly(Call &C);
  /// Calls through a term. The first `C.HasObject` arguments are addresses.
  Value callTerm(TermId Callee, const FunctionType *Type, Call &C);
  /// Does what `std::invoke` does.
  Value invoke(const Value &Callable, ArrayRef<Value> Arguments,
               const Value &Into = {});
  /// Calls the member that suits the arguments; none if there is no such.
  Value callMember(const Value &Object, DeclarationName Name,
                   ArrayRef<Value> Arguments, const Value &Into = {});
  Value callResolved(const FunctionDecl *F, const Value &Object,
                     ArrayRef<Value> Arguments, const Value &Into);
  /// The term that passes `V` for a parameter of this type.
  TermId pass(const Value &V, QualType Parameter);
  Value converted(const Value &V, QualType To);
  /// How well the argument suits the parameter; negative if it does not.
  int rank(const Value &Argument, QualType Parameter);
  /// What a `reference_wrapper` refers to. Anything else is itself.
  Value unwrapped(const Value &V);
  /// What a pointer, an iterator or a smart pointer points to.
  Value target(const Value &Pointer);
  /// The function that the value's expression names, if it does so directly.
  static const FunctionDecl *named(const Value &Callable);
  /// Evaluates an expression over the callee's parameters, as its caller.
  Value evaluateFor(const Call &C, const Expr *E);
  /// The function that a library template would pick among the candidates.
  const FunctionDecl *resolve(ArrayRef<const NamedDecl *> Candidates,
                              ArrayRef<Value> Arguments,
                              const Value &Object = {});

  // Cleanups (Statements.cpp).
  /// Runs `Work`, and then the cleanups of the temporaries that it made.
  void fullExpression(Code Work);
  /// Runs `Work`, and `Cleanup` if an exception leaves it.
  void protect(Code Work, std::function<void()> Cleanup);
  /// Runs `Work`. An exception that leaves it goes no further.
  void swallow(Code Work);
  /// Where an exception goes from here; none if it just leaves the function.
  BlockId landing();
  void raise();
  /// Runs the cleanups of all scopes, as a `return` does.
  void leaveScopes() { runCleanups(0); }

  Unit &U;
  ASTContext &Context;
  uint32_t Ambient = 0; ///< Flags of every access and call.
  TermId Variadic;      ///< The parameter that stands for `...`.
  BlockId Reentry;      ///< Where the latest `setjmp` returns again.
  /// The guard that is being made is a statement by itself.
  bool UnnamedGuard = false;
  /// By their places: the names of guards' locks, the kinds last set in mutex
  /// attributes, and what the closures of this full expression captured.
  llvm::DenseMap<TermId, StringId> GuardedNames;
  llvm::DenseMap<TermId, TermId> LockKinds, Captured;

private:
  struct Cleanup {
    std::function<void()> Run;
    const Stmt *Scope = nullptr; ///< None for a temporary.
    bool OnlyOnUnwind = false;
    BlockId Handler; ///< Set for a `try`, which has nothing to run.
    BlockId Landing;
  };
  struct Target {
    BlockId Block;
    size_t Depth = 0; ///< Of the cleanups there.
  };
  /// What outlasts one attempt at a function.
  struct Survey {
    llvm::DenseSet<const Decl *> InMemory;
    /// Each scope and label has the range of the labels in it.
    llvm::DenseMap<const Stmt *, std::pair<unsigned, unsigned>> Spans;
    std::vector<const LabelDecl *> Labels;
    std::vector<FunctionId> Helpers;
  };
  /// Sets the position for as long as it lives, and counts the nesting.
  class At {
  public:
    At(Body &B, SourceLocation Loc);
    ~At();
    bool tooDeep() const;

  private:
    Body &B;
    Position Saved;
  };

  // Functions.cpp
  void survey(const Stmt *S, unsigned Level);
  void lowerFunction(const FunctionDecl *F);
  void lowerModel(const FunctionDecl *F);
  void bindParameters(const FunctionDecl *F);
  void initializeMembers(const CXXConstructorDecl *Constructor);
  void destroyMembers(const CXXDestructorDecl *Destructor);
  void declare(const VarDecl *V);
  void evaluateBounds(QualType Type);
  void initializeForThread(const VarDecl *V);
  void declareStatic(const VarDecl *V);
  Value newVariable(const VarDecl *V);
  bool isFixed(TermId T) const;

  // Statements.cpp
  void scope(const Stmt *S, Code Work);
  void pushCleanup(std::function<void()> Run, const Stmt *Scope);
  void runCleanups(size_t Down);
  void jumpOut(const Target &To);
  void lowerGoto(const LabelDecl *Label);
  Target &label(const LabelDecl *Label);
  void lowerTry(const CXXTryStmt *S);
  void lowerThrow(const CXXThrowExpr *E);
  void mayThrow();

  // Statements.cpp
  void lower(const Stmt *S);
  void discard(const Expr *E);
  void condition(const Expr *E, BlockId Then, BlockId Else);
  void lowerIf(const IfStmt *S);
  void lowerLoop(const Stmt *S, const Stmt *Variable, const Expr *Condition,
                 const Expr *Step, Code Inside);
  void lowerSwitch(const SwitchStmt *S);
  void lowerReturn(const ReturnStmt *S);
  void lowerAssembly(const AsmStmt *S);

  // Places.cpp
  Value variable(const ValueDecl *D);
  Value member(const MemberExpr *E);
  Value subscript(const ArraySubscriptExpr *E);
  Value throughBases(const CastExpr *E, Value Object);
  Value materialize(const MaterializeTemporaryExpr *E);
  Value self();
  Value vptr(const Value &Object);

  // Expressions.cpp, Operators.cpp
  /// The expression inside one that adds nothing to it, if this is such.
  static const Expr *wrapped(const Expr *E);
  Value compute(const Expr *E);
  Value cast(const CastExpr *E);
  Value unary(const UnaryOperator *E, bool Used);
  Value binary(const BinaryOperator *E);
  Value assignment(const BinaryOperator *E);
  Value update(const Value &Place, BinaryOperatorKind Kind, TermId Amount,
               QualType Computed, bool GivesOld);
  TermId arithmetic(BinaryOperatorKind Kind, TermId Left, TermId Right,
                    QualType Type);
  Value conditional(const AbstractConditionalOperator *E, const Value &Into,
                    bool Loads);
  Value statements(const StmtExpr *E, const Value &Into);
  Value memberPointer(const ValueDecl *Member, QualType Type);

  // Objects.cpp, Initializers.cpp
  void initializeAggregate(const Value &Place, const AggregateInit &Init);
  void initializeArray(const Value &Place, const AggregateInit &Init);
  void initializeField(const Value &Object, const FieldDecl *Field,
                       const Expr *E);
  void initializeClosure(const Value &Place, const LambdaExpr *E);
  void zero(const Value &Place);
  Value lowerConstruct(const CXXConstructExpr *E, const Value &Place);
  void runConstructor(const CXXConstructorDecl *Constructor, const Value &Place,
                      ArrayRef<Value> Arguments);
  void copyMembers(const Value &To, const Value &From, bool Assigns);
  void constructAggregate(const Value &Place, ArrayRef<Value> Arguments);
  Value lowerNew(const CXXNewExpr *E);
  void lowerDelete(const CXXDeleteExpr *E);

  // Calls.cpp
  Value lowerCall(const CallExpr *E, const Value &Into);
  Value lowerAtomic(const AtomicExpr *E, const Value &Into);

  /// The variable in `&variable`.
  static const Expr *addressed(const Expr *E);

  Survey Own, *Facts = &Own;
  unsigned HelpersMade = 0, Nesting = 0, OpenTries = 0;
  const FunctionDecl *Function = nullptr;
  bool Positionless = false; ///< The compiler wrote this code.
  bool Unwinds;              ///< Exceptions can arise here.
  bool StaticData = false;   ///< The memory being initialised is still zero.
  bool SkipsNumbers = false; ///< It is a long table.
  /// The depth of constructions that no expression spells out.
  static constexpr unsigned MaxSynthesized = 48;
  unsigned Synthesized = 0;
  Value This, Closure, Returned;
  /// The base that is being constructed, which is no complete object.
  TermId BasePart;
  llvm::DenseMap<const Decl *, Value> Variables;
  /// The fields of `Closure`; that of `this` is under null.
  llvm::DenseMap<const Decl *, const FieldDecl *> Captures;
  llvm::DenseMap<TermId, const VarDecl *> InRegister;
  llvm::DenseMap<const Expr *, Value> Opaque;
  std::vector<Cleanup> Cleanups;
  const Stmt *Scope = nullptr;
  Target Break, Continue;
  llvm::DenseMap<const LabelDecl *, Target> Labels;
  llvm::DenseMap<const SwitchCase *, BlockId> Cases;
};

} // namespace racecheck::frontend

#endif
