//===- Execution.h - What a model's steps do --------------------*- C++ -*-===//
//
// The semantics of Model.h, one step at a time. A thread has ended once it is
// at an exit and has no caller: ending takes no step, and the thread stays at
// that node.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_MODEL_EXECUTION_H
#define RACECHECK_MODEL_EXECUTION_H

#include "racecheck/Model/Model.h"
#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"
#include <optional>

namespace racecheck::model {

/// One acquisition that has not been undone.
struct Hold {
  LockId Lock;
  bool Shared = false;
};

/// Whether a variable with this value passes the test of a `Data` action.
bool passes(std::optional<int64_t> Value, const Action &A);

struct ThreadState {
  /// Return points, outermost first, and then the node that the thread is at.
  llvm::SmallVector<NodeId, 4> Stack;
  /// Ordered by lock, and for one lock oldest first.
  llvm::SmallVector<Hold, 2> Holds;
  GroupId Group;

  NodeId at() const { return Stack.back(); }
  bool hasEnded(const Model &M) const {
    return Stack.size() == 1 && at() == M.Procedures[M.Nodes[at()].Owner].Exit;
  }
};

struct Configuration {
  /// In the order of their spawning.
  llvm::SmallVector<ThreadState, 4> Threads;
  Table<SemaphoreId, uint64_t> Counts;
  /// No value after `Forget`.
  Table<VariableId, std::optional<int64_t>> Values;

  /// The initial configuration.
  explicit Configuration(const Model &M);

  /// Whether the step leaves the node that its thread is at and does not block.
  /// For `Arrive`, the other parties are the caller's business.
  bool allows(const Model &M, Step S) const;
  /// Takes a step that is allowed.
  void take(const Model &M, Step S);
  /// Takes steps until one is not allowed, or a barrier's parties do not follow
  /// each other. Returns how many it took.
  size_t replay(const Model &M, llvm::ArrayRef<Step> Steps);
};

/// Steps after which two threads are where a query wants them.
struct Meeting {
  Schedule Steps;
  uint32_t First = 0, Second = 0;
};

} // namespace racecheck::model

#endif
