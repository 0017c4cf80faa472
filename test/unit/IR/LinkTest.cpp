//===- LinkTest.cpp - Storing, linking and grouping units -----------------===//

#include "racecheck/IR/Link.h"
#include "racecheck/IR/Builder.h"
#include "racecheck/IR/Partition.h"
#include "racecheck/IR/Serialize.h"
#include "racecheck/IR/Verifier.h"
#include "gtest/gtest.h"

using namespace racecheck;
using namespace racecheck::ir;
using llvm::StringRef;

namespace {

/// Writes a small unit.
struct Sketch {
  explicit Sketch(StringRef File) : Where{Build.string(File), 7, 3} {}

  FunctionId declare(StringRef Name, Linkage Link = Linkage::External) {
    Function F;
    F.Name = F.Symbol = Build.string(Name);
    F.Link = Link;
    F.Where = Where;
    return Code.Functions.add(F);
  }
  FunctionId define(StringRef Name, Linkage Link = Linkage::External,
                    Role Kind = Role::Plain) {
    FunctionId F = declare(Name, Link);
    Code.Functions[F].Kind = Kind;
    Code.Functions[F].Blocks.add({{}, Exit::Return, {}, {}, Where});
    return F;
  }
  GlobalId global(StringRef Name, Linkage Link, bool Defined, uint64_t Size) {
    Global G;
    G.Name = G.Symbol = Build.string(Name);
    G.Link = Link;
    G.Defined = Defined;
    G.Size = Size;
    G.Where = Where;
    return Code.Globals.add(G);
  }
  Instruction &emit(FunctionId F, Op Kind, std::vector<TermId> Operands) {
    Instruction &I =
        Code.Functions[F].Blocks[BlockId(0)].Instructions.emplace_back();
    I.Kind = Kind;
    I.Operands.assign(Operands.begin(), Operands.end());
    I.Where = Where;
    return I;
  }

