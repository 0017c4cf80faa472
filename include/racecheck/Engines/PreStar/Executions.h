//===- Executions.h - What predecessor sets remember of runs ----*- C++ -*-===//
//
// In a cascade of predecessor sets an execution has one hedge for each *phase*.
// An `Effect` holds a stretch of one thread's run through all of them twice
// over: as a weight, which is one acquisition structure for each phase, and as
// a trace, from which a witness is made.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_PRESTAR_EXECUTIONS_H
#define RACECHECK_ENGINES_PRESTAR_EXECUTIONS_H

#include "racecheck/Engines/PreStar/Dpn.h"
#include "racecheck/Support/Budget.h"
#include "racecheck/Support/Interner.h"

namespace racecheck::engines::prestar {

/// A thread applies a rule.
struct Application {
  const Rule *Applied = nullptr;
  unsigned Phase = 0;
  unsigned Thread = 0;
  unsigned Child = 0; ///< The thread that it spawns, if it does.
};

/// The steps of each thread, in order. The first threads are those of the
/// start configuration.
using Hedge = std::vector<std::vector<Application>>;

/// Finds a lock-sensitive schedule, phase after phase, for a hedge whose first
/// threads start with `Initial` holds. It finds one if there is one.
std::optional<std::vector<Application>>
schedule(const Hedge &Threads, llvm::ArrayRef<HoldSet> Initial, Budget &Steps);

/// Makes and composes the effects of one cascade.
class Executions {
public:
  using WeightId = decltype(Effect::Weight);
  using TraceId = decltype(Effect::Trace);

  explicit Executions(Budget &Steps);

  Effect apply(const Rule &Applied, unsigned Phase);
  /// The thread ends its part in a phase, with `Holds`.
  Effect leaf(HoldSet Holds, unsigned Phase);
  /// The weight of one stretch after another. None if it is inconsistent.
  WeightId then(WeightId First, WeightId Second);
  TraceId then(TraceId First, TraceId Second);
  std::optional<Effect> then(Effect First, Effect Second);
  /// See `AcquisitionStructure::alongside`.
  std::optional<Effect> alongside(Effect Tree);
  bool subsumes(WeightId A, WeightId B) const;

  /// Spells out the trees of the start configuration. None if they are too long
  /// for the budget.
  std::optional<Hedge> unfold(llvm::ArrayRef<TraceId> Trees);

  Budget &budget() { return Steps; }

private:
  using StructureId = Id<struct StructureTag>;

  /// One application, or `First` and then `Second`, or with no `Second` the
  /// tree `First` of the thread that was last spawned.
  struct Trace {
    const Rule *Applied = nullptr;
    unsigned Phase = 0;
    TraceId First = {}, Second = {};
  };

  StructureId intern(const std::optional<AcquisitionStructure> &Structure);
  WeightId inPhase(const AcquisitionStructure &Structure, unsigned Phase);
  WeightId prepend(StructureId First, WeightId Later);
  StructureId then(StructureId First, StructureId Second);
  WeightId alongside(WeightId Tree);

  Budget &Steps;
  Interner<StructureId, AcquisitionStructure> Structures;
  /// The first phase and the later ones. Weight zero, in which nothing happens,
  /// is its own tail.
  Interner<WeightId, std::pair<StructureId, WeightId>> Weights;
  llvm::DenseMap<std::pair<StructureId, StructureId>, StructureId> Sequences;
  llvm::DenseMap<WeightId, WeightId> Trees;
  Table<TraceId, Trace> Traces;
};

} // namespace racecheck::engines::prestar

#endif
