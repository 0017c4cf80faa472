//===- ReanalyzeTest.cpp - Keeping findings across edits ------------------===//

#include "racecheck/Checks/Analyze.h"
#include "racecheck/IR/Builder.h"
#include "racecheck/IR/Verifier.h"
#include "llvm/Support/raw_ostream.h"
#include "gtest/gtest.h"

using namespace racecheck;
using namespace racecheck::ir;

namespace {

/// A program in which `main` and a thread write one variable.
struct Source {
  uint32_t ThreadLine = 3, MainLine = 10;
  Order Ordering = Order::Plain;
  bool HasUnused = false;

  Program lower() const {
    Program P;
    Builder Build(P);
    auto Define = [&](llvm::StringRef Name, llvm::StringRef Variable,
                      uint32_t Line) {
      if (Name != "main")
        P.Globals.add({Build.string(Variable), {}, Linkage::Internal, true});
      Instruction Write;
      Write.Kind = Op::Store;
      Write.Ordering = Ordering;
      Write.Operands = {Build.of(GlobalId(P.Globals.size() - 1)),
                        Build.unknown()};
      Write.Size = 4;
      Write.Name = Build.string(Variable);
      Write.Where = {Build.string("a.c"), Line, 5};
      Function F;
      F.Name = Build.string(Name);
      F.Blocks.add({{Write}, Exit::Return});
      return P.Functions.add(F);
    };
    if (HasUnused)
      Define("unused", "other", 1);
    FunctionId Work = Define("work", "count", ThreadLine);
    Function &Main = P.Functions[Define("main", "count", MainLine)];
    Main.Kind = Role::Main;
    Instruction Spawn;
    Spawn.Kind = Op::Spawn;
    Spawn.Operands = {TermId(), Build.of(Work)};
    std::vector<Instruction> &Body = Main.Blocks[BlockId(0)].Instructions;
    Body.insert(Body.begin(), Spawn);
    EXPECT_EQ(toString(verify(P)), "");
    return P;
  }
};

class Reanalyze : public testing::Test {
protected:
  void SetUp() override { ASSERT_TRUE(analyses({})); }

  /// Returns whether it took an analysis, which prints statistics.
  bool analyses(const Source &Edited) {
    Options Opts;
    Opts.Stats = true;
    std::string Log;
    llvm::raw_string_ostream OS(Log);
    reanalyze(Last, Edited.lower(), Opts, OS);
    return !Log.empty();
  }

  std::set<unsigned> racingLines() const {
    std::set<unsigned> Lines;
    for (const Finding &F : Last.Result.Findings)
      Lines.insert({F.Where.Line, F.Notes.at(0).Where.Line});
    return Lines;
  }

  Remembered Last;
};

TEST_F(Reanalyze, FindingsMoveWithTheirLines) {
  EXPECT_FALSE(analyses({5, 20}));
  EXPECT_EQ(racingLines(), std::set({5u, 20u}));
  EXPECT_FALSE(analyses({4, 5}));
  EXPECT_EQ(racingLines(), std::set({4u, 5u}));
}

TEST_F(Reanalyze, CodeThatNeverRunsChangesNothing) {
  EXPECT_FALSE(analyses({3, 10, Order::Plain, true}));
  EXPECT_EQ(racingLines(), std::set({3u, 10u}));
}

TEST_F(Reanalyze, LinesThatChangePlacesAreAnalysed) {
  EXPECT_TRUE(analyses({10, 3}));
}

TEST_F(Reanalyze, ChangedCodeIsAnalysed) {
  EXPECT_TRUE(analyses({3, 10, Order::Relaxed}));
  EXPECT_TRUE(racingLines().empty());
}

} // namespace
