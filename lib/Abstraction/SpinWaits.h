//===- SpinWaits.h - Functions that take a hand-made lock -------*- C++ -*-===//

#ifndef RACECHECK_LIB_ABSTRACTION_SPINWAITS_H
#define RACECHECK_LIB_ABSTRACTION_SPINWAITS_H

#include "racecheck/Abstraction/Flow.h"
#include <map>

namespace racecheck::abstraction {

class SpinWaits {
public:
  SpinWaits(memory::PointsTo &Pointers, memory::Effects &Effects)
      : Pointers(Pointers), Effects(Effects) {}

  /// The atomics that a call of the instance is taken to have waited for, if it
  /// looks like the taking of a lock.
  llvm::ArrayRef<CellSetId> entered(memory::InstanceId In);

private:
  template <typename VisitT> void walk(Site S, VisitT &Visit);
  bool hasSpin(memory::InstanceId In);
  std::vector<CellSetId> find(memory::InstanceId In);

  memory::PointsTo &Pointers;
  memory::Effects &Effects;
  std::map<memory::InstanceId, std::vector<CellSetId>> Known;
};

} // namespace racecheck::abstraction

#endif
