//===- Text.cpp - The text form of a model --------------------------------===//

#include "racecheck/Model/Text.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/raw_ostream.h"
#include <optional>

using namespace llvm;

namespace racecheck::model {
namespace {

constexpr int32_t Version = 1;

// Each is indexed by its enumeration.
constexpr StringLiteral ActionWords[] = {"skip",    "call",    "spawn", "join",
                                         "acquire", "release", "post",  "take",
                                         "arrive",  "data"};
constexpr StringLiteral ComparisonWords[] = {"", "==", "!=", "<", ">="};
constexpr StringLiteral UpdateWords[] = {"", "set", "add", "forget"};

bool isWordCharacter(char C) { return isAlnum(C) || C == '_'; }

template <typename IdT, typename T>
Table<IdT, std::string> spellNames(const Table<IdT, T> &Items) {
  Table<IdT, std::string> Spellings;
  StringMap<unsigned> Uses;
  for (const T &Item : Items) {
    std::string Spelling;
    raw_string_ostream OS(Spelling);
    if (!Item.Name.empty() && all_of(Item.Name, isWordCharacter) &&
        Item.Name != "shared") {
      OS << Item.Name;
    } else {
      OS << '"';
      for (unsigned char C : Item.Name) {
        if (isPrint(C) && C != '"' && C != '\\')
          OS << C;
        else
          OS << '\\' << hexdigit(C / 16) << hexdigit(C % 16);
      }
      OS << '"';
    }
    if (unsigned Count = ++Uses[Item.Name]; Count > 1)
      OS << '@' << Count;
    Spellings.add(OS.str());
  }
  return Spellings;
}

class Printer {
public:
  Printer(const Model &M, raw_ostream &OS) : M(M), OS(OS) {}

  void run() {
    OS << "model " << Version << '\n';
    for (LockId L : M.Locks.ids())
      OS << "lock " << Locks[L] << (M.Locks[L].Reentrant ? " reentrant" : "")
         << '\n';
    for (SemaphoreId S : M.Semaphores.ids())
      OS << "semaphore " << Semaphores[S] << ' ' << M.Semaphores[S].Initial
         << '\n';
    for (BarrierId B : M.Barriers.ids())
      OS << "barrier " << Barriers[B] << ' ' << M.Barriers[B].Parties << '\n';
    for (VariableId V : M.Variables.ids())
      OS << "variable " << Variables[V] << ' ' << M.Variables[V].Initial
         << '\n';
    for (const std::string &G : Groups)
      OS << "group " << G << '\n';

    Table<ProcedureId, std::vector<EdgeId>> Bodies(M.Procedures.size());
    for (EdgeId E : M.Edges.ids())
      Bodies[M.Nodes[M.Edges[E].From].Owner].push_back(E);
    for (ProcedureId P : M.Procedures.ids()) {
      OS << "procedure " << Procedures[P] << (P == M.Main ? " main" : "")
         << '\n';
      for (EdgeId E : Bodies[P])
        printEdge(M.Edges[E]);
    }
  }

private:
  std::string label(NodeId N) const {
    const Procedure &P = M.Procedures[M.Nodes[N].Owner];
    if (N == P.Entry)
      return "entry";
    return N == P.Exit ? "exit" : "n" + std::to_string(N.index());
  }

  void printEdge(const Edge &E) {
    OS << "  " << label(E.From) << " -> " << label(E.To);
    if (E.Does.Kind != ActionKind::Skip || E.Does.Try) {
      OS << ": " << (E.Does.Try ? "try " : "")
         << ActionWords[static_cast<size_t>(E.Does.Kind)];
      printOperands(E.Does);
    }
    OS << '\n';
  }

  void printOperands(const Action &A) {
    switch (A.Kind) {
    case ActionKind::Skip:
      break;
    case ActionKind::Call:
    case ActionKind::Spawn:
      OS << ' ' << Procedures[A.procedure()];
      if (A.Kind == ActionKind::Spawn && A.Group)
        OS << " into " << Groups[A.Group];
      break;
    case ActionKind::Join:
      OS << ' ' << Groups[A.Group];
      break;
    case ActionKind::Acquire:
      OS << (A.Shared ? " shared " : " ") << Locks[A.lock()];
      break;
    case ActionKind::Release:
      OS << ' ' << Locks[A.lock()];
      break;
    case ActionKind::Post:
    case ActionKind::Take:
      OS << ' ' << Semaphores[A.semaphore()];
      break;
    case ActionKind::Arrive:
      OS << ' ' << Barriers[A.barrier()];
      break;
    case ActionKind::Data:
      OS << ' ' << Variables[A.variable()];
      if (A.Test != Comparison::Always)
        OS << ' ' << ComparisonWords[static_cast<size_t>(A.Test)] << ' '
           << A.Bound;
      if (A.Change != Update::Keep)
        OS << ' ' << UpdateWords[static_cast<size_t>(A.Change)];
      if (A.Change == Update::Set || A.Change == Update::Add)
        OS << ' ' << A.Amount;
      break;
    }
  }

