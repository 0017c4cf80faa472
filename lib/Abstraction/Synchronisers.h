//===- Synchronisers.h - From events to actions -----------------*- C++ -*-===//

#ifndef RACECHECK_LIB_ABSTRACTION_SYNCHRONISERS_H
#define RACECHECK_LIB_ABSTRACTION_SYNCHRONISERS_H

#include "racecheck/Abstraction/ProgramModel.h"

namespace racecheck::abstraction {

/// Declares a model's locks, groups, semaphores, barriers and variables, and
/// says what each event does to them.
class Synchronisers {
public:
  Synchronisers(const Flow &F, memory::PointsTo &Pointers,
                memory::Effects &Effects, const ThreadOrder &Order, Detail How,
                ProgramModel &Out);

  /// For all events but calls; for a spawn, what comes before it. None if the
  /// model leaves it out.
  llvm::SmallVector<model::Action, 1> actions(const Arc &A) const;
  model::GroupId group(ThreadId T) const { return Groups.lookup(T); }

private:
  void declareTeams(const Flow &F);
  void declare(CellSetId Object, llvm::ArrayRef<const Event *> Events);

  memory::PointsTo &Pointers;

  const ThreadOrder &Order;
  ProgramModel &Out;
  llvm::DenseMap<ThreadId, model::GroupId> Groups;
  /// Counts the threads of a team as they are started.
  llvm::DenseMap<ThreadId, model::Action> Enrolments;
  /// The index of the semaphore, barrier or variable.
  llvm::DenseMap<CellSetId, uint32_t> Operands;
};

} // namespace racecheck::abstraction

#endif
