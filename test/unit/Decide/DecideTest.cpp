//===- DecideTest.cpp - Slicing, scheduling and the choice of engine ------===//

#include "racecheck/Engines/Decide.h"
#include "Common/Comparison.h"
#include "racecheck/Model/Slice.h"
#include "gtest/gtest.h"

using namespace llvm;
using namespace racecheck;
using namespace racecheck::engines;
using namespace racecheck::model;
using namespace racecheck::test;

namespace {

constexpr const char *Engines[] = {"conflict", "prestar", "contextual",
                                   "kronecker", "cpds"};

std::vector<Decision> decide(const Model &M, ArrayRef<PairQuery> Queries,
                             Budget &Steps) {
  return decidePairs(M, Queries, {}, Steps);
}

/// The outcome for the labels `x` and `y`, and the engine that found it.
std::string verdict(const std::string &Text, StringRef Forced = "") {
  ParsedModel P = parseModel(
      "lock a\nlock b\nlock r reentrant\nsemaphore s 0\nbarrier w 3\n"
      "variable v 0\ngroup g\n" +
      Text +
      "\nprocedure takeA\nentry -> exit: acquire a"
      "\nprocedure post\nentry -> exit: acquire b; post s; release b");
  PairQuery Query = pairOf(P, "x", "y");
  Budget Steps(2'000'000);
  Decision D = decidePairs(P.M, Query, {Forced}, Steps).at(0);
  return outcomeOf(P.M, Query, D) + " by " + D.Engine;
}

std::string twoThreads(const std::string &Main, const std::string &Child) {
  return "procedure main\nentry -> x: spawn t into g; " + Main +
         "\nprocedure t\nentry -> y: " + Child + "\ny -> exit";
}

TEST(Decide, PicksTheCheapestExactEngine) {
  EXPECT_EQ(verdict(twoThreads("acquire a", "acquire a")),
            "unreachable by conflict");
  EXPECT_EQ(verdict(twoThreads("call takeA", "call takeA")),
            "unreachable by prestar");
  EXPECT_EQ(verdict(twoThreads("acquire b; acquire a; release b",
                               "acquire b; acquire a; release a")),
            "unreachable by contextual");
  EXPECT_EQ(verdict(twoThreads("take s", "skip")), "unreachable by kronecker");
  EXPECT_EQ(verdict(twoThreads("join g", "skip")), "unreachable by kronecker");
}

TEST(Decide, LeavesOutWhatDoesNotMatter) {
  EXPECT_EQ(verdict(twoThreads("call takeA; release a; post s; acquire b",
                               "take s; acquire b")),
            "unreachable by conflict");
}

TEST(Decide, HonoursAForcedEngine) {
  for (std::string Engine : Engines) {
    EXPECT_EQ(verdict(twoThreads("acquire a", "acquire a"), Engine),
              "unreachable by " + Engine);
    EXPECT_EQ(verdict(twoThreads("acquire a", "acquire b"), Engine),
              "reachable by " + Engine);
  }
  EXPECT_EQ(verdict(twoThreads("take s", "skip"), "conflict"),
            "approximate by conflict");
}

TEST(Decide, OtherThreadsAreLedOnToEndAWait) {
  auto WithHelper = [](const std::string &Wait, const std::string &Help) {
    return verdict("procedure main\nentry -> x: spawn h into g; spawn t; " +
                   Wait + "\nprocedure t\nentry -> y: " + Wait +
                   "\nprocedure h\nentry -> exit: " + Help);
  };
  EXPECT_EQ(WithHelper("join g", "call post"), "reachable by conflict");
  EXPECT_EQ(WithHelper("take s", "spawn post; spawn post"),
            "reachable by conflict");
  EXPECT_EQ(WithHelper("arrive w", "arrive w"), "reachable by conflict");
  EXPECT_EQ(WithHelper("data v == 2", "data v add 1; data v add 1"),
            "reachable by conflict");
  EXPECT_EQ(WithHelper("take s", "call post"), "unreachable by kronecker");
}

TEST(Decide, AThreadSpawnedUnderALockWaitsForItsRelease) {
  std::string Threads = "\nprocedure t\nentry -> y: acquire a; release a"
                        "\nprocedure u\nentry -> x";
  std::string Main = "procedure main\nentry -> z: acquire a; spawn t; spawn u";
  EXPECT_EQ(verdict(Main + "\nz -> exit: release a" + Threads),
            "reachable by conflict");
  EXPECT_EQ(verdict(Main + Threads), "unreachable by conflict");
}

TEST(Decide, AnApproximatedSliceGetsWhatBoundsItsLoops) {
  // `v` is always even.
  auto WithGuard = [](const std::string &Guard) {
    return verdict("variable rounds 0\nprocedure main\n"
                   "entry -> entry: " +
                   Guard +
                   "; data v add 2\n"
                   "entry -> entry: " +
                   Guard +
                   "; data v add -2\n"
                   "entry -> x: spawn t; data v == 1\nprocedure t\nentry -> y");
  };
  EXPECT_EQ(WithGuard("data rounds < 4 add 1"), "unreachable by kronecker");
  EXPECT_EQ(WithGuard("skip"), "approximate by kronecker");
}

TEST(Decide, NothingFollowsACallThatNeverReturns) {
  EXPECT_EQ(verdict(twoThreads("call spin", "skip") +
                    "\nprocedure spin\nentry -> entry: call post"),
            "unreachable by conflict");
}

TEST(Decide, AHardQueryLeavesBudgetForTheOthers) {
  // The only way to `far` takes 2^60 steps.
  std::string Text = "procedure main\nentry -> near: spawn t\n"
                     "near -> far: call p0\nprocedure t\nentry -> y\n"
                     "procedure p60\nentry -> exit\n";
  for (unsigned I = 0; I != 60; ++I) {
    std::string Call = "call p" + std::to_string(I + 1);
    Text += "procedure p" + std::to_string(I) + "\nentry -> exit: " + Call +
            "; " + Call + "\n";
  }
  ParsedModel P = parseModel(Text);
  Budget Steps(100'000);
  std::vector<Decision> Decisions =
      decide(P.M, {pairOf(P, "far", "y"), pairOf(P, "near", "y")}, Steps);
  EXPECT_EQ(Decisions[0].Result, Answer::Undecided);
  EXPECT_EQ(outcomeOf(P.M, pairOf(P, "near", "y"), Decisions[1]), "reachable");
}

TEST(Slice, SilentCodeBecomesOneNode) {
  ParsedModel P = parseModel(R"(
    lock kept
    lock dropped
    procedure main
      entry -> head: skip; call f
      head -> head: acquire dropped; call f; release dropped
      head -> held: spawn f; acquire kept
      held -> exit: release kept
    procedure f
      entry -> inner
      inner -> exit)");
  Budget Steps(10'000);
  Paths Ways(P.M);
  Slice Part(Ways, {{{ResourceKind::Lock, 0}}, {}}, Steps);
  EXPECT_EQ(toText(Part.model()), "model 1\nlock kept\nprocedure main main\n"
                                  "  entry -> n2: acquire kept\n"
                                  "  n2 -> exit: release kept\n");
  EXPECT_EQ(Part.image({P.node("inner"), P.node("head")}, Steps),
            std::vector{NodeId(0)});
}

Features finite(Locking Style, bool Synchronises) {
  Features With;
  With.Style = Style;
  With.Shared = With.TryLocks = true;
  With.Joins = With.Semaphores = With.Barriers = With.Variables = Synchronises;
  return With;
}

Features anything() {
  Features With = finite(Locking::Arbitrary, true);
  With.Reentrant = With.Recursion = With.SpawnsInLoops = true;
  return With;
}

TEST(Decide, IsExactOnScopedLocksWithoutBounds) {
  Features With = finite(Locking::Scoped, false);
  With.Reentrant = With.Recursion = With.SpawnsInLoops = true;
  EXPECT_EQ(
      faultOnRandomModels(decide, With, Demand::Exact, randomModelCount(15)),
      "");
}

TEST(Decide, IsExactOnFiniteLocking) {
  for (Locking Style : {Locking::Nested, Locking::Contextual})
    EXPECT_EQ(faultOnRandomModels(decide, finite(Style, false), Demand::Exact,
                                  randomModelCount(15)),
              "");
}

TEST(Decide, IsExactOnFiniteSynchronisation) {
  for (Locking Style : {Locking::Nested, Locking::Arbitrary})
    EXPECT_EQ(faultOnRandomModels(decide, finite(Style, true),
                                  Demand::ExactIfFinite, randomModelCount(20)),
              "");
}

TEST(Decide, IsSoundOnAnyModel) {
  EXPECT_EQ(faultOnRandomModels(decide, anything(), Demand::Sound,
                                randomModelCount(15)),
            "");
}

TEST(Decide, IsSoundWhereverTheBudgetEnds) {
  uint64_t Limit = 0;
  auto Starved = [&](const Model &M, ArrayRef<PairQuery> Queries, Budget &) {
    Budget Steps(Limit = (Limit * 5 + 331) % 20'011);
    return decide(M, Queries, Steps);
  };
  EXPECT_EQ(faultOnRandomModels(Starved, finite(Locking::Arbitrary, true),
                                Demand::Sound, randomModelCount(30)),
            "");
}

// These models are too large for the explorer, but a witness of one engine
// refutes a proof of another.
TEST(Decide, EnginesAgree) {
  Features With = anything();
  With.Threads = 6;
  With.Locks = 4;
  for (unsigned Seed = 0; Seed != randomModelCount(4); ++Seed) {
    With.Style = Locking(Seed % 4);
    Model M = randomModel(Seed, With);
    std::vector<PairQuery> Queries =
        randomQueries(Seed, M, Exploration(M, {6, 5, 6, 300}));
    std::vector<std::set<std::string>> Outcomes(Queries.size());
    for (const char *Engine : Engines) {
      Budget Steps(100'000);
      std::vector<Decision> Decisions =
          decidePairs(M, Queries, {Engine}, Steps);
      for (size_t I = 0; I != Queries.size(); ++I)
        Outcomes[I].insert(outcomeOf(M, Queries[I], Decisions[I]));
    }
    for (std::set<std::string> &Seen : Outcomes) {
      Seen.erase("undecided");
      Seen.erase("approximate");
      Seen.erase(Seen.count("reachable") ? "reachable" : "unreachable");
      ASSERT_EQ(Seen, std::set<std::string>()) << "seed " << Seed;
    }
  }
}

} // namespace
