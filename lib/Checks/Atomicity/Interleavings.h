//===- Interleavings.h - Asks the engines about accesses --------*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_ATOMICITY_INTERLEAVINGS_H
#define RACECHECK_LIB_CHECKS_ATOMICITY_INTERLEAVINGS_H

#include "Walk.h"
#include "racecheck/Checks/Context.h"
#include "racecheck/Engines/Phases.h"

namespace racecheck::checks::atomicity {

/// Can two threads make accesses in this order?
struct Interleaving {
  struct Step {
    engines::Actor By;
    std::vector<AccessId> Choices;
  };

  std::vector<Step> Steps;
  /// A makes none of these between its steps.
  std::vector<AccessId> Renewals = {};
  /// An actor with two steps makes both in one run of one of these, if there
  /// are any. In ascending order.
  llvm::ArrayRef<ActivationId> Units = {};
};

/// The witness has only the steps that matter to the question.
struct Outcome : Ruling {
  /// For `Reachable`: the access of each step.
  std::vector<AccessId> Made = {};
  /// With a witness: how many of its steps come before each access.
  std::vector<size_t> Positions = {};
};

class Interleavings {
public:
  Interleavings(Context &C, Budget &Steps);
  ~Interleavings();

  /// Asks about the locks first, and about the rest where need be.
  Outcome decide(const Interleaving &Asked);

private:
  class Marked;

  Outcome ask(abstraction::Detail How, const Interleaving &Asked,
              uint64_t Limit);

  Context &C;
  Budget &Steps;
  std::unique_ptr<Marked> Models[2];
};

} // namespace racecheck::checks::atomicity

#endif
