//===- RandomTest.cpp - Predecessor sets against the explorer -------------===//

#include "Common/PhaseExplorer.h"
#include "Common/RandomModel.h"
#include "racecheck/Engines/PreStar/PreStar.h"
#include "gtest/gtest.h"

using namespace racecheck;
using namespace racecheck::engines;
using namespace racecheck::test;

namespace {

Features nested(uint64_t Seed) {
  Features With;
  With.Style = Seed % 4 ? Locking::Nested : Locking::Scoped;
  With.Reentrant = With.Style == Locking::Scoped;
  With.Threads = Seed % 7 ? 3 : 4;
  With.Shared = Seed % 3 == 0 && !With.Reentrant;
  With.TryLocks = Seed % 5 == 0;
  With.Recursion = Seed % 8 < 2;
  With.SpawnsInLoops = Seed % 11 == 0;
  return With;
}

Features anything(uint64_t Seed) {
  Features With = nested(Seed);
  With.Style = Seed % 2 ? Locking::Arbitrary : Locking::Contextual;
  With.Reentrant = Seed % 4 < 2;
  With.Shared = Seed % 3 == 0;
  With.Joins = With.Semaphores = With.Variables = Seed % 5 == 1;
  return With;
}

bool isExact(const Decision &D) {
  return D.Result != Answer::Undecided && D.Approximation.empty();
}

TEST(PreStarRandom, PairsAreExactForNestedLocks) {
  unsigned Models = randomModelCount(60), Beyond = 0;
  for (unsigned Seed = 0; Seed < Models; ++Seed) {
    model::Model M = randomModel(Seed, nested(Seed));
    Exploration Truth(M, {6, 5, 6, 3000});
    std::vector<PairQuery> Queries = randomQueries(Seed, M, Truth, 6);
    std::vector<PairQuery> Hard = locksetMistakes(M, Truth);
    Beyond += !Hard.empty();
    if (!Hard.empty())
      Queries.push_back(Hard[Seed % Hard.size()]);
    Budget Steps(100'000'000);
    std::vector<Decision> Answers = decideByPreStar(M, Queries, Steps);
    for (size_t I = 0; I < Queries.size(); ++I) {
      ASSERT_EQ(decisionFault(M, Truth, Queries[I], Answers[I]), "") << Seed;
      ASSERT_TRUE(isExact(Answers[I])) << Seed << "\n" << toText(M);
    }
  }
  RecordProperty("BeyondLocksets", Beyond);
  EXPECT_GE(Beyond, Models / 10);
}

TEST(PreStarRandom, PairsAreSoundForAnyModel) {
  for (unsigned Seed = 0; Seed < randomModelCount(120) / 4; ++Seed) {
    model::Model M = randomModel(Seed, anything(Seed));
    Exploration Truth(M, {6, 5, 6, 3000});
    std::vector<PairQuery> Queries = randomQueries(Seed, M, Truth, 6);
    Budget Steps(10'000'000);
    std::vector<Decision> Answers = decideByPreStar(M, Queries, Steps);
    for (size_t I = 0; I < Queries.size(); ++I)
      ASSERT_EQ(decisionFault(M, Truth, Queries[I], Answers[I]), "") << Seed;
  }
}

TEST(PreStarRandom, PhasesAreExactForNestedLocks) {
  unsigned Models = randomModelCount(25), Reached = 0, Undecided = 0;
  for (unsigned Seed = 0; Seed < Models; ++Seed) {
    model::Model M = randomModel(Seed, nested(Seed));
    PhaseQuery Query = randomPhaseQuery(Seed, M);
    Budget Steps(5'000'000);
    PhaseDecision D = decidePhasesByPreStar(M, Query, Steps);
    ASSERT_EQ(phaseFault(M, Query, D), "") << Seed;
    ASSERT_EQ(D.Approximation, "") << Seed << "\n" << toText(M);
    Undecided += D.Result == Answer::Undecided;
    Reached += D.Result == Answer::Reachable;
  }
  RecordProperty("Reached", Reached);
  RecordProperty("Undecided", Undecided);
  EXPECT_LE(Undecided, Models / 10);
  EXPECT_GE(Reached, Models / 5);
  EXPECT_LE(Reached, Models - Models / 5);
}

TEST(PreStarRandom, PhasesAreSoundForAnyModel) {
  for (unsigned Seed = 0; Seed < randomModelCount(120) / 4; ++Seed) {
    model::Model M = randomModel(Seed, anything(Seed));
    PhaseQuery Query = randomPhaseQuery(Seed, M);
    Budget Steps(200'000);
    ASSERT_EQ(phaseFault(M, Query, decidePhasesByPreStar(M, Query, Steps)), "")
        << Seed;
  }
}

} // namespace
