//===- ProgramModel.h - The model of a program ------------------*- C++ -*-===//
//
// An activation becomes one procedure for each of its exits, so that a caller
// goes on with the locks that the callee left it. Only what exists once is a
// lock or another synchroniser of the model. The rest is left out, which can
// only add executions.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ABSTRACTION_PROGRAMMODEL_H
#define RACECHECK_ABSTRACTION_PROGRAMMODEL_H

#include "racecheck/Abstraction/ThreadOrder.h"
#include "racecheck/Model/Model.h"

namespace racecheck::abstraction {

enum class Detail : uint8_t {
  Locks,      ///< Calls, spawns and locks.
  Everything, ///< Also joins, semaphores, barriers, latches and flags.
};

struct ProgramModel {
  model::Model Model;
  /// A thread that can be at a flow node can be at this one. None for a node in
  /// an activation that has neither accesses nor events.
  Table<NodeId, model::NodeId> NodeOf;
  /// Several nodes and edges may stand for one of the flow graph, and some for
  /// none.
  Table<model::NodeId, NodeId> FlowNode;
  Table<model::EdgeId, ArcId> FlowArc;
  llvm::DenseMap<CellSetId, model::LockId> Locks;
  /// The semaphores, barriers, latches and flags that the model has.
  llvm::DenseSet<CellSetId> Synchronisers;
  /// Whether it has more than `Detail::Locks` would give.
  bool HasMoreThanLocks = false;
};

/// `Order` must be a proved one.
ProgramModel buildModel(const Flow &F, memory::PointsTo &Pointers,
                        memory::Effects &Effects, const ThreadOrder &Order,
                        Detail How);

/// The name that the user gave the lock or the other object of an event.
std::string objectName(const memory::PointsTo &Pointers, Site Where,
                       CellSetId Object);

} // namespace racecheck::abstraction

#endif
