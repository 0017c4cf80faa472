//===- Signals.h - Waiting and signalling -----------------------*- C++ -*-===//
//
// The idiom behind queues, counters of pending work, reference counts and
// hand-made locks: one thread makes its access and then changes something with
// synchronisation; the other gets to its access only by one arm of a test of
// that thing. The values are not followed, so this is an assumption.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ABSTRACTION_SIGNALS_H
#define RACECHECK_ABSTRACTION_SIGNALS_H

#include "racecheck/Abstraction/FlowSets.h"

namespace racecheck::abstraction {

class Signals {
public:
  /// What a thread has waited for on every path to a node, and what it signals
  /// around it.
  struct Surroundings {
    SetId Awaited;
    SetId After;       ///< Signalled later.
    SetId Straight;    ///< Signalled later, with no test of it on the way.
    SetId Before;      ///< Signalled since the last of the waits.
    SetId LastBarrier; ///< The barrier waits that can be the latest.

    auto key() const {
      return std::make_tuple(Awaited, After, Straight, Before, LastBarrier);
    }
  };

  Signals(const Flow &F, const memory::Cells &Memory, memory::Effects &Effects,
          Budget &Steps);

  /// The `call_once` flags and statics that are initialised on every path.
  SetId passed(NodeId N) const { return Passed[N]; }
  llvm::ArrayRef<uint32_t> cellSets(SetId S) const { return All[S]; }

  Surroundings around(NodeId N);
  /// The wait by which `Later` may be ordered after `Earlier`, if there is one.
  /// It may also be the queueing of the job that `Later` is part of.
  const Event *orders(const Access &Earlier, const Access &Later);
  bool inDifferentPhases(NodeId A, NodeId B);

private:
  std::optional<uint32_t> label(const Event &E);
  void signalled(NodeId N, std::vector<uint32_t> &Into) const;
  bool overlaps(SetId Places, CellSetId With);
  template <typename VisitT>
  void search(NodeId From, bool Forward, VisitT Visit);

  const Flow &F;
  const memory::Cells &Memory;
  memory::Effects &Effects;
  Budget &Steps;
  Sets All;
  std::vector<const Event *> Labels;
  llvm::DenseMap<std::tuple<unsigned, CellSetId, int32_t>, uint32_t> LabelOf;
  Table<NodeId, SetId> Awaited, Passed;
  Table<NodeId, Transfer> AwaitedInCall;
  Table<NodeId, llvm::SmallVector<ArcId, 2>> In;
  llvm::DenseMap<NodeId, Surroundings> Known;
  llvm::DenseMap<std::pair<SetId, CellSetId>, bool> Overlaps;
  /// Where the address of each function is stored, to be called later.
  llvm::DenseMap<ir::FunctionId, std::vector<const Arc *>> Submissions;
  bool HasBarriers = false;
};

} // namespace racecheck::abstraction

#endif
