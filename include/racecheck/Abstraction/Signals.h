//===- Signals.h - Waiting and signalling -----------------------*- C++ -*-===//
//
// The idiom behind queues, counters of pending work, reference counts and
// hand-made locks: one thread makes its access and then changes something with
// synchronisation; the other gets to its access only by one arm of a test of
// that thing. The values are hardly followed, so this is an assumption.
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
    SetId SinceSpawn;       ///< Awaited on every path that starts a thread.
    SetId After = {};       ///< Signalled later.
    SetId Straight = {};    ///< Signalled later, with no test of it on the way.
    SetId Before = {};      ///< Signalled since the last of the waits.
    SetId LastBarrier = {}; ///< The barrier waits that can be the latest.
    /// The marks of the flags that the thread has changed on every path, and
    /// that it will change back.
    SetId Tokens = {};

    auto key() const {
      return std::make_tuple(Awaited, SinceSpawn, After, Straight, Before,
                             LastBarrier, Tokens);
    }
  };

  Signals(const Flow &F, memory::PointsTo &Pointers, memory::Effects &Effects,
          Budget &Steps);

  /// The `call_once` flags and statics that are initialised on every path.
  SetId passed(NodeId N) const { return Passed[N]; }
  llvm::ArrayRef<uint32_t> cellSets(SetId S) const { return All[S]; }

  Surroundings around(NodeId N);
  /// The wait by which `Later` may be ordered after `Earlier`, if there is one.
  /// It may also be the queueing of the job that `Later` is part of.
  const Event *orders(const Access &Earlier, const Access &Later);
  /// Whether the work on a job comes after it has set the job's own flag, for
  /// which the other waits.
  bool comesAfterDone(const Access &Work, const Access &Result);
  /// Whether the two take turns at one place, as in a ring buffer, so that each
  /// must wait for the other.
  bool takeTurns(const Access &A, const Access &B);
  /// Whether both are made with no lock held, but with one of `Tokens`.
  bool shareToken(const Access &A, const Access &B);
  /// Whether it ends an object just after changing, under a lock, something
  /// that points to such objects.
  bool followsUnlinking(const Access &A);
  /// Whether the job is never queued again before it has been waited for.
  bool runsOneAtATime(ir::FunctionId Task);
  /// Whether only the thread with one number gets there, as under `if (id ==
  /// 0)`; and `Other` is in that thread too, or is its starter's share.
  bool isForOneNumber(const Access &A, const Access &Other);
  /// Whether the semaphore is posted under a test of a counter, as by the last
  /// reader that leaves.
  bool isPostedByCount(CellSetId Semaphore) const {
    return PostedByCount.count(Semaphore);
  }
  /// Whether a writer has taken a semaphore that readers take as a group, and
  /// the other is a writer or a reader.
  bool shareRoom(const Access &Writer, const Access &Other);
  bool hasBarriers() const { return HasBarriers; }
  bool inDifferentPhases(NodeId A, NodeId B);

private:
  /// How a signal changes its object. A *mark* is an object with a change.
  enum Change : uint8_t { Any, Up, Down, ToZero, ToNonZero, ChangeCount };
  static uint32_t mark(CellSetId Object, Change How = Any) {
    return Object.index() * ChangeCount + How;
  }

  // Surroundings.cpp.
  bool isUnderCountTest(Site S);
  void index();
  void findEventful();
  void findAwaited();
  std::optional<uint32_t> label(const Event &E);
  Change changeAt(Site Write);
  void signalled(NodeId N, std::vector<uint32_t> &Into);
  void signalled(const Event &E, std::vector<uint32_t> &Into);
  template <typename ArcT, typename CallT>
  void search(NodeId From, bool Forward, ArcT Follows, CallT Passes,
              bool EntersAll = true);
  void lookAhead(NodeId N, Surroundings &S);
  void lookBack(NodeId N, Surroundings &S);
  void findTokens();
  bool holdsToken(NodeId N, uint32_t Mark);
  bool hasTaken(NodeId N, CellSetId Semaphore, bool OnEveryPath);
  bool comesBackUnawaited(const Arc &Submission);

  // Signals.cpp.
  /// A bit for each `Change` among the marks that can end the wait.
  unsigned changes(SetId Marks, const Event &Wait);
  bool isSynchroniser(const Event &Wait, const Access &Earlier,
                      const Access &Later);
  bool isCountingDown(const Access &A);
  bool isForNextJob(const Access &Earlier, const Access &Later) const;
  const Event *queues(const Access &Earlier, const Access &Later);

  const Flow &F;
  memory::PointsTo &Pointers;
  const memory::Cells &Memory;
  memory::Effects &Effects;
  Budget &Steps;
  Sets All;
  std::vector<const Event *> Labels;
  llvm::DenseMap<std::tuple<unsigned, CellSetId, int32_t>, uint32_t> LabelOf;
  Table<NodeId, SetId> Awaited, AwaitedSinceSpawn, Passed;
  Table<NodeId, Transfer> AwaitedInCall;
  Table<NodeId, llvm::SmallVector<ArcId, 2>> In;
  /// Whether it, or a callee, synchronises or signals. Searches skip the
  /// others.
  Table<ActivationId, uint8_t> Eventful;
  /// For each thread, the marks of the tested flags that it both sets and
  /// clears under a lock.
  llvm::DenseMap<ThreadId, std::vector<uint32_t>> Switches;
  /// The number of the last search that came by.
  Table<NodeId, uint32_t> SeenBy;
  uint32_t Searches = 0;
  llvm::DenseMap<NodeId, Surroundings> Known;
  llvm::DenseMap<std::pair<SetId, CellSetId>, unsigned> Changes;
  llvm::DenseMap<std::pair<memory::InstanceId, const ir::Instruction *>, Change>
      ChangeOf;
  /// Where the address of each function is stored, to be called later.
  llvm::DenseMap<ir::FunctionId, std::vector<const Arc *>> Submissions;
  llvm::DenseMap<ir::FunctionId, bool> OneAtATime;
  llvm::DenseMap<ThreadId, std::vector<const Arc *>> Joins;
  /// The plain variables that some loop waits for.
  llvm::DenseSet<CellSetId> Polled;
  llvm::DenseSet<CellSetId> PostedByCount, StartAtOne;
  /// The improvised locks, each with the threads that take it.
  llvm::DenseSet<std::pair<CellSetId, ThreadId>> Takers;
  bool HasBarriers = false;
};

} // namespace racecheck::abstraction

#endif
