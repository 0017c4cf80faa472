//===- CpdsTest.cpp - Communicating pushdown systems ----------------------===//

#include "racecheck/Engines/Cpds/Cpds.h"
#include "Common/PhaseExplorer.h"
#include "Common/RandomModel.h"
#include "gtest/gtest.h"

using namespace racecheck;
using namespace racecheck::engines;
using namespace racecheck::test;

namespace {

Decision decide(const model::ParsedModel &P, const char *First,
                const char *Second, uint64_t Limit = 1'000'000) {
  Budget Steps(Limit);
  PairQuery Query = pairOf(P, First, Second);
  Decision D = decideByCpds(P.M, Query, Steps)[0];
  if (D.Result == Answer::Reachable && D.Approximation.empty()) {
    EXPECT_EQ(witnessFault(P.M, Query, D), "");
  }
  return D;
}

bool isConfirmed(const Decision &D) {
  return D.Result == Answer::Reachable && D.Approximation.empty();
}

const char *const RecursionWithSemaphore = R"(
  semaphore s 1
  procedure main
    entry -> exit: spawn walk; call walk
  procedure walk
    entry -> inside: take s
    inside -> outside: post s
    outside -> exit: call walk; call walk
    outside -> exit
)";

TEST(Cpds, DecidesRecursionWithASemaphore) {
  model::ParsedModel P = parseModel(RecursionWithSemaphore);
  EXPECT_EQ(decide(P, "inside", "inside").Result, Answer::Unreachable);
  EXPECT_TRUE(isConfirmed(decide(P, "inside", "outside")));
}

TEST(Cpds, IsUndecidedWithoutABudget) {
  for (uint64_t Limit : {0, 10, 100})
    EXPECT_EQ(
        decide(parseModel(RecursionWithSemaphore), "inside", "inside", Limit)
            .Result,
        Answer::Undecided);
}

TEST(Cpds, DecidesReentrantLocksReleasedOutOfOrder) {
  model::ParsedModel P = parseModel(R"(
    lock a reentrant
    lock b reentrant
    procedure main
      entry -> x: acquire a; spawn other; call deep; acquire b; release a
      x -> y: release b
      y -> exit
    procedure deep
      entry -> exit: acquire a; call deep; release a
      entry -> exit
    procedure other
      entry -> z: acquire a; acquire b; release a; release b
      z -> exit
  )");
  EXPECT_EQ(decide(P, "x", "z").Result, Answer::Unreachable);
  EXPECT_TRUE(isConfirmed(decide(P, "y", "z")));
}

TEST(Cpds, GrowsTheBoundUntilReturnsMatchTheirCalls) {
  model::ParsedModel P = parseModel(R"(
    semaphore s 0
    procedure main
      entry -> early: spawn other; call give
      early -> late: call give
      late -> exit
    procedure give
      entry -> exit: post s
    procedure other
      entry -> got: take s; take s
      got -> exit
  )");
  EXPECT_EQ(decide(P, "early", "got").Result, Answer::Unreachable);
  EXPECT_TRUE(isConfirmed(decide(P, "late", "got")));
}

TEST(Cpds, SaysSoWhereOnlyCountingWouldRefute) {
  model::ParsedModel P = parseModel(R"(
    semaphore s 0
    procedure main
      entry -> done: call balanced; spawn other
      done -> exit
    procedure balanced
      entry -> exit: post s; call balanced; take s
      entry -> exit
    procedure other
      entry -> got: take s
      got -> exit
  )");
  Decision D = decide(P, "done", "got", 100'000);
  EXPECT_EQ(D.Result, Answer::Reachable);
  EXPECT_NE(D.Approximation, "");
}

TEST(Cpds, SettlesThePatternsThatPredecessorSetsLeave) {
  for (int Permits : {1, 2}) {
    model::ParsedModel P =
        parseModel("semaphore s " + std::to_string(Permits) + R"(
      procedure main
        entry -> exit: spawn unit; call unit
      procedure unit
        entry -> read: take s
        read -> write
        write -> again: skip; post s
        again -> exit: call unit
        again -> exit
    )");
    PhaseQuery Query{{{ActorA, edgesAt(P, "read")},
                      {ActorB, edgesAt(P, "write"), {}, edgesAt(P, "write")},
                      {ActorA, edgesAt(P, "write"), {}, edgesAt(P, "write")}}};
    Budget Steps(1'000'000);
    PhaseDecision D = decidePhases(P.M, Query, Steps);
    EXPECT_EQ(phaseFault(P.M, Query, D), "");
    EXPECT_EQ(D.Result, Permits == 1 ? Answer::Unreachable : Answer::Reachable);
    EXPECT_EQ(D.Approximation, "");
  }
}

Features anything(uint64_t Seed) {
  Features With;
  With.Style = static_cast<Locking>(Seed % 4);
  With.Reentrant = Seed % 3 != 0;
  With.Shared = Seed % 5 == 0;
  With.Recursion = Seed % 7 < 3;
  With.SpawnsInLoops = Seed % 17 == 0;
  With.Joins = Seed % 11 < 4;
  With.Semaphores = Seed % 9 < 4;
  With.Barriers = Seed % 13 < 3;
  With.Variables = Seed % 19 < 6;
  return With;
}

bool isSettled(const Decision &D) {
  return D.Result == Answer::Unreachable || isConfirmed(D);
}

TEST(CpdsRandom, PairsAgreeWithTheExplorer) {
  unsigned Asked = 0, Settled = 0;
  for (unsigned Seed = 0; Seed < randomModelCount(40); ++Seed) {
    model::Model M = randomModel(Seed, anything(Seed));
    Exploration Truth(M, {6, 5, 6, 3000});
    for (const PairQuery &Query : randomQueries(Seed, M, Truth, 3)) {
      Budget Steps(100'000);
      Decision D = decideByCpds(M, Query, Steps)[0];
      ASSERT_EQ(decisionFault(M, Truth, Query, D), "") << Seed;
      ++Asked;
      Settled += isSettled(D);
    }
  }
  RecordProperty("Asked", Asked);
  RecordProperty("Settled", Settled);
  EXPECT_GE(Settled, Asked * 3 / 4);
}

TEST(CpdsRandom, PhasesAgreeWithTheExplorer) {
  unsigned Models = randomModelCount(40), Settled = 0;
  for (unsigned Seed = 0; Seed < Models; ++Seed) {
    model::Model M = randomModel(Seed, anything(Seed));
    PhaseQuery Query = randomPhaseQuery(Seed, M);
    Budget Steps(100'000);
    PhaseDecision D = decidePhasesByCpds(M, Query, Steps, {Seed % 10 != 1});
    ASSERT_EQ(phaseFault(M, Query, D), "") << Seed;
    Settled += isSettled(D);
  }
  RecordProperty("Settled", Settled);
  EXPECT_GE(Settled, Models * 2 / 3);
}

} // namespace
