//===- Analyze.cpp - Runs the checks on a program -------------------------===//

#include "racecheck/Checks/Analyze.h"
#include "Narrow.h"
#include "racecheck/Checks/Context.h"
#include "racecheck/IR/Printer.h"
#include "llvm/Support/raw_ostream.h"

using namespace racecheck;
using namespace racecheck::checks;

/// Whether some function of the user's can go through two critical sections.
static bool locksTwice(Context &C) {
  for (memory::InstanceId In : C.Pointers.Instances.ids()) {
    unsigned Sections = 0;
    C.Pointers.forEachSite(In, [&](memory::Site S) {
      Sections +=
          S.At->Kind == ir::Op::Acquire ||
          llvm::any_of(C.Pointers.targets(S), [&](const memory::Target &T) {
            return T.Instance && C.Effects->of(T.Instance).Acquires;
          });
    });
    if (Sections > 1 && C.Pointers.function(In).Kind != ir::Role::Helper)
      return true;
  }
  return false;
}

/// Code that takes a lock expects several callers, so atomicity is checked with
/// two clients. `Program` has no entry yet.
static void checkAtomicityOfLibrary(ir::Program Program, Context &First) {
  Entry Start = addEntry(Program, 2);
  Budget Steps = First.Steps.share(2);
  Options Opts = First.Opts;
  Opts.Dumps.clear();
  Statistics Unused;
  auto C = Context::create(Program, Start, Opts, Steps, Unused, First.Log);
  if (!C)
    return First.Undecided.push_back({{}, "what can violate atomicity"});
  C->Findings = std::move(First.Findings);
  checkAtomicity(*C);
  First.Findings = std::move(C->Findings);
  llvm::append_range(First.Undecided, C->Undecided);
}

static void runChecks(Context &C, bool LeavesAtomicity) {
  if (C.Opts.enabled(Check::DataRace))
    checkDataRaces(C);
  else
    C.doubt("the check for data races is off");
  if (C.Opts.enabled(Check::Atomicity) && !LeavesAtomicity)
    checkAtomicity(C);
  if (C.Opts.enabled(Check::UnguardedAccess))
    checkUnguardedAccesses(C);
  checkLocking(C);
}

static Finding
incomplete(const ir::Program &P, const Options &Opts,
           llvm::ArrayRef<std::pair<Location, std::string>> Undecided) {
  Finding Remark;
  Remark.Kind = Check::Incomplete;
  Remark.Where = Undecided[0].first;
  for (const ir::Function &F : P.Functions)
    if (F.hasBody() && F.Where.Line && !Undecided[0].first &&
        (!Remark.Where || F.Kind == ir::Role::Main))
      Remark.Where = P.locate(F.Where);
  Remark.Message = "the budget of " + std::to_string(Opts.Budget) +
                   " steps ran out, so racecheck could not decide " +
                   Undecided[0].second;
  if (Undecided.size() > 1)
    Remark.Message += " and " + std::to_string(Undecided.size() - 1) + " more";
  Remark.Message += "; the option 'budget' raises it";
  return Remark;
}

/// A very large program gets the budget once for each so many instructions.
static Options withBudgetFor(const ir::Program &P, Options Opts) {
  constexpr uint64_t InstructionsInShare = 400'000;
  uint64_t Size = 0;
  for (const ir::Function &F : P.Functions)
    Size += F.size();
  Opts.Budget =
      llvm::SaturatingMultiply(Opts.Budget, 1 + Size / InstructionsInShare);
  return Opts;
}

Analysis racecheck::analyze(ir::Program Program, const Options &Given,
                            llvm::raw_ostream &Log) {
  if (Given.Dumps.count(Stage::IR))
    ir::print(Program, Log);
  Program = ir::prune(std::move(Program));
  const Options Opts = withBudgetFor(Program, Given);
  if (Program.Functions.empty())
    return {{}, Verdict::Unknown, "the unit has no code to check"};

  Budget Steps(Opts.Budget);
  Statistics Stats = {{"functions", Program.Functions.size()}};
  bool LacksLibraries = dropLargeLibraries(Program);
  std::optional<ir::Program> Library;
  if (Opts.enabled(Check::Atomicity) &&
      llvm::none_of(Program.Functions, [](const ir::Function &F) {
        return F.Kind == ir::Role::Main && F.hasBody();
      }))
    Library = Program;
  Entry Start = addEntry(Program, 1);
  Analysis Result;
  std::vector<std::pair<Location, std::string>> Undecided;
  bool HasRace = false;
  auto C = Context::create(Program, Start, Opts, Steps, Stats, Log);
  Narrowing Smaller(Program, Start.Root);
  while (!C && Smaller.next()) {
    Steps = Budget(Opts.Budget).share(4);
    Stats["narrowings"] += 1;
    C = Context::create(Program, Start, Opts, Steps, Stats, Log);
  }
  if (C) {
    if (Smaller.dropped()) {
      Steps = Budget(Opts.Budget).share(2);
      C->Undecided.push_back(
          {{},
           "anything about " + std::to_string(Smaller.dropped()) +
               " functions that are far from threads and locks"});
    }
    if (LacksLibraries)
      C->doubt("the large functions of system headers are not followed");
    // A program that has taken much of the budget is not analysed twice.
    bool Again = Library && !Smaller.dropped() &&
                 Steps.spent() < Opts.Budget / 16 && locksTwice(*C);
    runChecks(*C, Again);
    if (Again)
      checkAtomicityOfLibrary(std::move(*Library), *C);
    Result.Findings = std::move(C->Findings);
    Result.Reason = std::move(C->Doubt);
    Undecided = std::move(C->Undecided);
    HasRace = C->HasRace;
  } else {
    Undecided.push_back({{}, "anything about this program"});
  }
  if (!Undecided.empty()) {
    Result.Reason = "the budget ran out";
    if (Opts.enabled(Check::Incomplete))
      Result.Findings.push_back(incomplete(Program, Opts, Undecided));
  }
  Result.Outcome = HasRace                 ? Verdict::Race
                   : Result.Reason.empty() ? Verdict::RaceFree
                                           : Verdict::Unknown;
  llvm::stable_sort(Result.Findings, [](const Finding &A, const Finding &B) {
    return std::tie(A.Where, A.Kind, A.Message) <
           std::tie(B.Where, B.Kind, B.Message);
  });
  if (Opts.Stats)
    for (const auto &[Name, Count] : Stats)
      Log << "racecheck: stats: " << Name << ": " << Count << "\n";
  return Result;
}
