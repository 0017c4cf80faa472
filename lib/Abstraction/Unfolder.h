//===- Unfolder.h - Executes a program symbolically -------------*- C++ -*-===//
//
// Each point of an activation has a few *segments*: states that are kept apart
// because they hold other locks or took other outcomes of synchronisation. A
// segment is run again whenever its state grows, and each run replaces the
// piece of graph that the one before it left.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_ABSTRACTION_UNFOLDER_H
#define RACECHECK_LIB_ABSTRACTION_UNFOLDER_H

#include "SpinWaits.h"
#include "State.h"
#include "ThreadLoops.h"

#include <set>

namespace racecheck::abstraction {

/// What is found out too late for the paths that have been followed already.
struct Lessons {
  /// The places that look like spinlocks, but are not used as such.
  llvm::DenseSet<CellId> NotLocks;
  /// The variables in which a thread keeps a job that it has taken.
  llvm::DenseSet<CellId> Parking;

  size_t size() const { return NotLocks.size() + Parking.size(); }
};

class Unfolder {
public:
  /// If it adds to `Learned`, the graph is of no use.
  Unfolder(memory::PointsTo &Pointers, memory::Effects &Effects, Budget &Steps,
           Lessons &Learned);
  Flow run();

private:
  using SegmentId = Id<struct SegmentTag>;
  using FrameId = Id<struct FrameTag>;

  /// A future node.
  struct Stop {
    HoldsId Held;
    std::vector<Access> Accesses;
  };
  /// A future arc. It leads to a stop of its own segment, or to a segment.
  struct Link {
    uint32_t From, To;
    SegmentId Next;
    Event Does;
    FrameId Callee;
    SegmentId Exit;
  };
  struct Segment {
    FrameId In;
    ir::BlockId Block; ///< None for an exit.
    uint32_t Index;    ///< Of the instruction; for an exit, 1 if it throws.
    State Before;
    llvm::SmallVector<Stop, 1> Stops = {};
    std::vector<Link> Links = {};
    std::vector<std::pair<uint32_t, Site>> Gaps = {};
  };
  /// A future activation.
  struct Frame {
    memory::InstanceId Instance;
    State Entry;
    SegmentId First = {};
    std::vector<SegmentId> Exits = {};
    /// The segments to run, by their place in the function.
    std::set<std::tuple<uint32_t, uint32_t, SegmentId>> Work = {};
    /// The segments that used its exits.
    llvm::DenseSet<SegmentId> Callers = {};
    bool Running = false, Queued = false;
  };
  /// How much is kept apart.
  struct Precision {
    /// Past so many segments at a point with the same locks, outcomes are
    /// merged.
    unsigned Histories = 4;
    /// Past so many segments at a point, paths let go of locks to join them.
    unsigned Segments = 16;
    /// An instance with more activations is not told of locks that it leaves
    /// alone.
    unsigned Crowd = 42;
    /// The blocks that the exact activations of an instance may have in all.
    unsigned Blocks = 1000;
    /// Past so many further activations, an instance knows only what points-to
    /// does.
    unsigned Further = 13;
    bool IsCoarse = false;

    size_t activations(size_t BlocksOfOne) const {
      return std::clamp<size_t>(Blocks / BlocksOfOne, 1, 5);
    }
  };
  /// One way through a segment.
  struct Path {
    State S;
    SegmentId In;
    uint32_t At; ///< The stop.
    Site Where;
    unsigned Blocks = 0;     ///< That it has gone through.
    bool SharesStop = false; ///< With the other arms of a branch.
    bool IsInline = false;   ///< It is in a callee, and cannot fork.
  };

  // Unfold.cpp: control flow.
  Segment &segment(SegmentId S) { return Segments[S.index()]; }
  Frame &frame(FrameId F) { return Frames[F.index()]; }
  ThreadId thread(const Path &P) const {
    return Pointers.Instances[P.Where.In].Thread;
  }
  /// One of several ways on from `P`. The last one uses it up.
  static Path fork(Path &P, bool IsLast) { return IsLast ? std::move(P) : P; }
  void schedule(SegmentId S);
  void solve(FrameId F);
  void runSegment(SegmentId S);
  void runBlock(Path &P, uint32_t From);
  bool execute(Path &P);
  void finishBlock(Path &P);
  void jump(Path &P, ir::BlockId To);
  void enterLoop(Path &P, memory::LoopId L, bool Again);
  void leave(Path &P, Ref Result, bool Throws);
  void unwind(Path &P);
  void noteOutcome(Path &P, unsigned Outcome);
  /// Goes on after the present instruction, as one of several outcomes.
  void resume(Path &P, unsigned Outcome);

  Event event(const Path &P, EventKind Kind, Ref Object = {}) const;
  Link &emit(Path &P, const Event &E);
  HoldsId holds(const State &S);
  void addGap(Path &P, Site Cause);
  Ref evaluate(Path &P, ir::TermId T);
  Ref operand(Path &P, unsigned N) {
    return evaluate(P, P.Where.At->operand(N));
  }
  bool isResultUsed(const Path &P);
  void setResult(Path &P, Ref R);
  void setUnknownResult(Path &P, uint32_t Traits = 0);

  // Segments.cpp.
  void shedLocks(Path &P, llvm::ArrayRef<SegmentId> Others);
  void flowTo(Path &P, ir::BlockId B, uint32_t Index);
  SegmentId mergeInto(FrameId F, ir::BlockId B, uint32_t Index, State S);

