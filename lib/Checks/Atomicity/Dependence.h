//===- Dependence.h - What depends on a value that is read ------*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_ATOMICITY_DEPENDENCE_H
#define RACECHECK_LIB_CHECKS_ATOMICITY_DEPENDENCE_H

#include "racecheck/Memory/PointsTo.h"
#include <set>

namespace racecheck::checks::atomicity {

struct Dependents {
  struct Store {
    memory::Site Where;
    /// In the function where the read and the store meet: the store, or the
    /// call that leads to it.
    const ir::Instruction *Through;
  };

  /// The writes of something computed from the value.
  std::vector<Store> Stores;
  /// The blocks that run after only one outcome of a test of the value, in the
  /// reading function and its callers.
  std::set<std::pair<memory::InstanceId, ir::BlockId>> Guarded;
  /// Whether any branch depends on the value.
  bool IsTested = false;
};

/// Follows the value through registers, locals, arguments and results, for a
/// fixed number of instructions.
Dependents findDependents(memory::PointsTo &Pointers, memory::Site Read,
                          Budget &Steps);

/// Whether the function looks at what an insertion into a container returns,
/// which tells it whether the key was there.
bool looksAtResult(memory::PointsTo &Pointers, memory::Site Insertion);

/// An access, and the calls that lead down to it, outermost first.
struct CallPath {
  llvm::SmallVector<memory::Site, 4> Calls;
  memory::Site Access;

  /// What stands for the access in the outermost function.
  memory::Site top() const { return Calls.empty() ? Access : Calls.front(); }
};

enum class Part : uint8_t { Place, Object };

/// Whether two accesses that start from one function spell their place, or the
/// object that it is in, alike once arguments and temporaries are put in.
bool areSpeltAlike(memory::PointsTo &Pointers, const CallPath &A,
                   const CallPath &B, Part Compared);

} // namespace racecheck::checks::atomicity

#endif
