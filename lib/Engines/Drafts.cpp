//===- Drafts.cpp - From what an engine finds to a decision ---------------===//

#include "Drafts.h"

using namespace racecheck::model;

namespace racecheck::engines {

static std::string describe(const Model &M, Resource R) {
  switch (R.Kind) {
  case ResourceKind::Lock:
    return "the locking of '" + M.Locks[LockId(R.Index)].Name + "'";
  case ResourceKind::Group:
    return "the join of '" + M.Groups[GroupId(R.Index)].Name + "'";
  case ResourceKind::Semaphore:
    return "the count of '" + M.Semaphores[SemaphoreId(R.Index)].Name + "'";
  case ResourceKind::Barrier:
    return "the wait at '" + M.Barriers[BarrierId(R.Index)].Name + "'";
  case ResourceKind::Variable:
    break;
  }
  return "the value of '" + M.Variables[VariableId(R.Index)].Name + "'";
}

Decision approximated(llvm::StringRef Engine, const Model &M,
                      const std::set<Resource> &Obstacles) {
  return {Answer::Reachable, Engine.str(), describe(M, *Obstacles.rbegin())};
}

Decision decisionFor(llvm::StringRef Engine, const Model &M, Scheduler &Orderer,
                     const Meeting &Draft, Budget &Steps) {
  Scheduler::Outcome Result = Orderer.schedule(Draft, Steps);
  if (Result.Execution)
    return witnessed(Engine, std::move(*Result.Execution));
  return Steps.exhausted() ? undecided(Engine)
                           : approximated(Engine, M, Result.Obstacles);
}

} // namespace racecheck::engines
