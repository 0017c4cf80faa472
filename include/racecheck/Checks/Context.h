//===- Context.h - What a check is given ------------------------*- C++ -*-===//

#ifndef RACECHECK_CHECKS_CONTEXT_H
#define RACECHECK_CHECKS_CONTEXT_H

#include "racecheck/Abstraction/ProgramModel.h"
#include "racecheck/Abstraction/Signals.h"
#include "racecheck/Checks/Entry.h"
#include "racecheck/Checks/Finding.h"
#include "racecheck/Engines/Questions.h"
#include <map>

namespace racecheck::checks {

/// So many functions of a unit without `main` may have forgotten a lock. If
/// more never take it, they leave that to their callers.
constexpr size_t MaxForgetful = 4;

/// Counts and times, for the `stats` option.
using Statistics = std::map<std::string, uint64_t>;

/// An engine's answer, with the model that its witness is an execution of.
struct Ruling : engines::Decision {
  const abstraction::ProgramModel *In = nullptr;
};

/// The abstraction of one program, and what the checks have found in it.
class Context {
public:
  /// None, if the budget runs out. `Program` must outlive the result.
  static std::unique_ptr<Context> create(const ir::Program &Program,
                                         Entry Start, const Options &Opts,
                                         Budget &Steps, Statistics &Stats,
                                         llvm::raw_ostream &Log);

  const ir::Program &Program;
  const Entry Start;
  const Options &Opts;
  Budget &Steps;
  Statistics &Stats;
  llvm::raw_ostream &Log;

  memory::PointsTo Pointers;
  std::optional<memory::Effects> Effects;
  abstraction::Flow Flow;
  std::optional<abstraction::ThreadOrder> Proved, Assumed;
  std::optional<abstraction::Signals> Signals;

  std::vector<Finding> Findings;
  bool HasRace = false;
  /// The first reason why there is no proof of freedom from races, if any.
  std::string Doubt;
  /// What was left undecided, in phrases that follow "could not decide".
  std::vector<std::pair<Location, std::string>> Undecided;

  /// Built when it is first asked for.
  const abstraction::ProgramModel &model(abstraction::Detail How);

  /// Can one thread be at a node of `First` while another is at one of
  /// `Second`? Asks about the locks first, and about the rest where need be.
  struct Query {
    std::vector<abstraction::NodeId> First, Second;
  };
  std::vector<Ruling> decide(llvm::ArrayRef<Query> Queries);

  void doubt(const std::string &Reason) {
    if (Doubt.empty())
      Doubt = Reason;
  }
  Location locate(memory::Site S) const {
    return Program.locate(Pointers.position(S));
  }

private:
  Context(const ir::Program &Program, Entry Start, const Options &Opts,
          Budget &Steps, Statistics &Stats, llvm::raw_ostream &Log);
  std::vector<Ruling> ask(abstraction::Detail How,
                          llvm::ArrayRef<const Query *> Queries, Budget &Share);

  std::optional<abstraction::ProgramModel> Models[2];
};

/// Shows a stage in `-ftime-trace`, and adds its time and steps to the
/// statistics.
class StageTimer {
public:
  StageTimer(const char *Name, const Budget &Steps, Statistics &Stats);
  ~StageTimer();

private:
  std::string Name;
  const Budget &Steps;
  Statistics &Stats;
  uint64_t StepsBefore, TimeBefore;
};

// The checks, one a file. Each adds to `Findings`.
void checkDataRaces(Context &C);
/// Comes after the check for data races, which it does not repeat.
void checkAtomicity(Context &C);
/// Comes after `checkDataRaces`, so as not to repeat a race.
void checkUnguardedAccesses(Context &C);
/// Deadlocks and misuse of locks, as far as they are enabled.
void checkLocking(Context &C);

} // namespace racecheck::checks

#endif
