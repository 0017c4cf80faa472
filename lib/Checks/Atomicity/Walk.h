//===- Walk.h - What a thread can access after an access --------*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_ATOMICITY_WALK_H
#define RACECHECK_LIB_CHECKS_ATOMICITY_WALK_H

#include "Dependence.h"
#include "racecheck/Abstraction/Flow.h"

namespace racecheck::checks::atomicity {

using abstraction::AccessId;
using abstraction::ActivationId;

/// Two accesses of one thread, in order, as seen from the innermost activation
/// that both are made in or under.
struct Span {
  AccessId First, Second;
  ActivationId Meeting;
  CallPath ToFirst, ToSecond;
  /// The locks that are held all the way from one to the other.
  std::vector<abstraction::Hold> Kept;
};

/// Goes through the flow graph from one access, nearest nodes first.
class Walk {
public:
  /// Returns from the access's activation only into those that pass `MayEnter`.
  Walk(const abstraction::Flow &F, AccessId From,
       std::function<bool(ActivationId)> MayEnter = nullptr);

  /// Calls `Visit` for each later access, and goes past it if that returns
  /// true. Returns false if the budget runs out.
  bool run(llvm::function_ref<bool(AccessId)> Visit, Budget &Steps);

  /// These describe the way to the access that is being visited.
  bool keeps(const abstraction::Hold &Held) const;
  memory::Site top(AccessId Visited) const;
  Span span(AccessId Visited) const;

private:
  using ArcId = abstraction::ArcId;
  using NodeId = abstraction::NodeId;

  enum class Via : uint8_t { Step, Call, Return };
  struct Position {
    NodeId At;
    uint32_t Kept; ///< A bit for each lock held at the first access.
    ArcId Top;     ///< The call that leads down from the meeting, if any.
    uint32_t Before;
    ArcId Taken;
    Via How;
  };

  void add(NodeId At, ArcId Top, uint32_t Before, ArcId Taken, Via How);
  void expand(uint32_t Index);

  const abstraction::Flow &F;
  AccessId From;
  const std::vector<abstraction::Hold> &Initial;
  std::function<bool(ActivationId)> MayEnter;
  std::vector<Position> Positions;
  uint32_t Current = 0;
  llvm::DenseSet<std::tuple<NodeId, uint32_t, ArcId>> Seen;
  /// Under each top call: the calls that return through an exit, and the
  /// positions at that exit.
  struct Returns {
    llvm::SmallVector<ArcId, 1> Calls;
    llvm::SmallVector<uint32_t, 1> Arrivals;
  };
  llvm::DenseMap<std::pair<ArcId, NodeId>, Returns> Exits;
};

} // namespace racecheck::checks::atomicity

#endif
