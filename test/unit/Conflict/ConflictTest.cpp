//===- ConflictTest.cpp - Pairwise reachability under monitors ------------===//

#include "racecheck/Engines/Conflict/Conflict.h"
#include "Common/Comparison.h"
#include "gtest/gtest.h"
#include <random>

using namespace racecheck;
using namespace racecheck::engines;
using namespace racecheck::test;

namespace {

std::string outcome(llvm::StringRef Text, llvm::StringRef First = "x",
                    llvm::StringRef Second = "y") {
  return outcomeOf(decideByConflict, Text, First, Second);
}

TEST(Conflict, Figure2) {
  const char *Text = R"(
    lock m1 reentrant
    lock m2 reentrant
    procedure main
      entry -> 3: spawn p; call q
      3 -> exit
    procedure p
      entry -> 5: acquire m1; call t
      5 -> exit: release m1
    procedure q
      entry -> 7: acquire m2; spawn r
      7 -> 8
      7 -> 9: call s
      8 -> exit: release m2
      9 -> exit: release m2
    procedure r
      entry -> C: call t
      C -> exit
    procedure s
      entry -> exit: acquire m1; release m1
    procedure t
      entry -> exit: acquire m2; release m2)";
  EXPECT_EQ(outcome(Text, "3", "C"), "reachable");
  EXPECT_EQ(outcome(Text, "5", "9"), "unreachable");
  EXPECT_EQ(outcome(Text, "8", "C"), "unreachable");
  EXPECT_EQ(outcome(Text, "5", "8"), "reachable");
}

// Literal 2v is variable v, and 2v + 1 its negation.
using Clause = std::array<unsigned, 3>;

/// The reduction of the paper's Theorem 15.
std::string programFor(const std::vector<Clause> &Formula, unsigned Variables) {
  std::string Text, Locks;
  auto Section = [&](unsigned Literal, const std::string &Body) {
    std::string Lock = "l" + std::to_string(Literal);
    Text += ": acquire " + Lock + "; " + Body + "; release " + Lock + "\n";
  };
  for (unsigned Literal = 0; Literal != 2 * Variables; ++Literal) {
    Locks += "lock l" + std::to_string(Literal) + "\n";
    if (Literal % 2 == 0)
      Text += "procedure p" + std::to_string(Literal / 2) + "\n";
    Text += "entry -> exit";
    Section(Literal, "call p" + std::to_string(Literal / 2 + 1));
  }
  Text += "procedure p" + std::to_string(Variables) +
          "\nentry -> x: spawn c\nprocedure c\nentry -> c0\n";
  for (size_t I = 0; I != Formula.size(); ++I)
    for (unsigned Literal : Formula[I]) {
      Text += "c" + std::to_string(I) + " -> c" + std::to_string(I + 1);
      Section(Literal, "skip");
    }
  return Locks + Text + "c" + std::to_string(Formula.size()) + " -> y";
}

TEST(Conflict, AgreesWithTruthTablesOn3Sat) {
  constexpr unsigned Variables = 4, Formulas = 30;
  std::mt19937 Random(1);
  unsigned Satisfiable = 0;
  for (unsigned Round = 0; Round != Formulas; ++Round) {
    std::vector<Clause> Formula(20);
    for (Clause &C : Formula)
      for (unsigned &Literal : C)
        Literal = Random() % (2 * Variables);
    bool Expected = false;
    for (unsigned Values = 0; Values != 1 << Variables; ++Values)
      Expected |= llvm::all_of(Formula, [&](const Clause &C) {
        return llvm::any_of(C, [&](unsigned Literal) {
          return (Values >> Literal / 2 & 1) != Literal % 2;
        });
      });
    Satisfiable += Expected;
    ASSERT_EQ(outcome(programFor(Formula, Variables)),
              Expected ? "reachable" : "unreachable");
  }
  EXPECT_GT(Satisfiable, 3u);
  EXPECT_LT(Satisfiable, Formulas - 3);
}

TEST(Conflict, StepsAreLinearInTheProgram) {
  auto StepsFor = [](unsigned Procedures) {
    std::string Text = "lock a reentrant\nlock b reentrant\nprocedure main\n"
                       "entry -> entry: spawn p0\n";
    for (unsigned I = 0; I != Procedures; ++I)
      Text += "procedure p" + std::to_string(I) + "\nentry -> exit\n" +
              "entry -> exit: acquire " + "ab"[I % 2] + "; call p" +
              std::to_string(I + 1) + "; release " + "ab"[I % 2] + "\n";
    model::ParsedModel P = parseModel(
        Text + "procedure p" + std::to_string(Procedures) + "\nentry -> x");
    Budget Steps(10'000'000);
    EXPECT_EQ(decideByConflict(P.M, pairOf(P, "x", "x"), Steps)[0].Result,
              Answer::Unreachable);
    return Steps.spent();
  };
  EXPECT_LT(StepsFor(500), 11 * StepsFor(50));
}

TEST(Conflict, OnlyReentrantMonitorsCanBeRetaken) {
  std::string Body = "\nprocedure main\nentry -> x: spawn t\nprocedure t\n"
                     "entry -> y: acquire m; call f; release m\n"
                     "procedure f\nentry -> exit: acquire m; release m";
  EXPECT_EQ(outcome("lock m reentrant" + Body), "reachable");
  EXPECT_EQ(outcome("lock m" + Body), "unreachable");
}

TEST(Conflict, NamesALockThatIsNotScoped) {
  model::ParsedModel P = parseModel(R"(
    lock m
    procedure main
      entry -> entry: spawn t
    procedure t
      entry -> x: call take
    procedure take
      entry -> exit: acquire m)");
  Budget Steps(100'000);
  EXPECT_EQ(decideByConflict(P.M, pairOf(P, "x", "x"), Steps)[0].Approximation,
            "the locking of 'm'");
}

TEST(Conflict, IsExactOnScopedLocks) {
  Features With;
  With.Threads = 4;
  EXPECT_EQ(faultOnRandomModels(decideByConflict, With, Demand::Exact,
                                randomModelCount(40)),
            "");
}

TEST(Conflict, IsExactWithRecursionAndSharedHolds) {
  Features With;
  With.Reentrant = With.Shared = With.TryLocks = true;
  With.Recursion = With.SpawnsInLoops = true;
  EXPECT_EQ(faultOnRandomModels(decideByConflict, With, Demand::Exact,
                                randomModelCount(20)),
            "");
}

TEST(Conflict, IsSoundOnAnyModel) {
  Features With;
  With.Style = Locking::Arbitrary;
  With.Reentrant = With.Shared = With.Joins = With.Semaphores = true;
  With.Barriers = With.Variables = true;
  EXPECT_EQ(faultOnRandomModels(decideByConflict, With, Demand::Sound,
                                randomModelCount(30)),
            "");
}

} // namespace
