//===- Options.cpp - The table of options ---------------------------------===//

#include "racecheck/Config/Load.h"
#include "racecheck/Support/Text.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringExtras.h"

using namespace llvm;
using namespace racecheck;

namespace {

// In the order of `Check` and of `Stage`.
constexpr StringRef CheckNames[] = {"data-race", "unguarded-access",
                                    "deadlock",  "lock-misuse",
                                    "atomicity", "incomplete"};
constexpr StringRef StageNames[] = {"ir", "memory", "flow", "model", "cpg"};
constexpr StringRef EngineNames[] = {"conflict", "prestar", "contextual",
                                     "kronecker", "cpds"};

Error mistake(const Twine &Message) {
  return make_error<StringError>(Message, inconvertibleErrorCode());
}

Error unknown(StringRef What, StringRef Name, ArrayRef<StringRef> Known) {
  std::string Lower = Name.take_front(100).lower();
  StringRef Nearest =
      *std::min_element(Known.begin(), Known.end(), [&](auto A, auto B) {
        return A.edit_distance(Lower) < B.edit_distance(Lower);
      });
  return mistake("unknown " + What + " '" + Name + "'; did you mean '" +
                 Nearest + "'?");
}

template <bool Options::*Field> Error setFlag(Options &Opts, StringRef Value) {
  constexpr StringRef Yes[] = {"true", "yes", "on", "1"};
  constexpr StringRef No[] = {"false", "no", "off", "0"};
  std::string Word = Value.lower();
  if (!is_contained(Yes, Word) && !is_contained(No, Word))
    return mistake("expected true or false, not '" + Value + "'");
  Opts.*Field = is_contained(Yes, Word);
  return Error::success();
}

template <std::vector<std::string> Options::*Field>
Error addPattern(Options &Opts, StringRef Pattern) {
  (Opts.*Field).push_back(Pattern.str());
  return Error::success();
}

Error switchChecks(Options &Opts, StringRef Pattern) {
  bool Off = Pattern.consume_front("-");
  Pattern.consume_front("racecheck-");
  bool Matched = false;
  for (Check C : allChecks()) {
    if (!matchesGlob(Pattern, CheckNames[static_cast<size_t>(C)]))
      continue;
    Matched = true;
    if (Off)
      Opts.Disabled.insert(C);
    else
      Opts.Disabled.erase(C);
  }
  return Matched ? Error::success() : unknown("check", Pattern, CheckNames);
}

Error setBudget(Options &Opts, StringRef Value) {
  if (Value.getAsInteger(10, Opts.Budget) || Opts.Budget == 0)
    return mistake("expected a positive number of steps in plain digits, "
                   "not '" +
                   Value + "'");
  return Error::success();
}

Error setEngine(Options &Opts, StringRef Name) {
  if (!is_contained(EngineNames, Name))
    return unknown("engine", Name, EngineNames);
  Opts.Engine = Name.str();
  return Error::success();
}

Error addDump(Options &Opts, StringRef Name) {
  const StringRef *Found = find(StageNames, Name);
  if (Found == std::end(StageNames))
    return unknown("stage", Name, StageNames);
  Opts.Dumps.insert(static_cast<Stage>(Found - StageNames));
  return Error::success();
}

Error setConfig(Options &Opts, StringRef Path) {
  Opts.ConfigPath = Path.str();
  return Error::success();
}

constexpr OptionInfo Table[] = {
    {"checks", OptionInfo::List, "A,-B", "Switch checks on and off",
     switchChecks},
    {"strict", OptionInfo::Flag, "", "Also report what was assumed away",
     setFlag<&Options::Strict>},
    {"verdict", OptionInfo::Flag, "", "Print race, race-free or unknown",
     setFlag<&Options::Verdict>},
    {"config", OptionInfo::Single, "PATH",
     "Use this file in place of .racecheck.yaml", setConfig},
    {"no-error", OptionInfo::Flag, "", "Stay warnings under -Werror",
     setFlag<&Options::NoError>},
    {"embed", OptionInfo::Flag, "", "Store the unit's IR in the object file",
     setFlag<&Options::Embed>},
    {"budget", OptionInfo::Single, "N", "Limit the work to N steps", setBudget},
    {"schedule", OptionInfo::Flag, "",
     "Show the interleaving that leads to each finding",
     setFlag<&Options::Schedule>},
    {"units", OptionInfo::List, "PATTERNS",
     "Check these functions for atomicity", addPattern<&Options::Units>},
    {"infer-units", OptionInfo::Flag, "",
     "Infer which functions are meant to be atomic",
     setFlag<&Options::InferUnits>},
    {"ignore-paths", OptionInfo::List, "PATTERNS",
     "Hide findings in these files and folders",
     addPattern<&Options::IgnoredPaths>},
    {"ignore-names", OptionInfo::List, "PATTERNS",
     "Hide findings on this data or in these functions",
     addPattern<&Options::IgnoredNames>},
    {"engine", OptionInfo::Single, "NAME",
     "Force conflict, prestar, contextual, kronecker or cpds", setEngine},
    {"dump", OptionInfo::List, "STAGES", "Print ir, memory, flow, model or cpg",
     addDump},
    {"stats", OptionInfo::Flag, "",
     "Print sizes, times and which engine decided what",
     setFlag<&Options::Stats>},
};

} // namespace

std::string racecheck::checkTag(Check C) {
  return "racecheck-" + CheckNames[static_cast<size_t>(C)].str();
}

std::vector<Check> racecheck::allChecks() {
  std::vector<Check> All;
  for (size_t I = 0; I != std::size(CheckNames); ++I)
    All.push_back(static_cast<Check>(I));
  return All;
}

ArrayRef<OptionInfo> racecheck::knownOptions() { return Table; }

Expected<const OptionInfo &>
racecheck::findOption(StringRef Name, ArrayRef<StringRef> OtherNames) {
  std::vector<StringRef> Names;
  for (const OptionInfo &Option : Table) {
    if (Option.Name == Name)
      return Option;
    Names.push_back(Option.Name);
  }
  append_range(Names, OtherNames);
  return unknown("option", Name, Names);
}

Error racecheck::applyOption(Options &Opts, const OptionInfo &Option,
                             StringRef Value) {
  if (Value.empty())
    return mistake("option '" + Option.Name + "' needs a value");
  SmallVector<StringRef, 4> Items;
  if (Option.Takes == OptionInfo::List)
    SplitString(Value, Items, ",\n");
  else
    Items.push_back(Value);
  for (StringRef Item : Items) {
    if (Item.trim().empty())
      continue;
    if (Error Failure = Option.Apply(Opts, Item.trim()))
      return mistake("option '" + Option.Name +
                     "': " + toString(std::move(Failure)));
  }
  return Error::success();
}

Error racecheck::applyArgument(Options &Opts, StringRef Argument) {
  auto [Name, Value] = Argument.split('=');
  Expected<const OptionInfo &> Option = findOption(Name);
  if (!Option)
    return Option.takeError();
  bool BareFlag = Option->Takes == OptionInfo::Flag && Name == Argument;
  return applyOption(Opts, *Option, BareFlag ? "true" : Value);
}
