//===- Flow.h - The program unfolded by context -----------------*- C++ -*-===//
//
// The flow graph is the program with only its shared accesses and its
// synchronisation left. A function has one *activation* for each state that it
// is called in, and a point in it has one node for each set of locks that can
// be held there, so every node knows its locks exactly. Paths that contradict
// what is known of a condition, such as unlocking only if the lock was not
// taken, are not in the graph.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ABSTRACTION_FLOW_H
#define RACECHECK_ABSTRACTION_FLOW_H

#include "racecheck/Memory/Effects.h"

namespace racecheck::abstraction {

using memory::CellId;
using memory::CellSetId;
using memory::Site;
using memory::ThreadId;
using NodeId = Id<struct FlowNodeTag>;
using ArcId = Id<struct ArcTag>;
using AccessId = Id<struct AccessTag>;
using ActivationId = Id<struct ActivationTag>;
using HoldsId = Id<struct HoldsTag>;
using CoversId = Id<struct CoversTag>;

enum class HoldKind : uint8_t {
  Lock,
  Improvised, ///< A flag that the program uses as a lock.
  Once,       ///< The thread is inside a `call_once` or a static's initialiser.
};

/// A lock that a thread holds.
struct Hold {
  CellSetId Lock;
  bool Shared = false;
  HoldKind Kind = HoldKind::Lock;
  /// One of the places that take it, which is not part of its identity.
  Site Taken;

  friend bool operator==(const Hold &A, const Hold &B) {
    return A.Lock == B.Lock && A.Shared == B.Shared && A.Kind == B.Kind;
  }
};

/// How a held lock relates to the place that is accessed.
enum class Relation : uint8_t {
  Unique,  ///< It exists once.
  Sibling, ///< It is in the same object: `p->mutex` and `p->data`.
  Indexed, ///< It has the same index: `locks[h]` and `buckets[h]`.
  Likely,  ///< One of many, and nothing says that it is the wrong one.
  Foreign, ///< One of many, and evidently another object's.
};

struct Cover {
  Hold Held;
  Relation How = Relation::Unique;
  /// For `Indexed`, the array that is accessed. For `Likely`, the global that
  /// points to the lock, if the data is a global too; or the locks themselves,
  /// if a loop takes one in each round.
  CellSetId Array;

  friend bool operator==(const Cover &A, const Cover &B) {
    return A.Held == B.Held && A.How == B.How && A.Array == B.Array;
  }
};

/// What is known of where a value came from, and so of who else can have it.
enum Trait : uint32_t {
  Fresh = 1 << 0,   ///< Points to an object that no other thread can reach yet.
  Loose = 1 << 1,   ///< Fresh, but with aliases that are not followed.
  Guessed = 1 << 2, ///< Fresh by a guess: it was found in a private object.
  Mine = 1 << 3,    ///< Points to an object that this thread made.
  Here = 1 << 4,    ///< The object or thread was made in this activation.
  Handed = 1 << 5,  ///< Points to what was fresh when this thread was given it.
  Counter = 1 << 6, ///< The counter of a loop, in its present round.
  Stepping = 1 << 7, ///< Derived from something that a loop changes.
  Spent = 1 << 8,    ///< A counter with which a thread has been started.
  Joined = 1 << 9,   ///< Picked out a thread that has been joined.
  Slot = 1 << 10,    ///< The counter of the loop that started this thread.
  Varied = 1 << 11,  ///< Derived from what differs between sibling threads.
  Given = 1 << 12,   ///< Derived from a number that this thread was given.
  Synced = 1 << 13,  ///< Read under a lock or with acquire ordering.
  Guarded = 1 << 14, ///< Read in the present critical section.
  Taken = 1 << 15,  ///< Read from a place that was then changed under the lock.
  Inside = 1 << 16, ///< Found in something that was `Taken`.
  Last = 1 << 17,   ///< Of an access: only an object's last owner makes it.
  Common = 1 << 18, ///< Found by a way that other threads can take too.
  Lent = 1 << 19,   ///< Has been given to a thread as its argument.
  Dealt = 1 << 20,  ///< Was given to this thread, and to none before it.
  Self = 1 << 21,   ///< The thread's own id, or a record that was found by it.
  Veiled = 1 << 22, ///< Of an access: locks may be held that are not shown.
  /// Of an access: a constructor is running, and has started no thread yet.
  Building = 1 << 23,
  /// Of an access: its index comes from the thread's argument or from its job.
  Picked = 1 << 24,
  /// Read from a member that only ever points into its own object.
  Inward = 1 << 25,
  Owned = 1 << 26, ///< Read from the object's only owner.
  Kept = 1 << 27,  ///< And no other thread can reach that owner.
  /// Was fresh until the present critical section published it.
  Unseen = 1 << 28,
  Queued =
      1 << 29, ///< `Stepping`, and part of an address that has been published.
  /// A loop's counter, found in the record that this thread was given.
  Numbered = 1 << 30,
};

/// Why the place that is accessed may be this thread's alone.
struct Claim {
  uint32_t Traits = 0;
  /// For `Counter` and `Slot`: names the loop.
  uint32_t Loop = 0;
  /// The constant that is added to the index, as in `a[i + 1]`.
  int32_t Shift = 0;
  uint32_t Stride = 0;
  /// The job that the thread took from a queue and is running, if any.
  ir::FunctionId Task;

  bool has(uint32_t Any) const { return Traits & Any; }
  auto key() const {
    return std::make_tuple(Traits, Loop, Shift, Stride, Task);
  }
};

/// An access to memory that another thread may reach.
struct Access {
  Site Where;
  CellSetId Cells;
  memory::Extent Size;
  bool Writes = false;
  bool Atomic = false;
  Claim Owner;
  CoversId Covers; ///< One for each lock that is held.
  NodeId At;

