//===- RandomModel.cpp - Small seeded models for tests --------------------===//

#include "Common/RandomModel.h"
#include <cstdlib>

using namespace llvm;
using namespace racecheck::engines;
using namespace racecheck::model;

namespace racecheck::test {
namespace {

/// A linear congruential generator, since the standard distributions differ
/// between libraries.
class Dice {
public:
  explicit Dice(uint64_t Seed) : State(Seed * 0x9E3779B97F4A7C15) {}
  unsigned below(size_t Limit) {
    State = (State ^ State >> 29) * 6364136223846793005 + 1442695040888963407;
    return (State >> 33) % Limit;
  }
  bool oneIn(unsigned N) { return below(N) == 0; }

private:
  uint64_t State;
};

/// Writes structured programs. Most statements are critical sections inside
/// each other, and spawns inside those: that is where locksets go wrong.
class Generator {
public:
  Generator(uint64_t Seed, const Features &With) : Roll(Seed), With(With) {}

  Model run() {
    for (unsigned I = 0, N = upTo(With.Locks); I != N; ++I)
      M.Locks.add({"m" + std::to_string(I), With.Reentrant && !Roll.oneIn(3)});
    for (unsigned I = 0; I != 2; ++I) {
      std::string Number = std::to_string(I);
      if (With.Joins)
        M.Groups.add({"g" + Number});
      if (With.Semaphores && (I == 0 || Roll.oneIn(2)))
        M.Semaphores.add({"s" + Number, Roll.oneIn(3) ? 1 + Roll.below(2) : 0});
      if (With.Variables && (I == 0 || Roll.oneIn(3)))
        M.Variables.add({"v" + Number, Roll.oneIn(4)});
    }
    unsigned Threads = upTo(With.Threads);
    if (With.Barriers)
      M.Barriers.add({"b", Threads > 2 && Roll.oneIn(3) ? 3u : 2u});

    for (unsigned I = 0; I != Threads; ++I)
      M.addProcedure(I ? "t" + std::to_string(I) : "main");
    M.Main = ProcedureId(0);
    for (unsigned I = 0, N = Roll.below(3); I != N; ++I)
      Helpers.push_back(M.addProcedure("f" + std::to_string(I)));
    Children.resize(M.Procedures.size());
    for (unsigned I = 1; I < Threads; ++I)
      Children[ProcedureId(Roll.below(I))].push_back(ProcedureId(I));
    for (ProcedureId P : M.Procedures.ids())
      writeBody(P);
    return std::move(M);
  }

private:
  unsigned upTo(unsigned Most) {
    return Most <= 2 ? Most : 2 + Roll.below(Most - 1);
  }
  void emit(Action A) {
    NodeId Next = M.addNode(M.Nodes[At].Owner);
    M.addEdge(std::exchange(At, Next), Next, A);
  }
  void flowInto(NodeId Target) { M.addEdge(At, Target); }
  /// Moves `Body` into a new procedure, and calls that.
  void outline(function_ref<void()> Body) {
    ProcedureId P = M.addProcedure("w" + std::to_string(M.Procedures.size()));
    NodeId Caller = std::exchange(At, M.Procedures[P].Entry);
    Body();
    flowInto(M.Procedures[P].Exit);
    At = Caller;
    emit(Action::on(ActionKind::Call, P));
  }
  void emitLocking(Action A) {
    if ((With.Style == Locking::Nested || With.Style == Locking::Arbitrary) &&
        Roll.oneIn(4))
      outline([&] { emit(A); });
    else
      emit(A);
  }

  void writeBody(ProcedureId P) {
    Current = P;
    At = M.Procedures[P].Entry;
    bool IsHelper = is_contained(Helpers, P);
    Fuel = IsHelper ? 1 + Roll.below(2) : 2 + Roll.below(3);
    while (Fuel > 0)
      statement();
    while (!Children[P].empty()) {
      spawn();
      Fuel = 1 + Roll.below(2);
      while (Fuel > 0)
        statement();
    }
    if (With.Style == Locking::Nested && !IsHelper && !M.Locks.empty() &&
        Roll.oneIn(5))
      emitLocking(acquisition());
    flowInto(M.Procedures[P].Exit);
  }

