//===- Drafts.h - From what an engine finds to a decision -------*- C++ -*-===//

#ifndef RACECHECK_LIB_ENGINES_DRAFTS_H
#define RACECHECK_LIB_ENGINES_DRAFTS_H

#include "racecheck/Engines/Questions.h"
#include "racecheck/Model/Scheduler.h"
#include "llvm/ADT/StringRef.h"

namespace racecheck::engines {

inline Decision unreachable(llvm::StringRef Engine) {
  return {Answer::Unreachable, Engine.str()};
}
inline Decision undecided(llvm::StringRef Engine) {
  return {Answer::Undecided, Engine.str()};
}
inline Decision witnessed(llvm::StringRef Engine, model::Meeting Execution) {
  return {Answer::Reachable,          Engine.str(),    "",
          std::move(Execution.Steps), Execution.First, Execution.Second};
}
inline bool isWitnessed(const Decision &D) {
  return D.Result == Answer::Reachable && D.Approximation.empty();
}

/// A `Reachable` that names what was over-approximated. Of the `Obstacles`,
/// which is not empty, a lock is named only if there is nothing else.
Decision approximated(llvm::StringRef Engine, const model::Model &M,
                      const std::set<model::Resource> &Obstacles);

/// Exact if the draft can be scheduled, and approximate if it cannot.
Decision decisionFor(llvm::StringRef Engine, const model::Model &M,
                     model::Scheduler &Orderer, const model::Meeting &Draft,
                     Budget &Steps);

/// A part of what is left of a budget, which is charged to it in the end.
class Allowance : public Budget {
public:
  Allowance(Budget &Whole, uint64_t Parts)
      : Budget(Whole.left() / Parts), Whole(Whole) {}
  Allowance(const Allowance &) = delete;
  ~Allowance() { Whole.spend(spent()); }

private:
  Budget &Whole;
};

} // namespace racecheck::engines

#endif
