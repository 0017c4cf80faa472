//===- ModelDpn.h - A model as a network with plain locks -------*- C++ -*-===//
//
// The product of a model with its `LockAutomaton`, less the acquisitions and
// releases that do not change a lock's owner. The automaton's state is the
// control state, and its state at a call is kept in the stack symbol for the
// return point. That is strength reduction: what is left is not reentrant.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_PRESTAR_MODELDPN_H
#define RACECHECK_ENGINES_PRESTAR_MODELDPN_H

#include "racecheck/Engines/PreStar/Executions.h"
#include "racecheck/Engines/Questions.h"
#include "racecheck/Engines/StrengthReduction/LockAutomaton.h"
#include "llvm/ADT/STLExtras.h"

namespace racecheck::engines::prestar {

/// What a rule does in the model.
struct Label {
  model::EdgeId Taken = {};
  bool Returns = false;
  /// If the rule allows more than the model does: what it over-approximates.
  const char *Approximates = nullptr;
  /// For phase queries: the phase that the rule is the step of, and whether the
  /// thread is A and has taken a step.
  std::optional<unsigned> StepOf = {};
  bool ByA = false;
  /// For phase queries: the thread owes no step and holds no lock.
  bool IsIdle = false;
};

/// What to do with the rules that allow more than the model does.
enum class Inexact : uint8_t { Keep, Drop };

class ModelDpn final : public Dpn {
public:
  ModelDpn(const model::Model &M, Inexact Policy, Budget &Steps);

  Process start() {
    return {ControlId(0), {symbolOf(M.Procedures[M.Main].Entry)}};
  }
  HoldSet holds(ControlId Control) const override;
  /// The node that a thread is at, or none halfway through a return.
  model::NodeId node(StackSymbol Top) const;
  const Label &label(LabelId L) const { return Labels[L]; }
  LabelId addLabel(Label L) { return Labels.add(L); }
  const model::Model &model() const { return M; }

private:
  using LockState = LockAutomaton::StateId;

  std::vector<Rule> makeRules(ControlId Control, StackSymbol Top) override;
  std::optional<Rule> ruleFor(LockState From, model::EdgeId E, Label &Does);
  void changeOwner(LockState From, LockState To, Rule &R, Label &Does) const;
  HoldSet holdFor(const LockAutomaton::Hold &Held) const;
  StackSymbol symbolOf(model::NodeId N, LockState AtCall = {}) {
    return Symbols.intern({N, AtCall});
  }

  const model::Model &M;
  Inexact Policy;
  std::vector<model::LockId> Tracked; ///< In ascending order.
  LockAutomaton Locks;
  Interner<StackSymbol, std::pair<model::NodeId, LockState>> Symbols;
  Table<LabelId, Label> Labels;
};

/// Turns an execution of the network into a `Reachable`, which is exact if the
/// model can follow it. `Visit` sees each step of the witness with its label
/// and position.
Decision
toDecision(const ModelDpn &Network, llvm::ArrayRef<Application> Execution,
           llvm::function_ref<void(const Label &, size_t)> Visit = nullptr);

/// The decision when no execution was found.
Decision notFound(const Budget &Steps);

/// Runs `Decide` with the inexact rules. If that gives no exact answer, an
/// execution without them may.
template <typename Function> auto preferExact(Function Decide) {
  auto Loose = Decide(Inexact::Keep);
  if (Loose.Approximation.empty())
    return Loose;
  auto Strict = Decide(Inexact::Drop);
  return Strict.Result == Answer::Reachable ? Strict : Loose;
}

} // namespace racecheck::engines::prestar

#endif