  Program Code;
  Builder Build{Code};
  Position Where;
};

Program linked(std::initializer_list<const Sketch *> Units) {
  Linker Link;
  for (const Sketch *S : Units)
    Link.add(S->Code);
  Program Result = std::move(Link).finish();
  EXPECT_EQ(toString(verify(Result)), "");
  return Result;
}

/// The functions, as `NAME@FILE`, with `?` after those that have no body.
std::string functionsOf(const Program &P) {
  std::string Text;
  for (const Function &F : P.Functions)
    Text += (P.text(F.Name) + "@" + P.text(F.Where.File)).str() +
            (F.hasBody() ? " " : "? ");
  return Text;
}

const Term &firstOperand(const Program &P, uint32_t F) {
  const Block &Entry = P.Functions[FunctionId(F)].Blocks[BlockId(0)];
  return P.Terms[Entry.Instructions.front().Operands.front()];
}

std::string sampleRecord() {
  Sketch A("a.c");
  TermId Place =
      A.Build.field(A.Build.of(A.global("g", Linkage::External, true, 8)), -4);
  A.emit(A.define("f"), Op::Store, {Place, A.Build.constant(INT64_MIN)}).Size =
      UINT64_MAX;
  return UnitFormat.wrap(serialize({"a.c", "/src", 5, A.Code}));
}

/// For each record, its source or the error.
std::vector<std::string> readAll(StringRef Bytes) {
  std::vector<std::string> Results;
  while (!Bytes.empty()) {
    auto Payload = UnitFormat.unwrap(Bytes);
    auto Read = Payload ? deserialize(*Payload) : Payload.takeError();
    Results.push_back(Read ? Read->Source : toString(Read.takeError()));
  }
  return Results;
}

TEST(Serialize, RoundTrip) {
  std::string Record = sampleRecord();
  StringRef Bytes = Record;
  Unit Read = cantFail(deserialize(cantFail(UnitFormat.unwrap(Bytes))));
  EXPECT_EQ(UnitFormat.wrap(serialize(Read)), Record);
  EXPECT_EQ(firstOperand(Read.Code, 0).Number, -4);
  const Instruction &Store =
      Read.Code.Functions[FunctionId(0)].Blocks[BlockId(0)].Instructions[0];
  EXPECT_EQ(Store.Size, UINT64_MAX);
  EXPECT_EQ(Read.Code.Terms[Store.Operands[1]].Number, INT64_MIN);
  EXPECT_FALSE(Store.Result);
}

TEST(Serialize, RecordsFollowEachOtherWithPadding) {
  EXPECT_EQ(readAll(sampleRecord() + std::string(3, '\0') + sampleRecord()),
            std::vector<std::string>(2, "a.c"));
}

TEST(Serialize, ATruncatedRecordDoesNotHideTheNext) {
  std::string Record = sampleRecord();
  for (size_t Size = 1; Size < Record.size(); ++Size) {
    auto Alone = readAll(Record.substr(0, Size));
    ASSERT_EQ(Alone.size(), 1u);
    EXPECT_NE(Alone[0].find("truncated"), std::string::npos) << Size;
    auto Followed = readAll(Record.substr(0, Size) + Record);
    ASSERT_EQ(Followed.size(), 2u) << Size;
    EXPECT_EQ(Followed[1], "a.c");
  }
}

TEST(Serialize, NewerVersionIsNamed) {
  RecordFormat Future = UnitFormat;
  Future.Version = 99;
  EXPECT_EQ(readAll(Future.wrap("?"))[0].find("the IR has version 99, which "
                                              "is newer"),
            0u);
}

TEST(Serialize, IdsAreVerified) {
  Sketch A("a.c");
  A.emit(A.define("f"), Op::Read, {TermId(9)});
  std::string Record = UnitFormat.wrap(serialize({"a.c", "", 0, A.Code}));
  EXPECT_EQ(readAll(Record)[0].find("malformed IR"), 0u);
}

TEST(Link, CallsReachTheDefinitionInAnyOrder) {
  Sketch A("a"), B("b");
  FunctionId Caller = A.define("f");
  A.emit(Caller, Op::Call, {A.Build.of(A.declare("g"))});
  B.define("g");
  Program Forward = linked({&A, &B}), Backward = linked({&B, &A});
  EXPECT_EQ(functionsOf(Forward), "f@a g@b ");
  EXPECT_EQ(firstOperand(Forward, 0).Number, 1);
  EXPECT_EQ(functionsOf(Backward), "g@b f@a ");
  EXPECT_EQ(firstOperand(Backward, 1).Number, 0);
}

TEST(Link, StaticNamesStayApart) {
  Sketch A("a"), B("b"), C("c");
  for (Sketch *S : {&A, &B})
    S->emit(S->define("f", Linkage::Internal), Op::Write,
            {S->Build.of(S->global("n", Linkage::Internal, true, 4))});
  C.declare("f");
  Program P = linked({&A, &B, &C});
  EXPECT_EQ(functionsOf(P), "f@a f@b f@c? ");
  EXPECT_NE(firstOperand(P, 0).Number, firstOperand(P, 1).Number);
}

TEST(Link, MergedDefinitionsYieldToAnExternalOne) {
  Sketch A("a"), B("b"), C("c");
  A.define("f", Linkage::Merged);
  B.Code.Functions[B.define("f", Linkage::Merged)].UnitOfWork = true;
  C.define("f");
  EXPECT_EQ(functionsOf(linked({&A, &B})), "f@a ");
  Program P = linked({&A, &B, &C});
  EXPECT_EQ(functionsOf(P), "f@c ");
  EXPECT_TRUE(P.Functions[FunctionId(0)].UnitOfWork);
}

TEST(Link, TentativeDefinitionsAreOneGlobal) {
  Sketch A("a"), B("b"), C("c");
  A.global("n", Linkage::External, false, 0);
  B.global("n", Linkage::External, true, 4);
  C.global("n", Linkage::External, true, 40);
  Program P = linked({&A, &B, &C});
  ASSERT_EQ(P.Globals.size(), 1u);
  EXPECT_TRUE(P.Globals[GlobalId(0)].Defined);
  EXPECT_EQ(P.Globals[GlobalId(0)].Size, 40u);
}

TEST(Link, DispatchTablesMergeUnlessTheirClassIsLocal) {
  for (Linkage Link : {Linkage::Merged, Linkage::Internal}) {
    Sketch A("a"), B("b");
    for (Sketch *S : {&A, &B})
      S->Code.DispatchTables.add(
          {S->Build.string("Task"),
           {{S->Build.string("run"), S->define("Task::run", Link)}}});
    EXPECT_EQ(linked({&A, &B}).DispatchTables.size(),
              Link == Linkage::Merged ? 1u : 2u);
  }
}

TEST(Link, ConstantsAreStoredBeforeAnyCodeRuns) {
  Sketch A("a"), B("b"), C("c");
  for (Sketch *S : {&A, &C}) {
    FunctionId Run = S->define("run", Linkage::Internal, Role::Initializer);
    S->emit(Run, Op::Call, {S->Build.of(Run)});
  }
  B.emit(B.define("set", Linkage::Internal, Role::Initializer), Op::Store,
         {B.Build.of(B.global("n", Linkage::External, true, 4)),
          B.Build.constant(1)})
      .set(Flag::Unchecked);
  Program P = linked({&A, &B, &C});
  EXPECT_EQ(functionsOf(P), "set@b run@a run@c ");
  EXPECT_EQ(firstOperand(P, 1).Number, 1);
}

TEST(Link, RenamesFilesButNotNames) {
  Sketch A("f");
  A.define("f");
  Linker Link;
  Link.add(A.Code, [](StringRef Path) { return "/src/" + Path.str(); });
  EXPECT_EQ(functionsOf(std::move(Link).finish()), "f@/src/f ");
}

struct Partition : testing::Test {
  Interface &unit(StringRef Source, std::vector<std::string> Defines,
                  std::vector<std::string> Needs = {}) {
    Interface &U = Units[Units.add({})];
    U.Source = Source.str();
    U.Content = hashBytes(Source);
    U.HasMain = !Defines.empty() && Defines[0] == "main";
    U.Exclusive = std::move(Defines);
    U.Needed = std::move(Needs);
    return U;
  }
  std::string groups() const {
    std::string Text;
    for (const UnitGroup &Group : partition(Units)) {
      for (UnitId U : Group.Units)
        Text += Units[U].Source + " ";
      Text += "| ";
    }
    return Text;
  }
  Table<UnitId, Interface> Units;
};

TEST_F(Partition, OneMainTakesAllButUnneededArchiveMembers) {
  unit("main", {"main"}, {"f"});
  unit("spare", {"g"});
  unit("needed", {"f"}).Lazy = true;
  unit("unneeded", {"h"}).Lazy = true;
  unit("other-main", {"main"}).Lazy = true;
  EXPECT_EQ(groups(), "main spare needed | ");
}

TEST_F(Partition, EachMainTakesWhatItNeedsFromNearby) {
  unit("a/main", {"main"}, {"setup", "log"});
  unit("b/main", {"main"}, {"setup"});
  unit("b/setup", {"setup"});
  unit("a/setup", {"setup"});
  unit("lib/log", {"log"}, {"format"});
  unit("lib/format", {"format"});
  unit("lib/unused", {"unused"}, {"format"});
  EXPECT_EQ(groups(), "a/main a/setup lib/log lib/format | b/main b/setup | "
                      "lib/format lib/unused | ");
}

TEST_F(Partition, TargetsKeepTheirUnits) {
  unit("one", {"main"}, {"f"}).Target = "one";
  unit("two", {"main"}).Target = "two";
  unit("mock", {"f"}).Target = "two";
  unit("real", {"f"}).Target = "library";
  EXPECT_EQ(groups(), "one real | two mock | ");
}

TEST_F(Partition, ASelfRegisteringUnitJoinsItsRegistry) {
  unit("tool", {"main"});
  unit("runner", {"main", "add"});
  unit("case", {}, {"add"}).RunsAtStart = true;
  EXPECT_EQ(groups(), "tool | runner case | ");
}

TEST_F(Partition, CopiesCountOnceAndRivalsStayApart) {
  unit("a", {"f"}).Lazy = true;
  unit("a", {"f"});
  unit("b", {"f"});
  EXPECT_EQ(groups(), "a | b | ");
}

} // namespace
