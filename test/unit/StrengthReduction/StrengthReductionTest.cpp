//===- StrengthReductionTest.cpp - The results of Kidd, Lal and Reps ------===//

#include "Common/PhaseExplorer.h"
#include "racecheck/Engines/Cpds/Cpds.h"
#include "racecheck/Engines/PreStar/PreStar.h"
#include "racecheck/Engines/StrengthReduction/LockAutomaton.h"
#include "racecheck/Engines/StrengthReduction/Prefixes.h"
#include "racecheck/Engines/StrengthReduction/Product.h"
#include "gtest/gtest.h"
#include <set>

using namespace racecheck;
using namespace racecheck::engines;
using namespace racecheck::test;

namespace {

using Weight = Prefixes::Weight;
using Words = std::set<std::string>;
constexpr NestedWordAutomaton::StateId Unlocked{0}, Locked{1};

/// Table 1, where every call is synchronised.
struct TableOne final : NestedWordAutomaton {
  Targets onStep(StateId From, RuleLabel) override { return {From}; }
  Targets onCall(StateId, RuleLabel) override { return {Locked}; }
  Targets onReturn(StateId, StateId AtCall, RuleLabel) override {
    return {AtCall};
  }
};

/// Figure 4: the rules of Figure 1, with a character for each letter.
class FigureFour {
public:
  explicit FigureFour(unsigned Bound) : Domain(Bound, Steps) {
    PointId Main = System.addEntry(), TestAndSet = System.addEntry();
    PointId Get = System.addEntry(), Set = System.addEntry();
    PointId AfterGet = call(TestAndSet, Get, step(Get, 'R'));
    PointId Done = call(AfterGet, Set, step(Set, 'W'));
    System.Points[AfterGet].Steps.push_back({Done, Domain.one()});
    Exit = step(call(step(Main, '['), TestAndSet, Done), ']');
  }

  /// The words to the exit of `main`, with the brackets of each call replaced
  /// by `Outer` if it changes the lock's owner and else by `Nested`.
  Words language(const char *Outer, const char *Nested) {
    TableOne Automaton;
    Product<Weight> Both(System, PointId(0), Automaton, Steps);
    for (PointId P : Both.System.Points.ids())
      for (auto &Call : Both.System.Points[P].Calls) {
        const char *Pair = Both.state(P) == Unlocked ? Outer : Nested;
        Call.Does = *Pair ? of(Pair[0]) : Domain.one();
        for (auto &Back : Call.Returns)
          Back.Merges = Domain.appending(*Pair ? of(Pair[1]) : Domain.one());
      }
    return spell(meetOverPaths(
        Both.System, Domain, [&](PointId P) { return Both.origin(P) == Exit; },
        Steps));
  }

  Words language() {
    return spell(meetOverPaths(
        System, Domain, [&](PointId P) { return P == Exit; }, Steps));
  }

private:
  Weight of(char Letter) { return Domain.of({LetterId(Letter)}); }
  PointId step(PointId From, char Letter) {
    PointId To = System.addPoint(System.Points[From].Entry);
    System.Points[From].Steps.push_back({To, of(Letter)});
    return To;
  }
  PointId call(PointId From, PointId Entry, PointId CalleeExit) {
    PointId To = System.addPoint(System.Points[From].Entry);
    System.Points[From].Calls.push_back(
        {Entry, of('('), {{CalleeExit, To, Domain.appending(of(')'))}}});
    return To;
  }
  Words spell(const Table<PointId, Weight> &Values) const {
    Words Result;
    for (const auto &Entry : Values[PointId(0)]) {
      std::string Text;
      for (LetterId L : Domain.spell(Entry.first))
        Text += char(L.index());
      Result.insert(Text + (Domain.isCut(Entry.first) ? "*" : ""));
    }
    return Result;
  }

