//===- NestedWordAutomaton.h - Reads calls with their returns ---*- C++ -*-===//

#ifndef RACECHECK_ENGINES_STRENGTHREDUCTION_NESTEDWORDAUTOMATON_H
#define RACECHECK_ENGINES_STRENGTHREDUCTION_NESTEDWORDAUTOMATON_H

#include "racecheck/Support/Id.h"
#include "llvm/ADT/SmallVector.h"

namespace racecheck::engines {

/// What an automaton reads of a pushdown rule. A rule may have none.
using RuleLabel = Id<struct RuleLabelTag>;

/// Reads the labels of a run's rules. It starts in state zero, and every state
/// accepts.
class NestedWordAutomaton {
public:
  using StateId = Id<struct NestedStateTag>;
  using Targets = llvm::SmallVector<StateId, 1>;

  virtual ~NestedWordAutomaton() = default;
  virtual Targets onStep(StateId From, RuleLabel Label) = 0;
  virtual Targets onCall(StateId From, RuleLabel Label) = 0;
  /// `AtCall` is the state before the matching call, which has `Label`.
  virtual Targets onReturn(StateId AtExit, StateId AtCall, RuleLabel Label) = 0;
};

} // namespace racecheck::engines

#endif
