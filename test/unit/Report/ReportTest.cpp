//===- ReportTest.cpp - Carets, columns and baselines ---------------------===//

#include "racecheck/Report/Report.h"
#include "racecheck/Report/Baseline.h"
#include "llvm/Support/raw_ostream.h"
#include "gtest/gtest.h"
#include <map>

using namespace racecheck;
using namespace racecheck::report;
using llvm::StringRef;

namespace {

Sources sourcesOf(std::map<std::string, std::string> Files) {
  return Sources("/src", [Files](StringRef Path) mutable {
    return Files[Path.substr(StringRef("/src/").size()).str()];
  });
}

Location at(const std::string &File, unsigned Line, unsigned Column = 1) {
  return {"/src/" + File, Line, Column};
}

Finding race(Location Where, const std::vector<Location> &Others,
             std::string Function = "f") {
  Finding F;
  F.Where = std::move(Where);
  F.Message = "data race on 'x'";
  F.Subject = "x";
  F.Function = std::move(Function);
  for (const Location &Other : Others)
    F.Notes.push_back({Other, "conflicting write"});
  return F;
}

using Writer = void(const Report &, Sources &, llvm::raw_ostream &);

std::string written(Writer Write, const std::string &Text, unsigned Column) {
  Report Run;
  Run.Findings = {race(at("a.c", 1, Column), {})};
  Sources Code = sourcesOf({{"a.c", Text}});
  std::string Result;
  llvm::raw_string_ostream OS(Result);
  Write(Run, Code, OS);
  return Result;
}

std::string quoted(const std::string &Text, unsigned Column) {
  std::string All = written(writeText, Text, Column);
  size_t Start = All.find('\n') + 1;
  return All.substr(Start, All.rfind("racecheck: ") - Start);
}

TEST(Text, CaretStandsUnderItsCharacter) {
  EXPECT_EQ(quoted("a = x;\r\n", 5), "a = x;\n    ^\n");
  EXPECT_EQ(quoted("\tx", 2), "        x\n        ^\n");
  EXPECT_EQ(quoted("\xEF\xBB\xBFx", 4), "x\n^\n");
  EXPECT_EQ(quoted("/*\xE9*/x", 6), "/*\xC3\xA9*/x\n     ^\n");
  // A character of three bytes that is two columns wide.
  EXPECT_EQ(quoted("\xE6\x97\xA5 x", 5), "\xE6\x97\xA5 x\n   ^\n");
}

TEST(Text, SourceCannotControlTheTerminal) {
  EXPECT_EQ(quoted("x\x1b[2J", 1), "x\xEF\xBF\xBD[2J\n^\n");
}

TEST(Text, MissingSourceIsNotQuoted) { EXPECT_EQ(quoted("", 1), ""); }

TEST(Sarif, ColumnsCountUtf16Units) {
  std::string Log = written(writeSarif, "\xF0\x9F\x98\x80\xC3\xA9x", 7);
  EXPECT_NE(Log.find("\"startColumn\": 4"), std::string::npos) << Log;
}

/// Against a baseline of `x++` in `f`, which races with `x = 0`.
size_t newFindings(std::vector<Finding> Findings,
                   std::map<std::string, std::string> Files) {
  Sources Old = sourcesOf({{"a.c", "x++;\nx = 0;\n"}});
  std::string Text =
      Baseline::of({race(at("a.c", 1), {at("a.c", 2)})}, Old, "/src").text();
  Sources New = sourcesOf(std::move(Files));
  cantFail(Baseline::parse("known", Text)).removeKnown(Findings, New, "/src");
  return Findings.size();
}

TEST(Baseline, KnowsWhatMoved) {
  EXPECT_EQ(newFindings({race(at("a.c", 3), {at("a.c", 1)})},
                        {{"a.c", "x=0; // reset\n\n\tx ++ ;\n"}}),
            0u);
  EXPECT_EQ(newFindings({race(at("b.c", 1), {at("a.c", 1)}, "renamed")},
                        {{"a.c", "x = 0;"}, {"b.c", "x++;"}}),
            0u);
}

TEST(Baseline, KnowsSwappedSidesAndEditedLines) {
  EXPECT_EQ(newFindings({race(at("a.c", 2), {at("a.c", 1)}, "g")},
                        {{"a.c", "x++;\nx = 0;\n"}}),
            0u);
  EXPECT_EQ(newFindings({race(at("a.c", 1), {at("a.c", 2)})},
                        {{"a.c", "x += 2;\nx = 0;\n"}}),
            0u);
}

TEST(Baseline, ACopyOfAKnownLineIsNew) {
  EXPECT_EQ(newFindings({race(at("a.c", 1), {at("a.c", 3)}),
                         race(at("a.c", 2), {at("a.c", 3)})},
                        {{"a.c", "x++;\nx++;\nx = 0;\n"}}),
            1u);
}

TEST(Baseline, ANewConflictOfAKnownWarningIsNew) {
  EXPECT_EQ(newFindings({race(at("a.c", 1), {at("a.c", 2), at("a.c", 3)})},
                        {{"a.c", "x++;\nx = 0;\nx = 7;\n"}}),
            1u);
}

TEST(Baseline, MistakesNameTheFileAndTheCause) {
  auto Mistake = [](StringRef Text) {
    return toString(Baseline::parse("known", Text).takeError());
  };
  EXPECT_EQ(Mistake(" \n"), "known: it is empty");
  EXPECT_EQ(Mistake("[]"),
            "known: it is not a baseline: it has no \"version\"");
  EXPECT_EQ(Mistake("{\n\"\xE9\"}"),
            "known: line 2 is not UTF-8; save it as UTF-8");
  EXPECT_EQ(Mistake(std::string(100000, '[')),
            "known: it is nested too deeply");
  EXPECT_EQ(Mistake(R"({"version": 1, "sites": [{}]})").find("known: site 1 "),
            0u);
}

} // namespace
