//===- ThreadOrder.h - Order by spawn and join ------------------*- C++ -*-===//

#ifndef RACECHECK_ABSTRACTION_THREADORDER_H
#define RACECHECK_ABSTRACTION_THREADORDER_H

#include "racecheck/Abstraction/FlowSets.h"

namespace racecheck::abstraction {

/// Which threads can be running while a thread is at a node.
class ThreadOrder {
public:
  enum Belief {
    /// Counts only the joins that are proved to end a thread.
    Proved,
    /// Takes it that a loop or a series of joins ends all the threads that it
    /// is meant to, and that none is left behind on the path of an error.
    Assumed,
  };

  ThreadOrder(const Flow &F, const memory::PointsTo &Pointers, Belief How,
              Budget &Steps);

  /// Whether spawns and joins let two different threads be at the nodes.
  bool parallel(NodeId A, NodeId B) const {
    return sees(A, F.thread(B)) && sees(B, F.thread(A));
  }
  /// Whether no other thread can be running.
  bool alone(NodeId N) const {
    return Running[N] == Sets::Empty && F.thread(N) == ThreadId(0);
  }
  /// Whether a thread of that kind which this very thread started can be
  /// running; if `Here`, one that this activation started.
  bool hasChild(NodeId N, ThreadId Child, bool Here) const {
    return All.contains(children(N, Here), Child.index());
  }
  /// Two nodes of one thread with equal results here are treated alike.
  SetId running(NodeId N) const { return Running[N]; }
  SetId children(NodeId N, bool Here) const {
    return (Here ? Effects->SinceEntry : Effects->SinceThreadStart)[N].Gen;
  }
  /// The thread of whose kind none is running after the join, if there is one.
  ThreadId endsAll(const Arc &Join) const;

private:
  // A thread is running as a child of the present one, as an orphan that a
  // joined child left, or as any other.
  uint32_t orphan(uint32_t T) const { return Count + T; }
  uint32_t other(uint32_t T) const { return 2 * Count + T; }

  bool sees(NodeId N, ThreadId T) const {
    return All.contains(Running[N], T.index()) ||
           All.contains(Descendants[T], F.thread(N).index());
  }
  bool isMany(uint32_t T) const { return Pointers.Threads[ThreadId(T)].Many; }
  std::vector<ThreadId> joined(const Event &Join) const;
  bool takeTurns(llvm::ArrayRef<ThreadId> Kinds) const;
  void findDescendants();
  Transfer step(const Arc &A, Transfer Before);
  Transfer end(ThreadId T);
  bool learn();
  SetId expand(SetId Bits);
  void findOverlaps(Budget &Steps);

  const Flow &F;
  const memory::PointsTo &Pointers;
  Belief How;
  uint32_t Count;
  Sets All;
  std::vector<const Arc *> Spawns;
  Table<ThreadId, SetId> Descendants;
  /// What a thread can leave running, and the single threads that it joins.
  Table<ThreadId, SetId> Outlives, Finishes;
  /// The first can be started while its parent has the second running.
  llvm::DenseSet<std::pair<ThreadId, ThreadId>> Beside;
  /// The threads of which one activation can have two running.
  llvm::DenseSet<ThreadId> DoubledHere;
  std::optional<PathEffects> Effects;
  Table<NodeId, SetId> Running;
  llvm::DenseMap<SetId, SetId> Expanded;
};

} // namespace racecheck::abstraction

#endif
