//===- Monitors.h - Critical sections as procedures -------------*- C++ -*-===//
//
// In the paper a monitor belongs to a procedure. So here each acquisition
// enters a *frame* of its own, as a call does, and the matching releases are
// that frame's exits. A *point* is a node in a frame.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_ENGINES_CONFLICT_MONITORS_H
#define RACECHECK_LIB_ENGINES_CONFLICT_MONITORS_H

#include "../HoldMasks.h"
#include "racecheck/Support/Budget.h"
#include "llvm/ADT/SmallVector.h"
#include <optional>

namespace racecheck::engines::conflict {

using FrameId = Id<struct FrameTag>;
using PointId = Id<struct PointTag>;
using ArcId = Id<struct ArcTag>;

enum class ArcKind : uint8_t {
  Base,
  Spawn, ///< Of `Inner`.
  Enter, ///< Into `Inner`, never to come back. It has no `To`.
  Pass,  ///< Into `Inner`, and out again at `Exit`.
};

struct Arc {
  ArcKind Kind;
  model::EdgeId Taken;
  PointId From, To;
  FrameId Inner = {};
  PointId Exit = {};
  /// The release that leaves `Exit`; none for a return.
  model::EdgeId Leaving = {};
};

struct Point {
  model::NodeId Node;
  FrameId Frame;
  llvm::SmallVector<ArcId, 2> Out = {};
  /// The `Pass` arcs that have it as their exit.
  llvm::SmallVector<ArcId, 1> Passes = {};
};

struct Frame {
  /// None for a procedure.
  HoldMask Monitor;
  PointId Entry = {};
  /// Its `Enter` and `Spawn` arcs.
  llvm::SmallVector<ArcId, 1> Starters = {};
};

struct MonitorGraph {
  HoldMasks Masks;
  /// The first is the main procedure.
  Table<FrameId, Frame> Frames = {};
  Table<PointId, Point> Points = {};
  Table<ArcId, Arc> Arcs = {};
};

/// Leaves out the locks that are not scoped. Nothing if the budget runs out.
std::optional<MonitorGraph> findMonitors(const model::Model &M, Budget &Steps);

} // namespace racecheck::engines::conflict

#endif
