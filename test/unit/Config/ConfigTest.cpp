//===- ConfigTest.cpp - Options from arguments and from a file ------------===//

#include "racecheck/Config/Load.h"
#include <gtest/gtest.h>

using namespace racecheck;

namespace {

Options read(llvm::StringRef Text) {
  Options Opts;
  EXPECT_EQ(toString(applyConfig(Opts, "c.yaml", Text)), "") << Text.str();
  return Opts;
}

std::string mistakeIn(llvm::StringRef Text) {
  Options Opts;
  return toString(applyConfig(Opts, "c.yaml", Text));
}

std::string utf16(llvm::StringRef Ascii) {
  std::string Bytes = "\xff\xfe";
  for (char C : Ascii)
    Bytes += {C, '\0'};
  return Bytes;
}

TEST(Config, ReadsTheFileHoweverItWasSaved) {
  const std::string Texts[] = {
      "strict: true\nunits: [a, b]\n",
      "strict: true\nunits: [a, b]",
      "\xef\xbb\xbfstrict: true\r\nunits:\r\n  - a\r\n  - b\r\n",
      "strict: true\runits: a, b\r",
      "# caf\xe9\nstrict: Yes # \xa9\nunits: ['a', \"b\"]\n",
      "---\nversion: 1\nstrict: on\nunits: |\n  a\n  b\n...\n",
      "{\"strict\": true, \"units\": [\"a\", \"b\"]}",
      utf16("strict: true\r\nunits: [a, b]\r\n"),
  };
  for (const std::string &Text : Texts) {
    Options Opts = read(Text);
    EXPECT_TRUE(Opts.Strict) << Text;
    EXPECT_EQ(Opts.Units, (std::vector<std::string>{"a", "b"})) << Text;
  }
}

TEST(Config, AnEmptyFileChangesNothing) {
  for (const char *Text : {"", "\n", "# nothing\n", "---\n", "checks:\n"})
    EXPECT_TRUE(read(Text).Disabled.empty());
}

TEST(Config, AMistakeHasItsPlaceAndItsCause) {
  const std::pair<const char *, const char *> Cases[] = {
      {"\nstrct: true", "c.yaml:2:1: unknown option 'strct'; did you mean"},
      {"strict: maybe", "c.yaml:1:9: option 'strict': expected true or false"},
      {"budget: 1,000", "c.yaml:1:9: option 'budget': expected a positive"},
      {"budget:", "c.yaml:1:1: option 'budget' needs a value"},
      {"strict: on\nstrict: off", "c.yaml:2:1: 'strict' is given twice"},
      {"units:\n\t- a", "c.yaml:2:1: YAML is indented with spaces"},
      {"units: caf\xe9", "c.yaml:1:11: this is not UTF-8"},
      {"units: *_locked", "c.yaml:1:8: a value that starts with '*' needs"},
      {"units:\n- */x", "c.yaml:2:3: a value that starts with '*' needs"},
      {"version: 2", "c.yaml:1:1: this racecheck reads only version 1"},
      {"- strict", "c.yaml:1:1: expected lines of the form"},
  };
  for (auto [Text, Start] : Cases)
    EXPECT_EQ(mistakeIn(Text).substr(0, strlen(Start)), Start);
  EXPECT_NE(mistakeIn("units: [a"), "");
  EXPECT_NE(mistakeIn("types: " + std::string(100000, '[')), "");
}

TEST(Config, ChecksAreSwitchedInOrder) {
  Options Opts = read("checks: ['-*', 'd*', -racecheck-deadlock]");
  for (Check C : allChecks())
    EXPECT_EQ(Opts.enabled(C), C == Check::DataRace) << checkTag(C);
}

TEST(Config, AnArgumentOverridesTheFile) {
  Options Opts = read("strict: true\nbudget: 5");
  EXPECT_EQ(toString(applyArgument(Opts, "strict=false")), "");
  EXPECT_EQ(toString(applyArgument(Opts, "verdict")), "");
  EXPECT_FALSE(Opts.Strict);
  EXPECT_TRUE(Opts.Verdict);
  EXPECT_EQ(Opts.Budget, 5u);
  EXPECT_EQ(toString(applyArgument(Opts, "budget")),
            "option 'budget' needs a value");
}

} // namespace
