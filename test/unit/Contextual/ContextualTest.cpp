//===- ContextualTest.cpp - Classification and the well-bracketed product -===//

#include "racecheck/Engines/Contextual/Contextual.h"
#include "Common/Comparison.h"
#include "racecheck/Model/Locking.h"
#include "gtest/gtest.h"

using namespace racecheck;
using namespace racecheck::engines;
using namespace racecheck::model;
using namespace racecheck::test;

namespace {

std::string outcome(llvm::StringRef Text, llvm::StringRef First,
                    llvm::StringRef Second) {
  return outcomeOf(decideByContextual, Text, First, Second);
}

LockUse classify(llvm::StringRef Text) {
  Budget Steps(1'000'000);
  return classifyLocking(parseModel(Text).M, Steps);
}

TEST(Contextual, Figure2) {
  const char *Text = R"(
    lock l1
    lock l2
    procedure main
      entry -> exit: spawn P0; spawn P1
    procedure P0
      entry -> exit: call a
    procedure P1
      entry -> exit: call b
    procedure a
      entry -> both: acquire l1; acquire l2
      both -> only1: release l2
      only1 -> exit: release l1
      both -> only2: release l1
      only2 -> exit: release l2
    procedure b
      entry -> inside: acquire l1
      inside -> exit: release l1)";
  EXPECT_EQ(classify(Text).Kind, Discipline::Contextual);
  EXPECT_EQ(llvm::count(classify(Text).IsHelper, true), 0);
  EXPECT_EQ(outcome(Text, "only2", "inside"), "reachable");
  EXPECT_EQ(outcome(Text, "only1", "inside"), "unreachable");
}

TEST(Contextual, Figure4IsContextualOnlyWithItsHelperInlined) {
  const char *Text = R"(
    lock l1
    lock l2
    procedure main
      entry -> entry: spawn P2
    procedure P2
      entry -> before: acquire l2
      before -> after: call a
      after -> exit: release l1
    procedure a
      entry -> exit: acquire l1; release l2)";
  EXPECT_TRUE(classify(Text).IsHelper[ProcedureId(2)]);
  EXPECT_EQ(classify(Text).Kind, Discipline::Contextual);
  EXPECT_EQ(outcome(Text, "before", "after"), "reachable");
  EXPECT_EQ(outcome(Text, "after", "after"), "unreachable");
}

TEST(Contextual, Figure5) {
  const char *Text = R"(
    lock l1
    lock l2
    lock l3
    procedure main
      entry -> exit: spawn P3; spawn P4
    procedure P3
      entry -> a1: acquire l1
      a1 -> a2: acquire l2; release l1
      a2 -> a3: acquire l3; release l2
      a3 -> a1: acquire l1; release l3
    procedure P4
      entry -> b3: acquire l3
      b3 -> b1: acquire l1; release l3
      b1 -> b2: acquire l2; release l1
      b2 -> b3: acquire l3; release l2)";
  EXPECT_EQ(classify(Text).Kind, Discipline::Contextual);
  ParsedModel P = parseModel(Text);
  Exploration Truth(P.M);
  for (const char *A : {"a1", "a2", "a3"})
    for (const char *B : {"b1", "b2", "b3"})
      EXPECT_EQ(outcome(Text, A, B),
                Truth.reaches(pairOf(P, A, B)) ? "reachable" : "unreachable");
  EXPECT_EQ(outcome(Text, "a3", "b2"), "reachable");
}

TEST(Contextual, TheCounterMachineIsUndecidable) {
  // It counts up any number of times, then down, and tests for zero.
  const char *Text = R"(
    lock h reentrant
    lock g reentrant
    lock r reentrant
    lock l reentrant
    lock t reentrant
    procedure main
      entry -> exit: spawn P1; spawn P2
    procedure P1
      entry -> up: acquire g; acquire r; acquire h; release g
      up -> up: acquire l
      up -> down
      down -> down: release l
      down -> z: acquire t; release r; acquire l; release t
      z -> halt: acquire r; release l
    procedure P2
      entry -> ready: acquire h; acquire t; release h; acquire g
      ready -> z: acquire l; release t; acquire r; release l
      z -> ready: acquire t; release r)";
  EXPECT_EQ(classify(Text).Kind, Discipline::None);
  EXPECT_NE(outcome(Text, "halt", "ready"), "unreachable");
}

TEST(Classification, TellsScopedFromNested) {
  std::string Procedures = "\nlock m reentrant\nlock n\n"
                           "procedure take\nentry -> exit: acquire m\n"
                           "procedure recur\nentry -> exit\n"
                           "entry -> exit: acquire m; call recur; release m";
  auto KindOf = [&](const std::string &Main) {
    return classify("procedure main\nentry -> exit: " + Main + Procedures).Kind;
  };
  EXPECT_EQ(KindOf("acquire n; call recur; release n"), Discipline::Scoped);
  EXPECT_EQ(KindOf("acquire n"), Discipline::Scoped);
  EXPECT_EQ(KindOf("acquire n; call take; release m; release n"),
            Discipline::Nested);
  EXPECT_EQ(KindOf("acquire n; call take; release n; release m"),
            Discipline::None);
}

TEST(Classification, RecursiveHelpersCannotBeInlined) {
  LockUse Use = classify(R"(
    lock a
    lock b
    procedure main
      entry -> exit: acquire a; call walk; release a
    procedure walk
      entry -> exit
      entry -> half: acquire b; release a; acquire a; release b
      half -> exit: call walk)");
  EXPECT_EQ(Use.Kind, Discipline::None);
  EXPECT_EQ(Use.Unbounded, std::set{LockId(0)});
}

TEST(Contextual, IsExactIfNoThreadIsSpawnedUnderALock) {
  Features With;
  With.Style = Locking::Contextual;
  With.Recursion = With.TryLocks = With.SpawnsInLoops = true;
  With.SpawnsUnderLocks = false;
  EXPECT_EQ(faultOnRandomModels(decideByContextual, With, Demand::Exact,
                                randomModelCount(15)),
            "");
}

TEST(Contextual, IsExactForAThreadAndItsChild) {
  Features With;
  With.Style = Locking::Contextual;
  With.Threads = 2;
  With.Recursion = true;
  EXPECT_EQ(faultOnRandomModels(decideByContextual, With, Demand::Exact,
                                randomModelCount(30)),
            "");
}

TEST(Contextual, IsSoundOnAnyModel) {
  Features With;
  With.Style = Locking::Arbitrary;
  With.Reentrant = With.Shared = With.Recursion = With.Joins = true;
  EXPECT_EQ(faultOnRandomModels(decideByContextual, With, Demand::Sound,
                                randomModelCount(20)),
            "");
}

} // namespace