  void block() {
    if (Fuel > 0 && !Roll.oneIn(Held.size() > 1 ? 2 : 8))
      do
        statement();
      while (Fuel > 0 && Roll.oneIn(3));
  }

  void statement() {
    if (!Children[Current].empty() && !Repeats &&
        (Held.empty() ? Roll.oneIn(2) : With.SpawnsUnderLocks))
      spawn();
    --Fuel;
    if ((With.Joins || With.Semaphores || With.Barriers || With.Variables) &&
        (M.Locks.empty() || Roll.oneIn(2)))
      synchronise();
    unsigned Choice = Roll.below(12);
    if (Choice < 2)
      return call();
    if (Choice < 4)
      return Choice == 2 ? branch() : loop();
    if (M.Locks.empty())
      return emit({});
    if (With.Style == Locking::Arbitrary && Choice < 7)
      return emitLocking(Roll.oneIn(2) ? acquisition()
                                       : releaseOf(acquisition()));
    criticalSection();
  }

  void spawn() {
    Action A = Action::on(ActionKind::Spawn, Children[Current].back());
    Children[Current].pop_back();
    if (With.Joins && !Roll.oneIn(5)) {
      A.Group = GroupId(Roll.below(M.Groups.size()));
      Spawned.push_back(A.Group);
    }
    if (With.SpawnsInLoops && Roll.oneIn(3)) {
      emit({});
      M.addEdge(At, At, A);
    } else if (Roll.oneIn(5)) {
      outline([&] { emit(A); });
    } else {
      emit(A);
    }
  }

  void call() {
    std::vector<ProcedureId> Callees;
    for (ProcedureId P : Helpers)
      if (With.Recursion || Current < P)
        Callees.push_back(P);
    if (Callees.empty())
      return outline([&] { block(); });
    ProcedureId Callee = Callees[Roll.below(Callees.size())];
    NodeId Before = At;
    emit(Action::on(ActionKind::Call, Callee));
    if (!(Current < Callee))
      M.addEdge(Before, At);
  }

  void branch() {
    NodeId Fork = At;
    emit({});
    block();
    NodeId End = std::exchange(At, Fork);
    if (Roll.oneIn(2))
      block();
    flowInto(End);
    At = End;
    emit({});
  }

  void loop() {
    emit({});
    NodeId Head = At;
    ++Repeats;
    block();
    --Repeats;
    flowInto(Head);
    At = Head;
    emit({});
  }

  Action acquisition() {
    LockId L(Roll.below(M.Locks.size()));
    for (unsigned I = 0; I != 4 && is_contained(Held, L); ++I)
      if (!M.Locks[L].Reentrant || Roll.oneIn(2))
        L = LockId(Roll.below(M.Locks.size()));
    Action A = Action::on(ActionKind::Acquire, L);
    A.Shared = With.Shared && Roll.oneIn(2);
    return A;
  }
  static Action releaseOf(Action Acquire) {
    return Action::on(ActionKind::Release, Acquire.lock());
  }

  void criticalSection() {
    Action A = acquisition();
    if (is_contained(Held, A.lock()) && !M.Locks[A.lock()].Reentrant &&
        !Roll.oneIn(8))
      return emit({});
    A.Try = With.TryLocks && Roll.oneIn(4);
    NodeId Before = At;
    A.Try ? emit(A) : emitLocking(A);
    Held.push_back(A.lock());
    block();
    if ((With.Style == Locking::Contextual ||
         With.Style == Locking::Arbitrary) &&
        !Roll.oneIn(3))
      handOver(A);
    Held.pop_back();
    emitLocking(releaseOf(A));
    if (A.Try) {
      M.addEdge(Before, At);
      emit({});
    }
  }

  /// Takes another lock, and then releases the one that `Old` took.
  void handOver(Action &Old) {
    Action New = acquisition();
    if (is_contained(Held, New.lock()) && !M.Locks[New.lock()].Reentrant)
      return;
    emitLocking(New);
    emitLocking(releaseOf(Old));
    Old.Operand = New.Operand;
    Held.back() = New.lock();
    if (Roll.oneIn(2))
      block();
    if (Roll.oneIn(4))
      handOver(Old);
  }

