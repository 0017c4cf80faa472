//===- Processes.h - What each thread of a model can spell ------*- C++ -*-===//

#ifndef RACECHECK_LIB_ENGINES_CPDS_PROCESSES_H
#define RACECHECK_LIB_ENGINES_CPDS_PROCESSES_H

#include "racecheck/Engines/Phases.h"
#include "racecheck/Engines/StrengthReduction/Prefixes.h"
#include "llvm/ADT/ArrayRef.h"

namespace racecheck::engines::cpds {

/// A pair is asked as two phases without edges, whose steps are to stop at the
/// pair's nodes.
struct Question {
  PhaseQuery Order;
  std::vector<model::NodeId> Stops[2] = {};
};

/// Something that a thread does and that the others or the question can see.
struct Letter {
  enum Kinds : uint8_t { Takes, Ends, Stops, EntersUnit, LeavesUnit };

  Kinds Kind = Takes;
  model::EdgeId Taken = {};
  Actor As = ActorA; ///< For the last three kinds.
};

/// A regular approximation of each thread's language, closed under prefixes.
class Processes {
public:
  using StateId = Id<struct ProcessStateTag>;
  using Moves = std::vector<std::pair<LetterId, StateId>>;

  Processes(const model::Model &M, const Question &Asked, bool ReduceStrength,
            Budget &Steps);

  /// Makes the languages exact up to `Bound` letters. Returns false if the
  /// budget has run out.
  bool refine(unsigned Bound);

  StateId start(model::ProcedureId Thread) const {
    return Starts[Numbers.lookup(Thread)];
  }
  const Moves &moves(StateId From) const { return States[From]; }
  /// Whether the moves from a state are past the bound, and may be spurious.
  bool isPastBound(StateId State) const {
    return State.index() < Letters.size();
  }
  const Letter &letter(LetterId L) const { return Letters[L]; }

  /// For each letter of a word within the bound, the steps of the model that
  /// lead up to it, its own edge left out. None if the budget runs out.
  std::optional<std::vector<std::vector<model::EdgeId>>>
  stepsBefore(model::ProcedureId Thread, llvm::ArrayRef<LetterId> Word);

private:
  using Weight = Prefixes::Weight;
  using System = WeightedPds<Weight>;

  Weight spelling(Letter L) { return Domain.of({Letters.add(L)}); }
  void addCall(System &Into, PointId From, model::ProcedureId Callee,
               PointId To, const Weight &OnReturn);
  void addStops(System &Into, model::NodeId At, PointId From);
  std::vector<PointId> translate(System &Into);
  void reduce(const System &Plain, llvm::ArrayRef<PointId> Entries,
              bool ReduceStrength);
  void findFollowers();
  StateId addTrie(const Weight &Words, Interner<StateId, Moves> &Known);

  const model::Model &M;
  const Question &Asked;
  Budget &Steps;
  Prefixes Domain;
  Table<LetterId, Letter> Letters;
  /// Of the procedures that start threads. It is also their entry in `Reduced`.
  llvm::DenseMap<model::ProcedureId, uint32_t> Numbers;
  System Reduced;
  Table<PointId, Weight> Languages;
  /// State I is after letter I, past the bound. The others are within it.
  Table<StateId, Moves> States;
  std::vector<StateId> Starts;
};

} // namespace racecheck::engines::cpds

#endif
