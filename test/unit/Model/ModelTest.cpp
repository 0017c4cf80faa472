//===- ModelTest.cpp - The text form, the semantics and the generator -----===//

#include "Common/RandomModel.h"
#include "gtest/gtest.h"

using namespace racecheck;
using namespace racecheck::model;
using namespace racecheck::test;

namespace {

Features everything() {
  Features With;
  With.Style = Locking::Arbitrary;
  With.Reentrant = With.Shared = With.TryLocks = With.Recursion = true;
  With.SpawnsInLoops = With.Joins = With.Semaphores = true;
  With.Barriers = With.Variables = true;
  return With;
}

std::string errorOf(llvm::StringRef Text) {
  llvm::Expected<ParsedModel> P = parse(Text);
  return P ? "" : llvm::toString(P.takeError());
}

/// Whether the labels `x` and `y` can be reached together.
bool meets(const std::string &Text) {
  ParsedModel P = parseModel(Text);
  Exploration Truth(P.M);
  EXPECT_TRUE(Truth.isComplete());
  return Truth.reaches(pairOf(P, "x", "y"));
}

bool meetAfter(const std::string &Main, const std::string &Child) {
  return meets("lock m\nlock r reentrant\nsemaphore s 0\nbarrier b 2\n"
               "variable v 0\ngroup g\n"
               "procedure main\nentry -> x: spawn t into g; " +
               Main + "\nprocedure t\nentry -> y: " + Child +
               "\ny -> exit: post s; data v set 1");
}

TEST(Text, PrintedModelsReadBack) {
  auto WithoutLabels = [](const Model &M) {
    std::string Text = toText(M);
    for (size_t At = 0; (At = Text.find(" n", At)) != std::string::npos;)
      Text.erase(At, Text.find_first_not_of("0123456789", At + 2) - At);
    return Text;
  };
  for (unsigned Seed = 0; Seed != randomModelCount(); ++Seed) {
    Model M = randomModel(Seed, everything());
    ParsedModel P = parseModel(toText(M));
    ASSERT_EQ(P.M.Nodes.size(), M.Nodes.size());
    ASSERT_EQ(WithoutLabels(P.M), WithoutLabels(M));
  }
}

TEST(Text, KeepsOddAndRepeatedNames) {
  Model M;
  for (const char *Name : {"a", "a", "", "shared", "P::m #\"\\\n\xC3\xA9"})
    M.Locks.add({Name, false});
  M.addProcedure("f");
  M.Main = M.addProcedure("f");
  for (LockId L : M.Locks.ids())
    M.addEdge(NodeId(2), NodeId(3), Action::on(ActionKind::Acquire, L));
  ParsedModel P = parseModel(toText(M));
  EXPECT_EQ(toText(P.M), toText(M));
  EXPECT_EQ(P.M.Main, M.Main);
  EXPECT_EQ(P.M.Locks[LockId(4)].Name, M.Locks[LockId(4)].Name);
}

TEST(Text, AmbiguousLabelsNeedTheirProcedure) {
  ParsedModel P = parseModel("procedure p\r\n entry -> a # one\r\n a -> b\r\n"
                             "procedure q\r\n entry -> a");
  EXPECT_FALSE(P.node("a"));
  EXPECT_NE(P.node("p.a"), P.node("q.a"));
  EXPECT_EQ(P.node("b"), P.node("p.b"));
}

TEST(Text, ErrorsNameTheLineAndTheFault) {
  EXPECT_EQ(errorOf(""), "line 1: the model has no procedure");
  EXPECT_EQ(errorOf("model 2"),
            "line 1: version 2 is not supported; only 1 is");
  EXPECT_EQ(errorOf("lock m\nlock m"), "line 2: lock 'm' is declared twice");
  EXPECT_EQ(errorOf("procedure p\nentry -> a: acquire m"),
            "line 2: lock 'm' is not declared");
  EXPECT_EQ(errorOf("procedure p\nexit -> a"),
            "line 2: no edge may leave 'exit'");
  EXPECT_EQ(errorOf("procedure p\na -> b: jump"),
            "line 2: expected an action, found 'jump'");
  EXPECT_EQ(errorOf("a -> b\nprocedure p"),
            "line 1: an edge must stand in a procedure");
  EXPECT_EQ(errorOf("lock \"m"),
            "line 1: expected a closing quote at the end of the line");
}

TEST(Text, DamagedTextIsReadOrRefused) {
  std::string Text = toText(randomModel(1, everything()));
  for (size_t At = 0; At < Text.size(); At += 7)
    for (char Damage : {'"', '\\', '@', ';', '\0', '\n', '9'}) {
      std::string Damaged = Text;
      Damaged[At] = Damage;
      std::string Error = errorOf(Damaged);
      ASSERT_TRUE(Error.empty() || Error.rfind("line ", 0) == 0) << Error;
    }
}

TEST(Execution, LocksExclude) {
  EXPECT_FALSE(meetAfter("acquire m", "acquire m"));
  EXPECT_FALSE(meetAfter("acquire m", "acquire shared m"));
  EXPECT_TRUE(meetAfter("acquire shared m", "acquire shared m"));
  EXPECT_TRUE(meetAfter("acquire m; release m", "release m; acquire m"));
}

TEST(Execution, OnlyReentrantAndSharedHoldsCountUp) {
  EXPECT_FALSE(meetAfter("acquire m; acquire m", "skip"));
  EXPECT_TRUE(meetAfter("acquire shared m; acquire shared m", "skip"));
  EXPECT_TRUE(meetAfter("acquire r; acquire r", "skip"));
  EXPECT_FALSE(meetAfter("acquire r; acquire r; release r", "acquire r"));
}

TEST(Execution, SynchronisersOrderThreads) {
  EXPECT_FALSE(meetAfter("join g", "skip"));
  EXPECT_FALSE(meetAfter("take s", "skip"));
  EXPECT_TRUE(meetAfter("take s", "post s"));
  EXPECT_FALSE(meetAfter("arrive b", "skip"));
  EXPECT_TRUE(meetAfter("arrive b", "arrive b"));
  EXPECT_FALSE(meetAfter("data v == 1", "skip"));
  EXPECT_TRUE(meetAfter("data v == 1", "data v forget"));
}

TEST(Execution, ReplayWantsAllPartiesOfABarrier) {
  Model M = parseModel("barrier b 2\nprocedure main\nentry -> a: spawn t\n"
                       "a -> a: arrive b\nprocedure t\nentry -> exit: arrive b")
                .M;
  Step Spawn{0, EdgeId(0)}, Main{0, EdgeId(1)}, Child{1, EdgeId(2)};
  EXPECT_EQ(Configuration(M).replay(M, {Spawn, Main, Child}), 3u);
  EXPECT_EQ(Configuration(M).replay(M, {Spawn, Main}), 1u);
  EXPECT_EQ(Configuration(M).replay(M, {Spawn, Main, Main}), 1u);
  EXPECT_EQ(Configuration(M).replay(M, {Child, Main}), 0u);
}

TEST(RandomModel, LocksetsGetManyWrong) {
  unsigned Wrong = 0;
  for (unsigned Seed = 0; Seed != 40; ++Seed) {
    Model M = randomModel(Seed);
    Wrong += !locksetMistakes(M, Exploration(M)).empty();
  }
  EXPECT_GE(Wrong, 15u);
}

} // namespace
