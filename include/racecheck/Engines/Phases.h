//===- Phases.h - Can two threads take edges in an order? -------*- C++ -*-===//
//
// Atomicity patterns are phase queries; see Patterns.h. So is liveness: a value
// is live after an edge if a read can follow it with all writes forbidden in
// between. Reaching definitions are the same question, asked of a write.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_PHASES_H
#define RACECHECK_ENGINES_PHASES_H

#include "racecheck/Engines/Questions.h"
#include "racecheck/Support/Budget.h"

namespace racecheck::engines {

/// Two different threads, any two.
enum Actor : uint8_t { ActorA, ActorB };

/// A stretch of an execution that ends when `By` takes one of `Edges`, which is
/// the phase's *step*.
struct Phase {
  Actor By = ActorA;
  std::vector<model::EdgeId> Edges;
  /// No thread takes these during the phase, except as its step.
  std::vector<model::EdgeId> Forbidden = {};
  /// Likewise for A alone, once it has taken its first step.
  std::vector<model::EdgeId> ForbiddenToA = {};
};

constexpr unsigned MaxPhases = 32;

/// Is there an execution that goes through the phases in order?
struct PhaseQuery {
  std::vector<Phase> Phases; ///< At least one, and at most `MaxPhases`.
  /// For each actor: unless empty, all its steps lie within one execution of
  /// one of these procedures, callees included.
  std::vector<model::ProcedureId> Units[2] = {};
};

/// `FirstThread` is A and `SecondThread` is B.
struct PhaseDecision : Decision {
  /// Where the step of each phase stands in the witness.
  std::vector<size_t> Positions;
};

/// Asks cascaded predecessor sets, which are exact for the models that
/// PreStar.h names. Where they over-approximate, asks Cpds.h.
PhaseDecision decidePhases(const model::Model &M, const PhaseQuery &Query,
                           Budget &Steps);

} // namespace racecheck::engines

#endif