  void synchronise() {
    std::vector<Action> Choices;
    if (With.Joins && !Spawned.empty() &&
        (Current == M.Main || Roll.oneIn(2))) {
      Choices.emplace_back();
      Choices.back().Kind = ActionKind::Join;
      Choices.back().Group = Spawned[Roll.below(Spawned.size())];
    }
    if (With.Semaphores) {
      SemaphoreId S(Roll.below(M.Semaphores.size()));
      bool Posts = Roll.oneIn(Repeats ? 8 : 2);
      Choices.push_back(
          Action::on(Posts ? ActionKind::Post : ActionKind::Take, S));
    }
    if (With.Barriers)
      Choices.push_back(Action::on(ActionKind::Arrive, BarrierId(0)));
    if (With.Variables)
      Choices.push_back(dataAction());
    if (!Choices.empty())
      emit(Choices[Roll.below(Choices.size())]);
  }

  Action dataAction() {
    Action A = Action::on(ActionKind::Data,
                          VariableId(Roll.below(M.Variables.size())));
    if (Roll.oneIn(2)) {
      A.Test = static_cast<Comparison>(1 + Roll.below(4));
      A.Bound = Roll.below(2);
    }
    if (A.Test == Comparison::Always || Roll.oneIn(4)) {
      A.Change = Roll.oneIn(8)               ? Update::Forget
                 : !Repeats && Roll.oneIn(3) ? Update::Add
                                             : Update::Set;
      if (A.Change != Update::Forget)
        A.Amount = Roll.oneIn(4) ? -(A.Change == Update::Add) : 1;
    }
    return A;
  }

  Dice Roll;
  const Features &With;
  Model M;
  std::vector<ProcedureId> Helpers;
  /// The threads that each thread has yet to spawn.
  Table<ProcedureId, std::vector<ProcedureId>> Children;
  std::vector<GroupId> Spawned;
  ProcedureId Current;
  NodeId At;
  std::vector<LockId> Held;
  /// How many more statements the procedure gets.
  int Fuel = 0;
  /// How many loops enclose `At`.
  unsigned Repeats = 0;
};

} // namespace

Model randomModel(uint64_t Seed, const Features &With) {
  return Generator(Seed, With).run();
}

std::vector<PairQuery> randomQueries(uint64_t Seed, const Model &M,
                                     const Exploration &Truth, unsigned Count) {
  std::vector<std::pair<NodeId, NodeId>> Near, Reached;
  for (const Edge &E : M.Edges)
    for (NodeId B : M.Nodes.ids()) {
      bool Before = Truth.together(E.From, B), After = Truth.together(E.To, B);
      if (Before != After) {
        Near.emplace_back(Before ? E.To : E.From, B);
        Reached.emplace_back(Before ? E.From : E.To, B);
      }
    }
  Dice Roll(Seed);
  auto AnyNode = [&] { return NodeId(Roll.below(M.Nodes.size())); };
  std::vector<PairQuery> Queries;
  for (unsigned I = 0; I != Count; ++I) {
    const auto &Pairs = I % 2 ? Reached : Near;
    PairQuery Query;
    for (unsigned Size = Roll.oneIn(6) ? 2 : 1; Size != 0; --Size) {
      auto [A, B] = Pairs.empty() || I % 6 == 5
                        ? std::pair{AnyNode(), AnyNode()}
                        : Pairs[Roll.below(Pairs.size())];
      Query.First.push_back(A);
      Query.Second.push_back(B);
    }
    if (Roll.oneIn(2))
      std::swap(Query.First, Query.Second);
    Queries.push_back(std::move(Query));
  }
  return Queries;
}

unsigned randomModelCount(unsigned Default) {
  const char *Text = std::getenv("RACECHECK_RANDOM_MODELS");
  unsigned Count = Default;
  if (Text && StringRef(Text).getAsInteger(10, Count))
    report_fatal_error("RACECHECK_RANDOM_MODELS is not a number");
  return Count;
}

} // namespace racecheck::test
