//===- Printer.cpp - The IR as text ---------------------------------------===//

#include "racecheck/IR/Printer.h"
#include "Signature.h"
#include "llvm/Support/raw_ostream.h"

using llvm::raw_ostream;

namespace racecheck::ir {

static const char *const Operators[] = {"+", "-", "*", "/",  "%",  "<<", ">>",
                                        "&", "|", "^", "==", "!=", "<",  "<="};
static const char *const Orders[] = {
    "", "relaxed", "acquire", "release", "acquire-release", "sequential"};
static const char *const Flags[] = {
    "unchecked", "range",       "deep",      "no-pointer", "packed",
    "volatile",  "constructs",  "destroys",  "last-owner", "moves",
    "zeroed",    "shared",      "recursive", "together",   "unnamed",
    "try",       "if-joinable", "query",     "removes",    "needs-element",
    "own-id",    "owning"};
static const char *const Linkages[] = {" internal", " external", " merged"};
static const char *const Roles[] = {
    "",      " method",      " constructor", " destructor",
    " main", " initializer", " finalizer",   " helper"};

void print(const Program &P, const Function &F, TermId Id, raw_ostream &OS) {
  if (!Id) {
    OS << "none";
    return;
  }
  const Term &T = P.Terms[Id];
  auto Open = [&](const char *Text) -> raw_ostream & {
    OS << Text;
    print(P, F, T.Left, OS);
    return OS;
  };
  switch (T.Kind) {
  case TermKind::Unknown:
    OS << '?';
    if (!T.Left)
      return;
    Open("(");
    if (T.Right)
      print(P, F, T.Right, OS << ", ");
    OS << ')';
    return;
  case TermKind::Constant:
    OS << T.Number;
    return;
  case TermKind::Register:
    OS << 'r' << T.Number;
    return;
  case TermKind::Local:
    OS << '%' << P.text(F.Locals[T.as<LocalId>()].Name) << '.' << T.Number;
    return;
  case TermKind::Global:
    OS << '@' << P.text(P.Globals[T.as<GlobalId>()].Name);
    return;
  case TermKind::Function:
    OS << '&' << P.text(P.Functions[T.as<FunctionId>()].Name) << '#'
       << T.Number;
    return;
  case TermKind::Dispatch:
    OS << "table#" << T.Number;
    return;
  case TermKind::Field:
    Open("") << ".{" << P.text(T.Name) << (T.Number < 0 ? "" : "+") << T.Number
             << '}';
    return;
  case TermKind::Element:
  case TermKind::Offset:
    Open("") << (T.Kind == TermKind::Offset ? "[+" : "[");
    print(P, F, T.Right, OS);
    if (T.Count)
      OS << " of " << T.Count;
    OS << " x" << T.Number << ']';
    return;
  case TermKind::Owned:
    Open("owned(") << (T.Name ? ", " : "") << P.text(T.Name) << ')';
    return;
  case TermKind::Truncate:
    Open("truncate(") << ", " << T.Number << ')';
    return;
  default:
    Open("(") << ' ' << Operators[size_t(T.Kind) - size_t(TermKind::Add)]
              << ' ';
    print(P, F, T.Right, OS);
    OS << ')';
  }
}

static void print(Position Where, raw_ostream &OS) {
  if (Where.Line)
    OS << " at " << Where.Line << ':' << Where.Column;
}

void print(const Program &P, const Function &F, const Instruction &I,
           raw_ostream &OS) {
  if (I.Result)
    OS << 'r' << I.Result.index() << " = ";
  const char *Separator = "";
  if (I.Kind != Op::Assign) {
    OS << Signatures[size_t(I.Kind)].Name;
    Separator = " ";
  }
  for (TermId T : I.Operands) {
    OS << std::exchange(Separator, ", ");
    print(P, F, T, OS);
  }
  if (I.Name)
    OS << " '" << P.text(I.Name) << '\'';
  if (I.Size)
    OS << " size " << I.Size;
  if (I.Ordering != Order::Plain)
    OS << ' ' << Orders[size_t(I.Ordering)];
  for (size_t Bit = 0; Bit < std::size(Flags); ++Bit)
    if (I.Flags >> Bit & 1)
      OS << ' ' << Flags[Bit];
  if (I.Unwind)
    OS << " unwind b" << I.Unwind.index();
  print(I.Where, OS);
}

static void printExit(const Program &P, const Function &F, const Block &B,
                      raw_ostream &OS) {
  static const char *const Exits[] = {"jump", "branch", "return", "throw",
                                      "stop"};
  OS << "  " << Exits[size_t(B.End)];
  if (B.Value)
    print(P, F, B.Value, OS << ' ');
  for (BlockId Next : B.Successors)
    OS << " b" << Next.index();
  print(B.Where, OS);
  OS << '\n';
}

static void printFunction(const Program &P, FunctionId Id, raw_ostream &OS) {
  const Function &F = P.Functions[Id];
  OS << (F.hasBody() ? "function " : "declare ") << P.text(F.Name) << '#'
     << Id.index() << '(';
  for (size_t I = 0; I < F.Parameters.size(); ++I) {
    OS << (I ? ", r" : "r") << I;
    if (StringId Pointee = F.Parameters[I].Pointee)
      OS << ": " << P.text(Pointee) << " *";
  }
  OS << (F.Variadic ? "...)" : ")") << Linkages[size_t(F.Link)]
     << Roles[size_t(F.Kind)] << (F.Public ? " public" : "")
     << (F.System ? " system" : "") << (F.UnitOfWork ? " unit" : "");
  print(F.Where, OS);
  OS << '\n';
  for (BlockId B : F.Blocks.ids()) {
    OS << 'b' << B.index() << ":\n";
    for (const Instruction &I : F.Blocks[B].Instructions) {
      print(P, F, I, OS << "  ");
      OS << '\n';
    }
    printExit(P, F, F.Blocks[B], OS);
  }
}

void print(const Program &P, raw_ostream &OS) {
  for (const Global &G : P.Globals) {
    OS << "global @" << P.text(G.Name) << " size " << G.Size
       << Linkages[size_t(G.Link)] << (G.Defined ? "" : " undefined")
       << (G.ThreadLocal ? " thread-local" : "")
       << (G.Constant ? " constant" : "") << (G.System ? " system" : "");
    print(G.Where, OS);
    OS << '\n';
  }
  for (DispatchId D : P.DispatchTables.ids()) {
    OS << "table#" << D.index() << ' ' << P.text(P.DispatchTables[D].Symbol)
       << '\n';
    for (const DispatchTable::Entry &E : P.DispatchTables[D].Entries)
      OS << "  '" << P.text(E.Method) << "' &"
         << P.text(P.Functions[E.Target].Name) << '#' << E.Target.index()
         << " adjust " << E.Adjustment << '\n';
  }
  for (const AtomicSetMember &M : P.AtomicSets)
    OS << "atomic-set " << P.text(M.Set) << ": " << P.text(M.Member) << '\n';
  for (FunctionId F : P.Functions.ids())
    printFunction(P, F, OS << '\n');
}

} // namespace racecheck::ir
