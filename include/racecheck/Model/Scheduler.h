//===- Scheduler.h - Turns a draft into an execution ------------*- C++ -*-===//
//
// A *draft* is a meeting whose steps could be taken if nothing ever blocked.
// The scheduler reorders them, and where a thread has to wait, leads the other
// threads on to the release, post, arrival, update or end that it waits for.
//
// If a draft has only well-nested locks and some order of its steps works, the
// scheduler finds one: a thread takes a lock for good only after the others
// have last used it, and runs every other critical section in one piece. For
// the rest it is a heuristic. What it returns is always an execution.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_MODEL_SCHEDULER_H
#define RACECHECK_MODEL_SCHEDULER_H

#include "racecheck/Model/Execution.h"
#include "racecheck/Model/Paths.h"
#include <set>

namespace racecheck::model {

class Scheduler {
public:
  explicit Scheduler(const Paths &Ways) : Ways(Ways), M(Ways.model()) {}

  struct Outcome {
    /// An execution that leaves the two threads where the draft does.
    std::optional<Meeting> Execution;
    /// If there is none: what threads waited for in vain, what blocks the draft
    /// as it stands, and the locks that are held at its end.
    std::set<Resource> Obstacles;
  };

  Outcome schedule(const Meeting &Draft, Budget &Steps);

private:
  class Attempt;

  /// Whether taking `E` may end the wait at `Blocked`.
  bool relieves(EdgeId E, const Action &Blocked) const;
  /// The cheapest steps that take a thread with this stack to its end, if
  /// `Blocked` is a join, or else over an edge that relieves it or that spawns
  /// a thread which can. Empty if there are none.
  const Trace &route(llvm::ArrayRef<NodeId> Stack, const Action &Blocked,
                     Budget &Steps);
  Trace findRoute(llvm::ArrayRef<NodeId> Stack, const Action &Blocked,
                  Budget &Steps) const;

  const Paths &Ways;
  const Model &M;
  std::map<std::vector<uint32_t>, Trace> Routes;
};

} // namespace racecheck::model

#endif
