//===- Programs.cpp - Links the units and runs the checks -----------------===//

#include "Programs.h"
#include "Workers.h"
#include "racecheck/Checks/Analyze.h"
#include "racecheck/Config/Load.h"
#include "racecheck/IR/Link.h"
#include "racecheck/Report/Suppression.h"
#include "racecheck/Support/Files.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/Support/raw_ostream.h"
#include <map>

using namespace llvm;

namespace racecheck {

RACECHECK_FIELDS(Location, File, Line, Column)
RACECHECK_FIELDS(FixIt, Where, Length, Text)
RACECHECK_FIELDS(Note, Where, Message, Fixes)
RACECHECK_FIELDS(TraceStep, Where, Message, LocksHeld, Depth, Time)
RACECHECK_FIELDS(ThreadTrace, Thread, Steps)
RACECHECK_FIELDS(Finding, Kind, Where, Message, Subject, Function,
                 InSystemHeaders, Notes, Threads)
RACECHECK_FIELDS(Analysis, Findings, Outcome, Reason)
RACECHECK_FIELDS(Remembered, Of, Result)
namespace ir {
RACECHECK_FIELDS(Outline, Hash, Lines)
} // namespace ir

namespace command {
namespace {

/// What the cache has of a program.
struct StoredProgram {
  uint64_t Units = 0; ///< A hash of their contents.
  Remembered Last;
};
RACECHECK_FIELDS(StoredProgram, Units, Last)

/// The outcome of checking one program.
struct Checked {
  Options Opts;
  Analysis Result;
  std::string Log;
};

class ProgramChecker {
public:
  ProgramChecker(const UnitSet &Units, const ir::UnitGroup &Group)
      : Units(Units), Group(Group) {}

  /// The source that names the program, and from which its configuration is
  /// found.
  const std::string &name() const {
    return Units.Interfaces[Group.Main ? Group.Main : Group.Units.front()]
        .Source;
  }

  Expected<Checked> check(const Arguments &Args, Cache &Store) const {
    Expected<Options> Opts = loadOptions(Args.Shared, name());
    if (!Opts)
      return Opts.takeError();
    Checked Run{std::move(*Opts), {}, {}};

    std::string Slot = "program " + name();
    std::string Key = encode(Args.Shared) + encode(Run.Opts.ConfigText);
    std::string Contents;
    for (ir::UnitId U : Group.Units)
      Contents += encode(Units.Interfaces[U].Content) +
                  encode(Units.Stored[U].Directory);
    if (Group.Main)
      Slot += Units.Interfaces[Group.Main].Target;
    bool WantsLog = Run.Opts.Stats || !Run.Opts.Dumps.empty();
    raw_string_ostream Log(Run.Log);
    if (WantsLog || !Store.enabled()) {
      Run.Result = analyze(link(), Run.Opts, Log);
      return Run;
    }

    StoredProgram Known;
    if (!decode(Store.find(Slot, Key).value_or(""), Known))
      Known = {};
    if (uint64_t Now = hashBytes(Contents); Known.Units != Now) {
      Known.Units = Now;
      reanalyze(Known.Last, link(), Run.Opts, Log);
      Store.store(Slot, Key, {}, encode(Known));
    }
    Run.Result = std::move(Known.Last.Result);
    return Run;
  }

private:
  ir::Program link() const {
    ir::Linker Linker;
    StringMap<std::string> Paths;
    for (ir::UnitId U : Group.Units) {
      const StoredUnit &Unit = Units.Stored[U];
      Linker.add(
          cantFail(ir::deserialize(Unit.Payload)).Code, [&](StringRef File) {
            std::string &Path = Paths[Unit.Directory + '\0' + File.str()];
            if (Path.empty())
              Path = canonicalPath(File, Unit.Directory);
            return Path;
          });
    }
    return std::move(Linker).finish();
  }

  const UnitSet &Units;
  const ir::UnitGroup &Group;
};

/// Gathers the findings of programs that may share code.
class FindingSet {
public:
  void add(std::vector<Finding> OfOneProgram) {
    size_t Earlier = Findings.size();
    for (Finding &F : OfOneProgram) {
      size_t First =
          Index
              .try_emplace({F.Where.File, F.Where.Line, F.Kind,
                            F.Subject.empty() ? F.Message : F.Subject},
                           Findings.size())
              .first->second;
      if (First < Earlier)
        addConflicts(Findings[First], F);
      else
        Findings.push_back(std::move(F));
    }
  }

  std::vector<Finding> inSourceOrder() && {
    stable_sort(Findings, [](const Finding &A, const Finding &B) {
      return A.Where < B.Where;
    });
    return std::move(Findings);
  }

private:
  static void addConflicts(Finding &To, const Finding &From) {
    for (const Note &New : From.Notes)
      if (New.isConflict() && none_of(To.Notes, [&](const Note &Old) {
            return Old.isConflict() && Old.Where == New.Where;
          }))
        To.Notes.push_back(New);
  }

  std::vector<Finding> Findings;
  std::map<std::tuple<std::string, unsigned, Check, std::string>, size_t> Index;
};

void printVerdict(Analysis Result, bool IsPartial, StringRef Program) {
  if (IsPartial && Result.Outcome == Verdict::RaceFree)
    Result = {{}, Verdict::Unknown, "some units could not be analysed"};
  errs() << report::verdictLine(Result) << (Program.empty() ? "" : " for ")
         << Program << '\n';
}

} // namespace

report::Report checkPrograms(const UnitSet &Units, const Arguments &Args,
                             Cache &Store, report::Sources &Code) {
  std::vector<ir::UnitGroup> Groups = ir::partition(Units.Interfaces);
  std::vector<std::string> Names;
  for (const ir::UnitGroup &Group : Groups)
    Names.push_back(ProgramChecker(Units, Group).name());

  report::Report Run;
  Run.ToolVersion = RACECHECK_VERSION;
  Run.Failures = Units.Failures;
  std::vector<std::optional<Checked>> Results(Groups.size());
  auto CheckOne = [&](size_t I) -> Error {
    Expected<Checked> One = ProgramChecker(Units, Groups[I]).check(Args, Store);
    if (One)
      Results[I] = std::move(*One);
    return One.takeError();
  };
  append_range(Run.Failures, runTasks("checking", Names, Args.Jobs, CheckOne));

  FindingSet Shown;
  std::set<uint64_t> Contents;
  bool WantsStats = false;
  for (size_t I = 0; I < Groups.size(); ++I) {
    if (!Results[I])
      continue;
    auto &[Opts, Result, Log] = *Results[I];
    ++Run.Programs;
    for (ir::UnitId U : Groups[I].Units)
      Contents.insert(Units.Interfaces[U].Content);
    Shown.add(
        report::suppress(std::move(Result.Findings), Opts,
                         [&](StringRef File) { return Code.text(File); }));
    StringRef Name = Code.nameOf(Names[I]);
    WantsStats |= Opts.Stats;
    if (Opts.Stats)
      errs() << "racecheck: " << (Groups[I].Main ? "program " : "library ")
             << Name << ": " << report::counted(Groups[I].Units.size(), "unit")
             << '\n';
    errs() << Log;
    if (Opts.Verdict)
      printVerdict(Result, !Units.Failures.empty(),
                   Groups.size() > 1 ? Name : "");
  }
  if (WantsStats)
    errs() << "racecheck: units: " << Units.Parsed << " parsed, "
           << Units.Cached << " from the cache\n";
  Run.Units = Contents.size();
  Run.Findings = std::move(Shown).inSourceOrder();
  return Run;
}

} // namespace command
} // namespace racecheck