  Budget Steps{100'000};
  Prefixes Domain;
  WeightedPds<Weight> System;
  PointId Exit;
};

TEST(StrengthReduction, MeetOverPathsOfFigureFour) {
  EXPECT_EQ(FigureFour(11).language(), (Words{"[((R)(W))]", "[((R))]"}));
  EXPECT_EQ(FigureFour(8).language(), (Words{"[((R)(W)*", "[((R))]"}));
}

TEST(StrengthReduction, TableTwo) {
  EXPECT_EQ(FigureFour(7).language("()", "()"),
            (Words{"[((R)(W*", "[((R))]*"}));
  EXPECT_EQ(FigureFour(7).language("()", "<>"),
            (Words{"[(<R><W*", "[(<R>)]*"}));
  EXPECT_EQ(FigureFour(7).language("()", ""), (Words{"[(RW)]", "[(R)]"}));
}

/// Figure 1 in two threads, with or without the lock in `testAndSet`.
model::ParsedModel figureOne(bool Synchronised) {
  return parseModel(std::string(R"(
    lock l reentrant
    procedure main
      entry -> exit: spawn unit; call unit
    procedure unit
      entry -> exit: )") +
                    (Synchronised ? "acquire l; call testAndSet; release l"
                                  : "call testAndSet") +
                    R"(
    procedure testAndSet
      entry -> tested: call get
      tested -> exit: call set
      tested -> exit
    procedure get
      entry -> read: acquire l
      read -> exit: skip; release l
    procedure set
      entry -> write: acquire l
      write -> exit: skip; release l
  )");
}

TEST(StrengthReduction, FigureOneLosesAnUpdateOnlyWithoutItsOuterLock) {
  for (bool Synchronised : {true, false}) {
    model::ParsedModel P = figureOne(Synchronised);
    model::ProcedureId Unit = P.M.Nodes[P.node("unit.entry")].Owner;
    PhaseQuery Query{{{ActorA, edgesAt(P, "read")},
                      {ActorB, edgesAt(P, "write")},
                      {ActorA, edgesAt(P, "write")}},
                     {{Unit}, {Unit}}};
    Budget Steps(1'000'000);
    for (const PhaseDecision &D :
         {decidePhasesByPreStar(P.M, Query, Steps),
          decidePhasesByCpds(P.M, Query, Steps),
          decidePhasesByCpds(P.M, Query, Steps, {false})}) {
      EXPECT_EQ(D.Result,
                Synchronised ? Answer::Unreachable : Answer::Reachable);
      EXPECT_EQ(D.Approximation, "");
      EXPECT_EQ(phaseFault(P.M, Query, D), "");
    }
  }
}

TEST(StrengthReduction, ARecursiveMutexUnderRecursionIsAPlainLock) {
  model::ParsedModel P = parseModel(R"(
    lock l reentrant
    procedure main
      entry -> outside: spawn walk; call walk
      outside -> exit
    procedure walk
      entry -> inside: acquire l
      inside -> back: call walk
      inside -> back
      back -> exit: release l
  )");
  Budget Steps(100'000);
  auto Answers = decideByPreStar(
      P.M, {pairOf(P, "back", "inside"), pairOf(P, "back", "outside")}, Steps);
  EXPECT_EQ(Answers[0].Result, Answer::Unreachable);
  EXPECT_EQ(Answers[1].Result, Answer::Reachable);
  EXPECT_EQ(Answers[1].Approximation, "");
}

TEST(StrengthReduction, SaysWhenItLosesCount) {
  model::ParsedModel P = parseModel(R"(
    lock l reentrant
    procedure main
      entry -> entry: acquire l
  )");
  Budget Steps(1000);
  model::LockId Lock(0);
  LockAutomaton Locks(P.M, Lock, Steps);
  LockAutomaton::Move Last = Locks.step(Unlocked, RuleLabel(0));
  EXPECT_EQ(Last.Owner, Ownership::Changes);
  EXPECT_TRUE(Locks.isExact(Lock));
  for (unsigned I = 0; I < 10; ++I)
    Last = Locks.step(Last.To, RuleLabel(0));
  EXPECT_EQ(Last.Owner, Ownership::Stays);
  EXPECT_FALSE(Locks.isExact(Lock));
}

} // namespace
