//===- Verifier.cpp - Checks that a program is well formed ----------------===//

#include "racecheck/IR/Verifier.h"
#include "Signature.h"

namespace racecheck::ir {
namespace {

/// Later stages size tables by a function's count of registers.
constexpr uint32_t MaxRegisters = 1 << 24;

/// Each check returns what is wrong, or null.
class Verifier {
public:
  explicit Verifier(const Program &P) : P(P) {}
  llvm::Error run();

private:
  /// What a function must have in order to use a term.
  struct Needs {
    uint64_t Registers = 0, Locals = 0;
    uint32_t Weight = 1;
  };

  bool valid(StringId S) const { return !S || P.Strings.contains(S); }
  bool usable(TermId T, const Function &F) const {
    return Terms.contains(T) && Terms[T].Registers <= F.Registers &&
           Terms[T].Locals <= F.Locals.size();
  }
  static bool isTarget(BlockId B, const Function &F) {
    return F.Blocks.contains(B) && B.index() != 0;
  }
  const char *check(const Term &T);
  const char *check(const Instruction &I, const Function &F) const;
  const char *check(const Block &B, const Function &F) const;
  const char *check(const Function &F) const;
  const char *checkTables() const;

  const Program &P;
  Table<TermId, Needs> Terms;
};

} // namespace

const char *Verifier::check(const Term &T) {
  if (T.Kind > TermKind::LessEqual || !valid(T.Name))
    return "unknown kind or name";
  const bool HasRight = T.isArithmetic() || T.Kind == TermKind::Element ||
                        T.Kind == TermKind::Offset;
  if (T.Kind == TermKind::Unknown
          ? T.Right && !T.Left
          : bool(T.Left) != (T.Kind >= TermKind::Field) ||
                bool(T.Right) != HasRight)
    return "wrong number of operands";
  Needs N;
  for (TermId Operand : {T.Left, T.Right}) {
    if (!Operand)
      continue;
    if (!Terms.contains(Operand))
      return "an operand does not come before it";
    N.Registers = std::max(N.Registers, Terms[Operand].Registers);
    N.Locals = std::max(N.Locals, Terms[Operand].Locals);
    N.Weight += Terms[Operand].Weight;
  }
  if (N.Weight > MaxTermWeight)
    return "too large";

  const uint64_t Number = T.Number;
  uint64_t Limit = UINT32_MAX;
  switch (T.Kind) {
  case TermKind::Register:
    N.Registers = Number + 1;
    break;
  case TermKind::Local:
    N.Locals = Number + 1;
    break;
  case TermKind::Global:
    Limit = P.Globals.size();
    break;
  case TermKind::Function:
    Limit = P.Functions.size();
    break;
  case TermKind::Dispatch:
    Limit = P.DispatchTables.size();
    break;
  case TermKind::Element:
  case TermKind::Offset:
    Limit = INT64_MAX;
    break;
  case TermKind::Truncate:
    Limit = Number ? 65 : 0;
    break;
  default:
    Terms.add(N);
    return nullptr;
  }
  Terms.add(N);
  return Number < Limit ? nullptr : "its number is out of range";
}

const char *Verifier::check(const Instruction &I, const Function &F) const {
  if (size_t(I.Kind) >= std::size(Signatures) || I.Ordering > Order::Sequential)
    return "unknown operation or ordering";
  const Signature &S = Signatures[size_t(I.Kind)];
  if (I.Operands.size() < S.Least || I.Operands.size() > S.Most)
    return "wrong number of operands";
  for (unsigned N = 0; N < I.Operands.size(); ++N) {
    const bool Optional =
        N == 0 ? S.FirstMayBeNone : N >= S.Least && S.Most < 4;
    if (I.Operands[N] ? !usable(I.Operands[N], F) : !Optional)
      return "an operand is missing or out of range";
  }
  if ((I.Kind == Op::BeginLocal || I.Kind == Op::EndLocal) &&
      P.Terms[I.Operands[0]].Kind != TermKind::Local)
    return "the operand is not a local";
  if (I.Kind == Op::Call && I.Name && I.Operands.size() < 2)
    return "a virtual call has no object";
  if (I.Result && I.Result.index() >= F.Registers)
    return "a result is out of range";
  if (I.Unwind && !isTarget(I.Unwind, F))
    return "an unwind block is out of range";
  return valid(I.Name) && valid(I.Where.File) ? nullptr : "unknown string";
}

const char *Verifier::check(const Block &B, const Function &F) const {
  for (const Instruction &I : B.Instructions)
    if (const char *Fault = check(I, F))
      return Fault;
  if (B.End > Exit::Stop || !valid(B.Where.File))
    return "unknown exit or file";
  if (B.Value ? !usable(B.Value, F) : B.End == Exit::Branch)
    return "the value of an exit is missing or out of range";
  const size_t Count = B.Successors.size();
  if (B.End == Exit::Jump ? Count == 0
                          : Count != (B.End == Exit::Branch ? 2u : 0u))
    return "wrong number of successors";
  for (BlockId Next : B.Successors)
    if (!isTarget(Next, F))
      return "a successor is out of range, or is the entry";
  return nullptr;
}

const char *Verifier::check(const Function &F) const {
  if (F.Link > Linkage::Merged || F.Kind > Role::Helper)
    return "unknown linkage or role";
  bool Strings = valid(F.Name) && valid(F.Symbol) && valid(F.Where.File) &&
                 valid(F.Result.Pointee);
  for (const ValueType &Parameter : F.Parameters)
    Strings &= valid(Parameter.Pointee);
  for (const Local &L : F.Locals)
    Strings &= valid(L.Name) && valid(L.Where.File);
  if (!Strings)
    return "unknown string";
  if (F.Registers > MaxRegisters ||
      (F.hasBody() && F.Registers < F.Parameters.size()))
    return "wrong number of registers";
  if (F.Variadic && F.Parameters.empty())
    return "variadic without a parameter";
  for (const Block &B : F.Blocks)
    if (const char *Fault = check(B, F))
      return Fault;
  return nullptr;
}

const char *Verifier::checkTables() const {
  for (const Global &G : P.Globals)
    if (G.Link > Linkage::Merged || !valid(G.Name) || !valid(G.Symbol) ||
        !valid(G.Where.File))
      return "a global";
  for (const DispatchTable &D : P.DispatchTables) {
    bool Valid = valid(D.Symbol);
    for (const DispatchTable::Entry &E : D.Entries)
      Valid &= valid(E.Method) && P.Functions.contains(E.Target);
    if (!Valid)
      return "a dispatch table";
  }
  for (const AtomicSetMember &M : P.AtomicSets)
    if (!valid(M.Member) || !valid(M.Set))
      return "an atomic set";
  return nullptr;
}

llvm::Error Verifier::run() {
  auto Fail = [](const llvm::Twine &Where, const char *Fault) {
    return llvm::make_error<llvm::StringError>("malformed IR: " + Where + ": " +
                                                   Fault,
                                               llvm::inconvertibleErrorCode());
  };
  for (TermId T : P.Terms.ids())
    if (const char *Fault = check(P.Terms[T]))
      return Fail("term " + llvm::Twine(T.index()), Fault);
  if (const char *Where = checkTables())
    return Fail(Where, "an id is out of range");
  for (FunctionId F : P.Functions.ids())
    if (const char *Fault = check(P.Functions[F]))
      return Fail("function " + llvm::Twine(F.index()), Fault);
  return llvm::Error::success();
}

llvm::Error verify(const Program &P) { return Verifier(P).run(); }

} // namespace racecheck::ir
