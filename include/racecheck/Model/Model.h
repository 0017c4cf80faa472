//===- Model.h - A dynamic pushdown network with locks ----------*- C++ -*-===//
//
// Procedures are flow graphs whose edges call, spawn and synchronise. A thread
// is a stack of nodes; one thread starts at the entry of `Main`. A thread at
// the exit of a procedure returns, or ends if it has no caller. Locks that it
// holds then stay held. The other threads go on when the first one ends.
// Branching is nondeterministic.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_MODEL_MODEL_H
#define RACECHECK_MODEL_MODEL_H

#include "racecheck/Support/Id.h"
#include <string>

namespace racecheck::model {

using NodeId = Id<struct NodeTag>;
using EdgeId = Id<struct EdgeTag>;
using ProcedureId = Id<struct ProcedureTag>;
using LockId = Id<struct LockTag>;
using SemaphoreId = Id<struct SemaphoreTag>;
using BarrierId = Id<struct BarrierTag>;
using VariableId = Id<struct VariableTag>;
/// Names the threads that one `Join` waits for.
using GroupId = Id<struct GroupTag>;

enum class ActionKind : uint8_t {
  Skip,
  Call,  ///< Of `procedure()`; the edge's target is the return point.
  Spawn, ///< Of `procedure()`, with no lock held, into `Group` if that is set.
  Join,  ///< Blocks until all threads so far spawned into `Group` have ended.
  /// Blocks while another thread holds `lock()` (if `Shared`: holds it
  /// exclusively). A thread that holds it already counts up if the lock is
  /// reentrant or both holds are shared, and otherwise blocks for ever.
  Acquire,
  /// Undoes this thread's last acquisition of `lock()`. Does nothing if it has
  /// none.
  Release,
  Post,   ///< Adds one to `semaphore()`.
  Take,   ///< Blocks until `semaphore()` is positive, and takes one.
  Arrive, ///< Blocks until all the parties of `barrier()` have arrived.
  /// In one step: blocks unless `variable()` passes `Test` against `Bound`, and
  /// applies `Change` with `Amount`.
  Data,
};

enum class Comparison : uint8_t { Always, Equal, NotEqual, Less, GreaterEqual };
/// After `Forget` a variable passes every test, until it is set.
enum class Update : uint8_t { Keep, Set, Add, Forget };

struct Action {
  ActionKind Kind = ActionKind::Skip;
  bool Shared = false;
  /// Where the action would block, the thread takes another edge and does not
  /// wait: a try-lock, or one arm of a test. It changes nothing about what can
  /// be reached, but no deadlock has a thread waiting here.
  bool Try = false;
  Comparison Test = Comparison::Always;
  Update Change = Update::Keep;
  uint32_t Operand = ~0u;
  GroupId Group;
  int32_t Bound = 0;
  int32_t Amount = 0;

  template <typename Tag> static Action on(ActionKind Kind, Id<Tag> Operand) {
    Action A;
    A.Kind = Kind;
    A.Operand = Operand.index();
    return A;
  }
  ProcedureId procedure() const { return ProcedureId(Operand); }
  LockId lock() const { return LockId(Operand); }
  SemaphoreId semaphore() const { return SemaphoreId(Operand); }
  BarrierId barrier() const { return BarrierId(Operand); }
  VariableId variable() const { return VariableId(Operand); }
};

/// Both ends are in one procedure. No edge leaves an exit.
struct Edge {
  NodeId From, To;
  Action Does;
};

struct Node {
  ProcedureId Owner;
  std::vector<EdgeId> Out;
};

struct Procedure {
  std::string Name;
  NodeId Entry, Exit;
};

struct Lock {
  std::string Name;
  bool Reentrant = false;
};

struct Semaphore {
  std::string Name;
  uint32_t Initial = 0;
};

struct Barrier {
  std::string Name;
  uint32_t Parties = 0;
};

/// A flag, a latch or a small counter.
struct Variable {
  std::string Name;
  int32_t Initial = 0;
};

struct Group {
  std::string Name;
};

/// Names are for people, and need not be unique.
struct Model {
  Table<ProcedureId, Procedure> Procedures;
  Table<NodeId, Node> Nodes;
  Table<EdgeId, Edge> Edges;
  Table<LockId, Lock> Locks;
  Table<SemaphoreId, Semaphore> Semaphores;
  Table<BarrierId, Barrier> Barriers;
  Table<VariableId, Variable> Variables;
  Table<GroupId, Group> Groups;
  ProcedureId Main;

  NodeId addNode(ProcedureId Owner) { return Nodes.add({Owner, {}}); }
  EdgeId addEdge(NodeId From, NodeId To, Action Does = {}) {
    EdgeId E = Edges.add({From, To, Does});
    Nodes[From].Out.push_back(E);
    return E;
  }
  /// Adds a procedure with an entry and an exit, and no edge between them.
  ProcedureId addProcedure(std::string Name) {
    ProcedureId P(Procedures.size());
    NodeId Entry = addNode(P);
    return Procedures.add({std::move(Name), Entry, addNode(P)});
  }
};

/// One thread takes one edge, or with no edge returns from a procedure. Threads
/// are numbered as they are spawned, the first one zero. The parties of a
/// barrier take their edges one straight after another.
struct Step {
  uint32_t Thread = 0;
  EdgeId Taken;
};

/// An execution from the initial configuration.
using Schedule = std::vector<Step>;

} // namespace racecheck::model

#endif