  const Model &M;
  raw_ostream &OS;
  Table<ProcedureId, std::string> Procedures = spellNames(M.Procedures);
  Table<LockId, std::string> Locks = spellNames(M.Locks);
  Table<SemaphoreId, std::string> Semaphores = spellNames(M.Semaphores);
  Table<BarrierId, std::string> Barriers = spellNames(M.Barriers);
  Table<VariableId, std::string> Variables = spellNames(M.Variables);
  Table<GroupId, std::string> Groups = spellNames(M.Groups);
};

/// The declared names of one kind.
struct Scope {
  StringRef Kind;
  StringMap<uint32_t> Indices{};
};

/// Reads the text twice: the declarations, so that they may stand in any order,
/// and then the edges. The first error ends the reading at the end of its line.
class Parser {
public:
  Expected<ParsedModel> run(StringRef Text) {
    Text.consume_front("\xEF\xBB\xBF");
    forEachLine(Text, &Parser::readDeclaration);
    if (M.Procedures.empty())
      fail("the model has no procedure");
    forEachLine(Text, &Parser::readBody);
    if (!Failure.empty())
      return createStringError(inconvertibleErrorCode(), Failure);
    if (!M.Main)
      M.Main = ProcedureId(0);
    for (const auto &Label : ShortLabels)
      if (Label.second)
        Result.Labels[Label.first()] = Label.second;
    return std::move(Result);
  }

private:
  void forEachLine(StringRef Text, void (Parser::*Read)()) {
    for (unsigned Number = 1; !Text.empty() && Failure.empty(); ++Number) {
      Line = Number;
      std::tie(Rest, Text) = Text.split('\n');
      if (!atEnd())
        (this->*Read)();
    }
  }

  void fail(const Twine &Message) {
    if (Failure.empty())
      Failure = ("line " + Twine(Line) + ": " + Message).str();
  }
  void expected(const Twine &What) {
    if (atEnd())
      return fail("expected " + What + " at the end of the line");
    std::string Found;
    raw_string_ostream OS(Found);
    printEscapedString(Rest.take_front(20), OS);
    fail("expected " + What + ", found '" + OS.str() + "'");
  }

  bool atEnd() {
    Rest = Rest.ltrim();
    return Rest.empty() || Rest.front() == '#';
  }
  void finishLine() {
    if (!atEnd())
      expected("the end of the line");
  }
  StringRef word() {
    Rest = Rest.ltrim();
    StringRef Word = Rest.take_while(isWordCharacter);
    Rest = Rest.drop_front(Word.size());
    return Word;
  }
  bool accept(StringRef Token) {
    Rest = Rest.ltrim();
    if (isWordCharacter(Token.front()) &&
        Rest.take_while(isWordCharacter) != Token)
      return false;
    return Rest.consume_front(Token);
  }
  template <typename EnumT, size_t N>
  std::optional<EnumT> acceptOneOf(const StringLiteral (&Words)[N]) {
    for (size_t I = 0; I != N; ++I)
      if (!Words[I].empty() && accept(Words[I]))
        return static_cast<EnumT>(I);
    return std::nullopt;
  }
  int32_t number(int32_t Least = INT32_MIN) {
    Rest = Rest.ltrim();
    StringRef After = Rest;
    int32_t Value = 0;
    if (After.consumeInteger(10, Value) || Value < Least)
      expected("a number from " + Twine(Least) + " to " + Twine(INT32_MAX));
    Rest = After;
    return Value;
  }

  std::string quoted() {
    std::string Text;
    while (!Rest.consume_front("\"")) {
      bool Escape = Rest.consume_front("\\");
      unsigned Code = 0;
      if (Rest.empty() ||
          (Escape && Rest.take_front(2).getAsInteger(16, Code))) {
        expected(Escape ? "two hexadecimal digits" : "a closing quote");
        break;
      }
      Text += Escape ? static_cast<char>(Code) : Rest.front();
      Rest = Rest.substr(Escape ? 2 : 1);
    }
    return Text;
  }
  /// Returns the name, and the name with its suffix.
  std::pair<std::string, std::string> name(const Scope &S) {
    bool Quoted = accept("\"");
    std::string Name = Quoted ? quoted() : word().str();
    if (!Quoted && Name.empty())
      expected("the name of a " + S.Kind);
    int32_t Suffix = Rest.consume_front("@") ? number(1) : 1;
    return {Name, Name + "@" + std::to_string(Suffix)};
  }
  std::string declare(Scope &S) {
    auto [Name, Key] = name(S);
    if (!S.Indices.try_emplace(Key, S.Indices.size()).second)
      fail(S.Kind + " '" + Name + "' is declared twice");
    return Name;
  }
  uint32_t use(const Scope &S) {
    auto [Name, Key] = name(S);
    if (!S.Indices.count(Key))
      fail(S.Kind + " '" + Name + "' is not declared");
    return S.Indices.lookup(Key);
  }

