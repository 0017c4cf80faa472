//===- ThreadLoops.h - Loops that start and join threads --------*- C++ -*-===//

#ifndef RACECHECK_LIB_ABSTRACTION_THREADLOOPS_H
#define RACECHECK_LIB_ABSTRACTION_THREADLOOPS_H

#include "racecheck/Abstraction/Flow.h"
#include <map>

namespace racecheck::abstraction {

/// Matches the loops that join threads with the loops that started them.
class ThreadLoops {
public:
  ThreadLoops(memory::PointsTo &Pointers, memory::Effects &Effects);

  /// A number for the loop that is never zero.
  uint32_t name(memory::InstanceId In, memory::LoopId L);
  /// The loop of which each round starts the thread at most once, or zero.
  uint32_t startedBy(ThreadId T) const { return Starts[T].Name; }
  bool startsThreads(uint32_t Loop) const { return Starting.count(Loop); }
  /// Whether it is in a loop of a function that starts threads.
  bool isInStartingLoop(Site S) const;
  bool startsOnce(ThreadId T) const { return Starts[T].Once; }
  /// See `Flow::StartGuard`.
  CellSetId guard(ThreadId T) const { return Starts[T].Guard; }
  /// How many such threads a loop starts at most, if that is known.
  std::optional<uint32_t> most(ThreadId T) const { return Starts[T].Most; }
  /// The events at the end of a loop: `JoinAll`, which is `Certain` only if the
  /// loop is left from its header, and `Await` for what its rounds wait for.
  llvm::ArrayRef<Event> joins(memory::InstanceId In, memory::LoopId L) const;
  /// See `Event::Series`.
  bool isSeries(Site Join, CellSetId Handles) const;
  bool isDetached(CellSetId Handles) const;
  /// The threads whose starter sets the place to say that they are running.
  llvm::ArrayRef<ThreadId> markedBy(CellSetId Flag) const;

private:
  /// `Base` plus `Offset`. A base of zero is the number zero.
  struct Bound {
    uint64_t Base = 0;
    int64_t Offset = 0;
    bool Exact = false;    ///< `Base` has one value in the whole run.
    bool Fraction = false; ///< It is a part of the base.
  };
  /// The indices from `Low` up to but not including `High`.
  struct Range {
    std::optional<Bound> Low, High;
    int64_t Step = 0;
    bool Repeats = false; ///< The index is the same in several rounds.
    CellSetId Places;
  };
  struct Start {
    memory::InstanceId In;
    memory::LoopId Loop;
    uint32_t Name = 0;
    bool Once = false;
    std::optional<uint32_t> Most;
    Range Indices;
    unsigned JoinSites = 0;
    bool Detached = false;
    CellSetId Guard;
  };

  std::optional<Site> enclosingLoop(Site S, bool &Single) const;
  void addStartFlags(ThreadId T);
  void addSetUpFlags(Site Spawn, ThreadId T);
  bool isSetForGood(Site Store, CellSetId Places);
  void addJoin(Site Join);
  void addWait(Site Wait);
  void addPredicate(Site Wait);
  void addAwait(Site InLoop, Site Wait, CellSetId Object);
  Bound bound(memory::InstanceId In, ir::TermId T, unsigned Depth = 0);
  Range range(Site S, ir::TermId Place);
  Range range(Site S, const ir::Term &Index, Range R);
  std::optional<uint32_t> rounds(Site S);
  std::vector<ThreadId> threads(CellSetId Handles) const;

  memory::PointsTo &Pointers;
  memory::Effects &Effects;
  const ir::Program &P;
  Table<ThreadId, Start> Starts;
  llvm::DenseMap<std::pair<memory::InstanceId, memory::LoopId>, uint32_t> Names;
  llvm::DenseMap<std::pair<memory::InstanceId, memory::LoopId>,
                 std::vector<Event>>
      Joins;
  llvm::DenseSet<const ir::Instruction *> AtFixedIndex;
  llvm::DenseSet<uint32_t> Starting;
  llvm::DenseMap<CellSetId, std::vector<ThreadId>> StartFlags;
};

} // namespace racecheck::abstraction

#endif