  // Branches.cpp.
  void branch(Path &P, const ir::Block &B);
  void noteNotStarted(Path &P, Ref Condition);
  void noteOwnNumber(Path &P, Ref Condition);
  llvm::SmallVector<CellSetId, 2> polled(const Path &P, Ref Condition,
                                         memory::LoopId Loop);

  // Assemble.cpp.
  void assemble();
  std::vector<bool> findEventful();

  // Calls.cpp: calls and returns.
  bool call(Path &P);
  void callOnce(Path &P);
  std::vector<Path> callTargets(Path &P, unsigned FirstArgument);
  void mayThrow(const Path &P);
  void callOpaque(Path &P, ir::FunctionId Callee);
  void callBody(Path P, const memory::Target &To, unsigned FirstArgument,
                std::vector<Path> &Returned);
  bool isStraight(memory::InstanceId In);
  void runInline(Path &P, const memory::Target &To, unsigned FirstArgument);
  State::VariableList parameters(Path &P, const memory::Target &To,
                                 unsigned FirstArgument);
  State arguments(Path &P, const memory::Target &To, unsigned FirstArgument);
  FrameId enter(State &Caller, State In, memory::InstanceId Callee,
                ThreadId Started, std::vector<Ref> &Passed);
  void forgetWrites(Path &P, const memory::Summary &Of,
                    llvm::ArrayRef<Ref> Passed);
  Ref returnFrom(State &S, const State &Exit, llvm::ArrayRef<Ref> Passed);

  // Threads.cpp: spawns and joins.
  bool spawn(Path &P);
  bool holdsNewerHandle(const State &S, Ref Handle);
  void join(Path &P, bool Maybe);
  bool joinable(Path &P);

  // Accesses.cpp: memory.
  bool isTracked(const Path &P, Ref Address);
  bool load(Path &P);
  void store(Path &P);
  bool modify(Path &P);
  void copy(Path &P);
  void touch(Path &P, bool Writes);
  void overwrite(Path &P, Ref Address, memory::Extent Size);
  void remember(State &S, Ref Address, Ref Content, uint64_t Size);
  void released(State &S);
  /// Forgets what other threads may have written: all of it, or what was known
  /// before a release.
  void forgetShared(Path &P, bool All);
  void signal(Path &P, Ref Address);

  // Ownership.cpp.
  void allocate(Path &P);
  uint32_t ownership(const ir::Instruction &Load, CellSetId Places);
  Ref loadedValue(Path &P, Ref Address);
  void share(Path &P, Ref Address, Ref Content);
  void giveAway(const State &S, Value &V);
  void publish(State &S, Ref Pointer);
  void publishReachable(State &S, CellSetId From);
  void noteGivenAway(Path &P);
  uint16_t &marks(CellId C);
  bool isPrivate(const State &S, Ref Address) const;

  // Claims.cpp.
  void record(Path &P, Ref Address, bool Writes);
  Claim claim(const State &S, Ref Address, memory::Extent Size) const;
  Cover cover(const State &S, const HeldLock &H, Ref Address);

  // Locks.cpp: locks and the other synchronisers.
  bool synchronise(Path &P);
  void electOneParty(Path &P, Ref Barrier);
  void acquire(Path &P, Ref Lock, Ref Guard, Event E);
  /// Returns the hold, if there was one.
  std::optional<HeldLock> release(Path &P, Ref Lock, Ref Guard, Event E);
  bool mayReleaseAnother(const Path &P, Ref Lock);
  std::optional<size_t> findGuard(const State &S, Ref Guard);
  bool isSpinlock(CellSetId Places);
  /// Whether it is a lock made of a flag that is tested and set under a lock.
  bool isBusyFlag(CellSetId Places, uint64_t Size);
  void takeBusyFlag(Path &P, Ref Address);

  memory::PointsTo &Pointers;
  memory::Effects &Effects;
  memory::Cells &Memory;
  const ir::Program &Program;
  Budget &Steps;
  Lessons &Learned;
  ThreadLoops Loops;
  SpinWaits Spins;
  Precision Limits;
  Flow Result;

  std::deque<Segment> Segments;
  std::deque<Frame> Frames;
  Table<memory::InstanceId, llvm::SmallVector<FrameId, 1>> FramesOf;
  llvm::DenseMap<std::tuple<FrameId, ir::BlockId, uint32_t>,
                 llvm::SmallVector<SegmentId, 1>>
      Points;
  std::deque<FrameId> Queue;
  llvm::DenseMap<memory::InstanceId, bool> Straight;
  HoldsId LastHolds;
  unsigned Depth = 0;
  bool HasExceptions = false;
  /// What kinds of value were stored at each offset of an object.
  enum Mark : uint16_t {
    GotFresh = 1,
    GotStepping = 2,
    GotShared = 4,
    GotTaken = 8,
    GotGuarded = 16, ///< Shared, unless it is then taken.
    GotInward = 32,  ///< A pointer into the same object.
    GotOutward = 64,
    GotDequeued = 128, ///< The very pointer that was taken.
    GotCounter = 256,
  };
  llvm::DenseMap<memory::ObjectId, std::map<int64_t, uint16_t>> Marks;
  /// The places from which a value was taken, such as the head of a list.
  llvm::DenseSet<CellId> TakenFrom;
  /// The elements of private arrays and containers that an object was put in.
  llvm::DenseMap<memory::ObjectId, llvm::SmallVector<CellId, 1>> ListedIn;
};

} // namespace racecheck::abstraction

#endif
