//===- ThreadMatrix.h - The sparse matrix of all threads --------*- C++ -*-===//
//
// A row is a local state: the calls that a thread is in, its frontier, the
// locks that it holds and its group. An entry is an edge that other threads can
// notice. Calls, returns, and acquisitions and releases that only count up and
// down are folded into the entries. Rows are computed when first asked for.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_ENGINES_KRONECKER_THREADMATRIX_H
#define RACECHECK_LIB_ENGINES_KRONECKER_THREADMATRIX_H

#include "Skeleton.h"
#include <memory>

namespace racecheck::engines::kronecker {

using LocalId = Id<struct LocalTag>;
using StackId = Id<struct StackTag>;

/// What to do with what has no bound, and a record of having done it.
struct Bounding {
  /// Widening keeps all executions and adds some. Otherwise those that pass
  /// `Limit` are left out.
  bool Widens = true;
  uint32_t Limit = 2;
  /// What first had no bound, as a phrase for users. Null while all is exact.
  const char *Unbounded = nullptr;

  /// Records `What`, and returns whether to go on by widening.
  bool meet(const char *What) {
    if (!Unbounded)
      Unbounded = What;
    return Widens;
  }
};

/// A thread's holds of one lock. A depth past the limit stands for all such.
struct Holding {
  model::LockId Lock;
  /// The holds below the first exclusive one, and the holds from it upwards.
  uint32_t Shared = 0, Exclusive = 0;
};

struct LocalState {
  StackId Stack;
  FrontierId At;
  model::GroupId Group;
  /// Ordered by lock.
  llvm::SmallVector<Holding, 2> Holds;
};

struct Entry {
  model::EdgeId Edge;
  model::Action Does;
  LocalId To;
  /// Where a spawned thread starts.
  LocalId Child;
  /// The thread waits for itself here, and `To` is not set.
  bool BlocksItself = false;
  /// Only decides for `Edge`, an arrival at a barrier, and does not take it.
  /// Thus a row with an arrival has nothing else.
  bool Chooses = false;
  /// Which of the row's silent successors the edge leaves.
  uint32_t Origin = 0;
};

struct Row {
  std::vector<Entry> Entries;
  /// Where the thread is once it has ended, if it can do so unnoticed.
  LocalId Ended;
  llvm::BitVector Marks;
  /// As in `Skeleton`, to the end of the thread.
  llvm::BitVector Future;
  /// The stack is over-approximated, and so is the future.
  bool IsVague = false;
  /// The thread can neither do nor block anything, and no query asks about it.
  bool IsSpent = false;
};

/// Where a thread is to go without being noticed.
struct Destination {
  enum { ToEntry, ToMark, ToEnd } Kind;
  /// The entry's position in its row, or the mark.
  uint32_t Index = 0;
};

class ThreadMatrix {
public:
  /// Once `Steps` is exhausted, rows may lack entries.
  ThreadMatrix(Skeleton &Graph, Bounding &Bounds, Budget &Steps);

  LocalId start(model::ProcedureId P, model::GroupId Group);
  const LocalState &state(LocalId L) const { return States[L.index()]; }
  const Row &row(LocalId L) { return Rows[L] ? *Rows[L] : computeRow(L); }
  model::ProcedureId rootOf(LocalId L) const;

  /// The edges that are not silent in the skeleton on the way to `Goal`, with
  /// no edge for a return.
  std::vector<model::EdgeId> route(LocalId From, Destination Goal);

private:
  struct Frame {
    StackId Caller;
    model::EdgeId Call;
    model::ProcedureId Callee, Root;
    /// Stands also for any recursive calls that have been made from it.
    bool IsFolded = false;
    bool IsVague = false;
    uint32_t RecursiveCalls = 0;
    /// What lies ahead once the frame returns.
    llvm::BitVector Future;
  };
  struct Closure;

  StackId push(StackId Caller, model::EdgeId Call, model::ProcedureId Callee,
               bool IsFolded);
  LocalId intern(const LocalState &S);
  LocalState movedTo(LocalState S, model::NodeId N);
  const Row &computeRow(LocalId L);
  void close(LocalId L, Closure &C);
  void followReturn(const LocalState &S, Closure &C);
  void followCall(const LocalState &S, model::EdgeId E, Closure &C);
  void followAcquire(const LocalState &S, model::EdgeId E, Closure &C);
  void followRelease(const LocalState &S, model::EdgeId E, Closure &C);

  Skeleton &Graph;
  const model::Model &M;
  Bounding &Bounds;
  Budget &Steps;
  Table<model::GroupId, bool> IsJoined;
  Interner FrameNumbers, StateNumbers;
  std::deque<Frame> Frames;
  std::deque<LocalState> States;
  Table<LocalId, std::unique_ptr<Row>> Rows;
};

} // namespace racecheck::engines::kronecker

#endif
