//===- PaperTest.cpp - The results of Lammich, Müller-Olm and Wenner ------===//

#include "Common/PhaseExplorer.h"
#include "racecheck/Engines/Patterns.h"
#include "racecheck/Engines/PreStar/ModelDpn.h"
#include "racecheck/Engines/PreStar/PreStar.h"
#include "racecheck/Engines/PreStar/Predecessors.h"
#include "gtest/gtest.h"
#include <random>
#include <set>

using namespace racecheck;
using namespace racecheck::engines;
using namespace racecheck::engines::prestar;
using namespace racecheck::test;

namespace {

constexpr ControlId P1{1}, P2{2};
constexpr StackSymbol G{0}, G1{1}, G2{2}, G3{3};

class ExampleOne final : public Dpn {
  HoldSet holds(ControlId) const override { return 0; }
  std::vector<Rule> makeRules(ControlId Control, StackSymbol Top) override {
    if (Control == P1 && Top == G)
      return {{LabelId(1), {P1, {G1, G2}}}};
    if (Control == P1 && Top == G1)
      return {{LabelId(2), {P1, {G3}}, Process{P2, {G}}}};
    if (Control == P1 && Top == G3)
      return {{LabelId(3), {P1, {}}}};
    if (Control == P2 && Top == G)
      return {{LabelId(4), {P2, {G2, G3}}}};
    return {};
  }
};

struct OneConfiguration final : ConfigurationSet {
  OneConfiguration(std::initializer_list<Symbol> Word) : Word(Word) {}
  Transitions read(StateId From, Symbol Next) override {
    if (accepts(From) || Word[From.index()].code() != Next.code())
      return {};
    return {{StateId(From.index() + 1)}};
  }
  bool accepts(StateId State) const override {
    return State.index() == Word.size();
  }
  std::vector<Symbol> Word;
};

/// The hedges whose labels all pass a test.
struct Only final : HedgeAutomaton {
  explicit Only(std::function<bool(LabelId)> Passes) : Passes(Passes) {}
  States step(StateId From, LabelId Label) const override {
    return Passes(Label) ? States{From} : States();
  }
  llvm::SmallVector<Fork, 2> spawn(StateId From, LabelId L) const override {
    if (!Passes(L))
      return {};
    return {{From, From}};
  }
  std::function<bool(LabelId)> Passes;
};

/// The labels of an execution of Example 1 that avoids one label.
std::string labels(OneConfiguration Target, llvm::ArrayRef<Process> Start,
                   unsigned Avoided = 0) {
  ExampleOne Network;
  Budget Steps(10'000);
  Only Constraint([&](LabelId L) { return L.index() != Avoided; });
  Cascade Sets(Network, Steps);
  auto Run =
      Sets.findExecution(Sets.predecessors(Target, Constraint, 0), Start);
  std::string Result = Run ? "" : "none";
  for (size_t I = 0; Run && I < Run->size(); ++I)
    Result += std::to_string((*Run)[I].Applied->Label.index());
  return Result;
}

TEST(PreStarPaper, ExampleOne) {
  Symbol End = Symbol::end();
  OneConfiguration Last{P2, G2, G3, End, P1, G2, End};
  EXPECT_EQ(labels(Last, {{P1, {G}}}), "1234");
  EXPECT_EQ(labels(Last, {{P2, {G}}, {P1, {G3, G2}}}), "43");
  EXPECT_EQ(labels(Last, {{P1, {G}}}, 4), "none");
  EXPECT_EQ(labels({P1, G2, End, P2, G2, G3, End}, {{P1, {G}}}), "none");
}

/// A hedge with one line for each thread: `X` acquires the lock x, `x` releases
/// it, and a digit spawns the thread of that line.
class TextHedge {
public:
  TextHedge(std::vector<std::string> Lines, std::vector<HoldSet> Initial)
      : Threads(Lines.size()), Initial(std::move(Initial)) {
    for (unsigned T = 0; T < Lines.size(); ++T)
      for (char C : Lines[T]) {
        Rule &R = Rules.emplace_back();
        if (isdigit(C))
          R.Spawned = Process();
        else
          R.Locking = {{bool(isupper(C)), holdOf(tolower(C) - 'x')}};
        Threads[T].push_back({&R, 0, T, unsigned(C - '0')});
      }
  }

  bool isConsistent() const {
    std::optional<AcquisitionStructure> All = AcquisitionStructure();
    for (unsigned T = 0; All && T < Initial.size(); ++T) {
      auto Tree = structureOf(T, Initial[T]);
      All = Tree ? All->then(*Tree) : Tree;
    }
    return All.has_value();
  }

  bool isScheduled() const {
    Budget Steps(100'000);
    return schedule(Threads, Initial, Steps).has_value();
  }

  /// Tries every order.
  bool hasSchedule() const {
    std::vector<int> Next(Initial.size(), 0);
    Next.resize(Threads.size(), -1);
    HoldSet Held = 0;
    for (HoldSet Holds : Initial)
      Held |= Holds;
    std::set<std::vector<int>> Seen;
    return finishes(Next, Held, Seen);
  }

private:
  std::optional<AcquisitionStructure> structureOf(unsigned T,
                                                  HoldSet Held) const {
    std::optional<AcquisitionStructure> Tree = AcquisitionStructure();
    for (const Application &A : Threads[T]) {
      auto Next = A.Applied->Spawned
                      ? structureOf(A.Child, 0)
                      : AcquisitionStructure::of(A.Applied->Locking[0]);
      if (!Next || !(Tree = Tree->then(*Next)))
        return std::nullopt;
      Held ^= A.Applied->Spawned ? 0 : A.Applied->Locking[0].Hold;
    }
    Tree = Tree->then(AcquisitionStructure::leaf(Held));
    return Tree ? Tree->alongside() : Tree;
  }

  bool finishes(const std::vector<int> &Next, HoldSet Held,
                std::set<std::vector<int>> &Seen) const {
    if (!Seen.insert(Next).second)
      return false;
    bool IsDone = true;
    for (unsigned T = 0; T < Threads.size(); ++T) {
      if (Next[T] < 0 || Next[T] == int(Threads[T].size()))
        continue;
      IsDone = false;
      const Application &A = Threads[T][Next[T]];
      std::vector<int> After = Next;
      ++After[T];
      LockOperation Does;
      if (A.Applied->Spawned)
        After[A.Child] = 0;
      else
        Does = A.Applied->Locking[0];
      if (!(Does.Acquires && Held & Does.Hold) &&
          finishes(After, Held ^ Does.Hold, Seen))
        return true;
    }
    return IsDone;
  }

  std::deque<Rule> Rules;
  Hedge Threads;
  std::vector<HoldSet> Initial;
};

TEST(PreStarPaper, NeitherHedgeOfFigureThreeHasASchedule) {
  EXPECT_FALSE(TextHedge({"xX1", "Xx"}, {holdOf(0)}).isConsistent());
  EXPECT_TRUE(TextHedge({"x1X", "Xx"}, {holdOf(0)}).isConsistent());
  EXPECT_FALSE(TextHedge({"XYy", "YXx"}, {0, 0}).isConsistent());
  EXPECT_TRUE(TextHedge({"XYy", "XxY"}, {0, 0}).isConsistent());
}

TEST(PreStarPaper, TheReleaseGraphMustBeAcyclic) {
  EXPECT_FALSE(
      TextHedge({"Yyx", "Xxy"}, {holdOf(0), holdOf(1)}).isConsistent());
  EXPECT_TRUE(TextHedge({"Yyx", "yXx"}, {holdOf(0), holdOf(1)}).isConsistent());
}

TEST(PreStarPaper, TheoremFiveHoldsOnRandomHedges) {
  std::mt19937 Roll(1);
  unsigned Schedulable = 0;
  for (unsigned Round = 0; Round < 1000; ++Round) {
    std::vector<HoldSet> Initial(1 + Roll() % 3);
    std::vector<std::string> Lines(Initial.size()), Held(4);
    for (char Lock : {'x', 'y', 'z'})
      if (unsigned Owner = Roll() % 4; Owner < Initial.size()) {
        Initial[Owner] |= holdOf(Lock - 'x');
        Held[Owner] += Lock;
      }
    for (unsigned T = 0; T < Lines.size(); ++T)
      for (unsigned Length = Roll() % 8; Length > 0; --Length) {
        char Lock = 'x' + Roll() % 3;
        if (Lines.size() < 4 && Roll() % 8 == 0) {
          Lines[T] += '0' + Lines.size();
          Lines.emplace_back();
        } else if (Held[T].find(Lock) == std::string::npos &&
                   (Held[T].empty() || Roll() % 2)) {
          Lines[T] += toupper(Lock);
          Held[T] += Lock;
        } else {
          Lines[T] += Held[T].back();
          Held[T].pop_back();
        }
      }
    TextHedge H(Lines, Initial);
    bool Truth = H.hasSchedule();
    ASSERT_EQ(H.isConsistent(), Truth) << testing::PrintToString(Lines);
    ASSERT_EQ(H.isScheduled(), Truth) << testing::PrintToString(Lines);
    Schedulable += Truth;
  }
  EXPECT_GT(Schedulable, 200u);
  EXPECT_LT(Schedulable, 800u);
}

/// The paper's at(u). State 1 is at the top of a stack, and state 2 is past u.
struct AtNode final : ConfigurationSet {
  AtNode(const ModelDpn &Network, model::NodeId U) : Network(Network), U(U) {}
  Transitions read(StateId From, Symbol Next) override {
    if (accepts(From) ||
        (From.index() == 1 && !Next.isEnd() && Network.node(Next.stack()) == U))
      return {{StateId(2)}};
    return {{StateId(Next.isControl())}};
  }
  bool accepts(StateId State) const override { return State.index() == 2; }
  const ModelDpn &Network;
  model::NodeId U;
};

/// c0 in pre*(at(u) & pre*[no write](at(read))).
bool isLive(const model::ParsedModel &P, const char *U) {
  Budget Steps(100'000);
  ModelDpn Network(P.M, Inexact::Keep, Steps);
  AtNode AtU(Network, P.node(U)), AtRead(Network, P.node("read"));
  Only NoWrite([&](LabelId L) {
    return !llvm::is_contained(edgesAt(P, "write"), Network.label(L).Taken);
  });
  HedgeAutomaton Any;
  Cascade Sets(Network, Steps);
  ConfigurationSet &Live =
      Sets.intersection(AtU, Sets.predecessors(AtRead, NoWrite, 1));
  return Sets.findExecution(Sets.predecessors(Live, Any, 0), Network.start())
      .has_value();
}

TEST(PreStarPaper, LivenessByCascadeSeesLocks) {
  model::ParsedModel P = parseModel(R"(
    lock m
    procedure main
      entry -> outside: spawn reader
      outside -> inside: acquire m
      inside -> write
      write -> exit: skip; release m
    procedure reader
      entry -> read: acquire m
      read -> exit: release m
  )");
  EXPECT_TRUE(isLive(P, "outside"));
  EXPECT_FALSE(isLive(P, "inside"));
}

Decision decide(const model::ParsedModel &P, const char *First,
                const char *Second, uint64_t Limit = 1'000'000) {
  Budget Steps(Limit);
  return decideByPreStar(P.M, pairOf(P, First, Second), Steps)[0];
}

const char *const Wrappers = R"(
  lock m
  procedure main
    entry -> exit: spawn work; call work
  procedure work
    entry -> inside: call take
    inside -> outside: call give
    outside -> exit
  procedure take
    entry -> exit: acquire m
  procedure give
    entry -> exit: release m
)";

TEST(PreStar, DecidesAWrapperThatReturnsWithTheLock) {
  model::ParsedModel P = parseModel(Wrappers);
  EXPECT_EQ(decide(P, "inside", "inside").Result, Answer::Unreachable);
  EXPECT_EQ(witnessFault(P.M, pairOf(P, "inside", "outside"),
                         decide(P, "inside", "outside")),
            "");
}

TEST(PreStar, ProvesNothingWithoutABudget) {
  model::ParsedModel P = parseModel(Wrappers);
  for (uint64_t Limit = 0; Limit < 2000; Limit += 25)
    EXPECT_NE(decide(P, "inside", "outside", Limit).Result,
              Answer::Unreachable);
  EXPECT_EQ(decide(P, "inside", "inside", 10).Result, Answer::Undecided);
}

TEST(PreStar, NamesWhatItApproximates) {
  model::ParsedModel P = parseModel(R"(
    semaphore s 0
    procedure main
      entry -> before: spawn other
      before -> exit: post s
    procedure other
      entry -> after: take s
      after -> exit
  )");
  EXPECT_EQ(decide(P, "before", "after").Approximation, "semaphores");
}

using History = llvm::SmallVector<PatternStep, 6>;

bool isSerializable(const History &H) {
  bool Precedes[2] = {};
  for (size_t I = 0; I < H.size(); ++I)
    for (size_t J = I + 1; J < H.size(); ++J)
      Precedes[H[I].By] |= H[I].By != H[J].By &&
                           H[I].Location == H[J].Location &&
                           (H[I].Writes || H[J].Writes);
  return !Precedes[ActorA] || !Precedes[ActorB];
}

/// Up to the names of the units and of the locations.
bool contains(const History &H, llvm::ArrayRef<History> Patterns) {
  for (const History &Wanted : Patterns)
    for (unsigned Swap = 0; Swap < 4; ++Swap) {
      const PatternStep *Next = Wanted.begin(), *End = Wanted.end();
      for (const PatternStep &S : H)
        Next += Next != End && (S.By ^ Swap % 2) == Next->By &&
                (S.Location ^ Swap / 2) == Next->Location &&
                S.Writes == Next->Writes;
      if (Next == End)
        return true;
    }
  return false;
}

/// Every unit writes both locations or neither.
bool meetsProviso(const History &H) {
  bool Written[2][2] = {};
  for (const PatternStep &S : H)
    Written[S.By][S.Location] |= S.Writes;
  return Written[0][0] == Written[0][1] && Written[1][0] == Written[1][1];
}

TEST(Patterns, AreSoundCompleteAndMinimal) {
  std::vector<History> All;
  for (const Pattern &P : atomicityPatterns()) {
    History H;
    H.append(P.steps());
    EXPECT_FALSE(contains(H, All)) << P.Text.data();
    All.push_back(H);
  }
  auto Classic = llvm::ArrayRef<History>(All).take_front(ClassicPatterns);
  // A shortest cycle of conflicts has four accesses. The first access is A's,
  // and to x.
  for (unsigned Length = 1; Length <= 5; ++Length)
    for (unsigned Code = 0; Code < 1u << (3 * Length - 2); ++Code) {
      History H;
      for (unsigned Bits = Code << 2; H.size() < Length; Bits >>= 3)
        H.push_back({Actor(Bits & 1), bool(Bits & 4), Bits >> 1 & 1});
      ASSERT_NE(contains(H, All), isSerializable(H)) << Code;
      if (meetsProviso(H)) {
        ASSERT_NE(contains(H, Classic), isSerializable(H)) << Code;
      }
    }
}

} // namespace