  bool endsObject() const {
    return Size.Whole || (Where.At && Where.At->has(ir::Flag::Destroys));
  }
};

enum class EventKind : uint8_t {
  None,
  Call,  ///< Of `Callee`, which returns through its node `Exit`, if at all.
  Spawn, ///< Of `Thread`, which starts at `Callee`.
  Join,  ///< Of one of the threads whose handles are `Object`.
  /// A loop ends that has joined all the threads whose handles are `Object`.
  JoinAll,
  Acquire,
  Release,
  DestroyLock,
  PassOnce,      ///< The initialiser of `Object` has run, here or elsewhere.
  InitSemaphore, ///< These six have their count in `Value`, if `Known`.
  Post,
  InitBarrier,
  InitLatch,
  CountDown,
  Take,
  Arrive,
  AwaitLatch,
  /// On the flag `Object`: if `Known`, it is seen to be `Value`; if `Sets`, it
  /// becomes `NewValue`.
  Flag,
  /// A branch on what was read from `Object` with synchronisation. `Value`
  /// tells its two arms apart. If `Known`, `NewValue` is whether what was read
  /// is nonzero.
  Await,
  /// An atomic write to `Object` with release ordering, or a store of the
  /// address of the function `Object`.
  Signal,
  Notify,    ///< Of the condition variable `Object`.
  EndThread, ///< Leads to a node with no arcs.
};

struct Event {
  EventKind Kind = EventKind::None;
  Site Where;
  CellSetId Object = CellSetId(0);
  ActivationId Callee;
  NodeId Exit;
  ThreadId Thread;
  int32_t Value = 0, NewValue = 0;
  HoldKind Holding = HoldKind::Lock;
  bool Known = false, Sets = false;
  bool Shared = false;
  /// The thread does not wait here. A `Join` may find nothing to join.
  bool Try = false;
  bool InWait = false; ///< Part of waiting on a condition variable.
  /// An `Await` that is the way out of a loop; one that reads with no
  /// synchronisation.
  bool EndsLoop = false, Polls = false;
  /// An `Await` that only one of the threads that count can pass, as in `if
  /// (--users == 0)`.
  bool Elects = false;
  /// An `Await` on a number that the thread has drawn, as in `next++ < end`.
  bool Draws = false;
  bool Failure = false; ///< A spawn fails, or an exception is thrown.
  /// An `Acquire` or a `DestroyLock` of the very lock that the thread holds
  /// already.
  bool Again = false;
  /// An `Acquire` after a comparison of order between it and a held lock's
  /// object; or of a lock whose object was found in a held lock's.
  bool Compared = false, Linked = false;
  /// A `Release` of a lock that is not held.
  bool Stray = false;
  /// A `Join` of a thread that this activation started; a proved `JoinAll`.
  bool Certain = false;
  /// A `Join` that is taken to be one of a series that joins all its threads.
  bool Series = false;
};

/// Both ends are in one activation.
struct Arc {
  NodeId From, To;
  Event Does;
};

/// A thread at a node is about to make its accesses.
struct Node {
  ActivationId In;
  HoldsId Held;
  uint32_t FirstAccess = 0, EndAccess = 0;
  llvm::SmallVector<ArcId, 2> Out;
};

struct Activation {
  memory::InstanceId Instance;
  ThreadId Thread;
  NodeId Entry;
  /// Where it returns or throws, each with other locks or another outcome.
  std::vector<NodeId> Exits;
  /// The calls or spawns that lead here. The first is on a shortest chain.
  std::vector<ArcId> Callers;
};

/// Something that the graph leaves out, so that it proves nothing.
struct Gap {
  NodeId At;
  Site Where;
  /// Whether it matters even while no other thread runs.
  bool Always = false;

  std::string describe(const memory::PointsTo &Pointers) const;
};

/// Everything in it can be reached from the first activation's entry.
struct Flow {
  Table<ActivationId, Activation> Activations;
  Table<NodeId, Node> Nodes;
  Table<ArcId, Arc> Arcs;
  Table<AccessId, Access> Accesses;
  Interner<HoldsId, std::vector<Hold>> Holds; ///< Oldest first.
  Interner<CoversId, std::vector<Cover>> Covers;
  std::vector<Gap> Gaps;
  /// Somewhere so many sets of locks could be held that paths release some
  /// early. That only adds executions.
  bool ShedsLocks = false;
  /// The loops that run once and start threads: see `Claim::Loop`.
  llvm::DenseSet<uint32_t> SingleLoops;
  /// The loop that starts each thread, or zero.
  Table<ThreadId, uint32_t> StartedBy;
  /// For a thread that is started on demand, the flag that is tested and set
  /// for good with its start.
  Table<ThreadId, CellSetId> StartGuard;
  /// For a thread that a counted loop starts, how many there are at most.
  Table<ThreadId, std::optional<uint32_t>> TeamSize;

  ThreadId thread(NodeId N) const { return Activations[Nodes[N].In].Thread; }
  const std::vector<Hold> &held(NodeId N) const { return Holds[Nodes[N].Held]; }
};

/// Executes the program symbolically. The result is of no use if the budget
/// runs out.
Flow unfold(memory::PointsTo &Pointers, memory::Effects &Effects,
            Budget &Steps);

void print(const Flow &F, const memory::PointsTo &Pointers,
           llvm::raw_ostream &OS);

} // namespace racecheck::abstraction

#endif