  bool atEdge() {
    StringRef Start = Rest;
    bool IsEdge = !word().empty() && accept("->");
    Rest = Start;
    return IsEdge;
  }

  void readDeclaration() {
    if (atEdge())
      return;
    if (accept("model")) {
      if (int32_t Found = number(); Found != Version)
        fail("version " + Twine(Found) + " is not supported; only " +
             Twine(Version) + " is");
    } else if (accept("lock")) {
      M.Locks.add({declare(Locks), accept("reentrant")});
    } else if (accept("semaphore")) {
      M.Semaphores.add({declare(Semaphores), static_cast<uint32_t>(number(0))});
    } else if (accept("barrier")) {
      M.Barriers.add({declare(Barriers), static_cast<uint32_t>(number(0))});
    } else if (accept("variable")) {
      M.Variables.add({declare(Variables), number()});
    } else if (accept("group")) {
      M.Groups.add({declare(Groups)});
    } else if (accept("procedure")) {
      ProcedureId P = M.addProcedure(declare(Procedures));
      if (accept("main") && std::exchange(M.Main, P))
        fail("there are two main procedures");
    } else {
      expected("a declaration or an edge 'FROM -> TO'");
    }
    finishLine();
  }

  void readBody() {
    if (atEdge())
      return readEdges();
    if (!accept("procedure"))
      return;
    Current = ProcedureId(use(Procedures));
    LocalLabels = StringMap<NodeId>();
    bind("entry", M.Procedures[Current].Entry);
    bind("exit", M.Procedures[Current].Exit);
  }

  void bind(StringRef Label, NodeId N) {
    LocalLabels[Label] = N;
    Result.Labels[M.Procedures[Current].Name + "." + Label.str()] = N;
    if (!ShortLabels.try_emplace(Label, N).second)
      ShortLabels[Label] = NodeId();
  }
  NodeId node() {
    StringRef Label = word();
    if (Label.empty())
      expected("a label");
    if (!LocalLabels.count(Label))
      bind(Label, M.addNode(Current));
    return LocalLabels[Label];
  }

  void readEdges() {
    if (!Current)
      return fail("an edge must stand in a procedure");
    NodeId From = node();
    if (From == M.Procedures[Current].Exit)
      fail("no edge may leave 'exit'");
    accept("->");
    NodeId To = node();
    Action Last = accept(":") ? action() : Action();
    while (accept(";")) {
      NodeId Between = M.addNode(Current);
      M.addEdge(From, Between, Last);
      From = Between;
      Last = action();
    }
    M.addEdge(From, To, Last);
    finishLine();
  }

  Action action() {
    Action A;
    A.Try = accept("try");
    if (auto Kind = acceptOneOf<ActionKind>(ActionWords))
      A.Kind = *Kind;
    else
      expected("an action");
    switch (A.Kind) {
    case ActionKind::Skip:
      break;
    case ActionKind::Call:
    case ActionKind::Spawn:
      A.Operand = use(Procedures);
      if (A.Kind == ActionKind::Spawn && accept("into"))
        A.Group = GroupId(use(Groups));
      break;
    case ActionKind::Join:
      A.Group = GroupId(use(Groups));
      break;
    case ActionKind::Acquire:
    case ActionKind::Release:
      A.Shared = A.Kind == ActionKind::Acquire && accept("shared");
      A.Operand = use(Locks);
      break;
    case ActionKind::Post:
    case ActionKind::Take:
      A.Operand = use(Semaphores);
      break;
    case ActionKind::Arrive:
      A.Operand = use(Barriers);
      break;
    case ActionKind::Data:
      A.Operand = use(Variables);
      A.Test =
          acceptOneOf<Comparison>(ComparisonWords).value_or(Comparison::Always);
      if (A.Test != Comparison::Always)
        A.Bound = number();
      A.Change = acceptOneOf<Update>(UpdateWords).value_or(Update::Keep);
      if (A.Change == Update::Set || A.Change == Update::Add)
        A.Amount = number();
      break;
    }
    return A;
  }

  ParsedModel Result;
  Model &M = Result.M;
  Scope Procedures{"procedure"}, Locks{"lock"}, Semaphores{"semaphore"},
      Barriers{"barrier"}, Variables{"variable"}, Groups{"group"};
  ProcedureId Current;
  StringMap<NodeId> LocalLabels;
  /// Of all procedures; no node where a label is ambiguous.
  StringMap<NodeId> ShortLabels;
  StringRef Rest;
  unsigned Line = 1;
  std::string Failure;
};

} // namespace

void print(const Model &M, raw_ostream &OS) { Printer(M, OS).run(); }

Expected<ParsedModel> parse(StringRef Text) { return Parser().run(Text); }

} // namespace racecheck::model
