//===- Slice.h - A model with only what matters to some queries -*- C++ -*-===//
//
// A slice keeps some resources and threads. All other actions become *silent*:
// they pass at once and change nothing, and so do calls of procedures that have
// only such actions. Nodes that are entered only silently, and only from one
// *region*, join that region. The slice has a node for each region.
//
// So the slice can do all that the whole can. If every resource is kept, the
// converse holds too.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_MODEL_SLICE_H
#define RACECHECK_MODEL_SLICE_H

#include "racecheck/Model/Execution.h"
#include "racecheck/Model/Paths.h"
#include "llvm/ADT/DenseMap.h"
#include <set>

namespace racecheck::model {

struct Selection {
  std::set<Resource> Resources;
  /// Spawned procedures. A slice also keeps the threads that lead to them, that
  /// can let a waiting thread go on, or that a kept join waits for.
  std::vector<ProcedureId> Threads;

  static Selection everything(const Paths &Whole);
  friend bool operator<(const Selection &A, const Selection &B) {
    return std::tie(A.Resources, A.Threads) < std::tie(B.Resources, B.Threads);
  }
};

class Slice {
public:
  /// Takes time linear in the procedures that are not silent.
  Slice(const Paths &Whole, const Selection &Keep, Budget &Steps);

  const Model &model() const { return Part; }
  /// The node of the whole at which a node's region is entered.
  NodeId head(NodeId InSlice) const { return Heads[InSlice]; }
  /// The edge of the whole that an edge stands for.
  EdgeId origin(EdgeId InSlice) const { return Origins[InSlice]; }

  /// The nodes of the slice from which silent steps lead to one of `Nodes`, in
  /// ascending order. The threads above `Nodes` must have been kept.
  std::vector<NodeId> image(llvm::ArrayRef<NodeId> Nodes, Budget &Steps);

  /// Fills in the silent steps, and leads the two threads on from the images of
  /// `First` and `Second` to those nodes. In the whole, the steps may block on
  /// a resource that was left out. Nothing if the budget runs out.
  std::optional<Meeting> lift(const Meeting &InSlice,
                              llvm::ArrayRef<NodeId> First,
                              llvm::ArrayRef<NodeId> Second, Budget &Steps);

private:
  class Builder;

  /// A call on the way down to a silent procedure, and the index of the next.
  struct Link {
    EdgeId Call;
    uint32_t Next;
  };
  /// The ways into a silent procedure: from each region, an index of a link.
  struct Entrances {
    std::vector<Link> Links;
    llvm::SmallDenseMap<NodeId, uint32_t, 2> FromRegion;
  };
  /// The silent steps before an edge of the slice, or all if it is silent.
  struct Filler {
    Trace Steps;
    uint32_t Spawns = 0;
  };

  ProcedureId owner(NodeId N) const { return M.Nodes[N].Owner; }
  const Entrances &entrances(ProcedureId Silent, Budget &Steps);
  const Filler &filler(EdgeId InSlice, Budget &Steps);
  Trace tail(NodeId Region, llvm::ArrayRef<NodeId> Targets, Budget &Steps);

  const Paths &Whole;
  const Model &M;
  Model Part;
  Table<ProcedureId, bool> IsVisible;
  /// From the whole to the slice; none in a silent procedure.
  Table<NodeId, NodeId> Regions;
  /// From the slice to the whole: where a region is entered.
  Table<NodeId, NodeId> Heads;
  Table<EdgeId, EdgeId> Origins;
  llvm::DenseMap<ProcedureId, Entrances> KnownEntrances;
  llvm::DenseMap<EdgeId, Filler> KnownFillers;
};

} // namespace racecheck::model

#endif
