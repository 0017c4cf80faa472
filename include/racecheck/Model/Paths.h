//===- Paths.h - The cheapest ways through a model's procedures -*- C++ -*-===//
//
// What each thread can do if nothing blocks it. A path is cheap if it is short
// and, above all, if it avoids the actions that may have to wait for another
// thread. Building this takes one run of Dijkstra's algorithm over the model.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_MODEL_PATHS_H
#define RACECHECK_MODEL_PATHS_H

#include "racecheck/Model/Resource.h"
#include "racecheck/Support/Budget.h"
#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"
#include <map>

namespace racecheck::model {

/// The steps of one thread. An id that names no edge is a return.
using Trace = std::vector<EdgeId>;

class Paths {
public:
  explicit Paths(const Model &M);

  const Model &model() const { return M; }

  /// Whether a path leads there from the entry of the node's procedure.
  bool isReachable(NodeId N) const { return Costs[N] != Infinite; }
  /// Whether a thread that takes the edge can get to its target: all edges but
  /// the calls that never return.
  bool isPassable(EdgeId E) const { return cost(E) != Infinite; }
  /// Of the cheapest path from the entry.
  uint64_t cost(NodeId N) const { return Costs[N]; }
  /// For a call, with the cheapest path through the callee.
  uint64_t cost(EdgeId E) const;

  /// The calls and spawns of `P` at reachable nodes.
  llvm::ArrayRef<EdgeId> starters(ProcedureId P) const { return Starters[P]; }
  /// The edges at reachable nodes that work on each resource.
  const std::map<Resource, std::vector<EdgeId>> &users() const { return Users; }
  /// The reachable nodes of `P` in reverse postorder.
  llvm::ArrayRef<NodeId> order(ProcedureId P) const;
  /// The spawned procedures that lead to one of `Targets` by calls and spawns,
  /// in ascending order.
  std::vector<ProcedureId> threadsAbove(llvm::ArrayRef<ProcedureId> Targets,
                                        Budget &Steps) const;

  /// Appends the cheapest path to `To` from `From`, which must lie on the
  /// cheapest path from the entry. False if the budget runs out.
  bool appendPath(NodeId From, NodeId To, Trace &Out, Budget &Steps) const;
  /// Appends a passable edge and, for a call, the way back from the callee.
  bool appendEdge(EdgeId E, Trace &Out, Budget &Steps) const;

private:
  static constexpr uint64_t Infinite = ~uint64_t(0);

  void findCosts();
  void pushPath(NodeId From, NodeId To, Trace &Pending) const;
  bool unfold(Trace &Pending, Trace &Out, Budget &Steps) const;

  const Model &M;
  Table<NodeId, uint64_t> Costs;
  /// The last edge of the cheapest path.
  Table<NodeId, EdgeId> Via;
  Table<ProcedureId, llvm::SmallVector<EdgeId, 2>> Starters;
  std::map<Resource, std::vector<EdgeId>> Users;
  /// Filled in on demand: most procedures are never asked about.
  mutable Table<ProcedureId, std::vector<NodeId>> Orders;
  mutable Table<NodeId, bool> Ordered;
};

} // namespace racecheck::model

#endif
