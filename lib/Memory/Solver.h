//===- Solver.h - Solves the points-to constraints --------------*- C++ -*-===//

#ifndef RACECHECK_LIB_MEMORY_SOLVER_H
#define RACECHECK_LIB_MEMORY_SOLVER_H

#include "racecheck/Memory/PointsTo.h"
#include "llvm/ADT/DenseSet.h"

namespace racecheck::memory {

/// Byte arithmetic by an unknown amount: what adding to an address that was
/// cast to an integer does.
inline constexpr ir::Term ByteOffset = {ir::TermKind::Offset, {}, {}, 1, 0, {}};

/// Whether an address cast to an integer survives the operation.
inline bool keepsAddress(ir::TermKind K) {
  using ir::TermKind;
  return K == TermKind::Truncate || K == TermKind::Add ||
         K == TermKind::Subtract || K == TermKind::And || K == TermKind::Or ||
         K == TermKind::Xor;
}

/// Fills a `PointsTo`. A *node* is a set of cells: a register, a term, or the
/// contents of an offset in an object. Only new members are passed on.
class Solver {
public:
  Solver(PointsTo &Result, Budget &Steps);
  void solve(ir::FunctionId Entry);

private:
  using NodeId = Id<struct NodeTag>;

  /// What to do with each member of a node.
  struct Use {
    enum Kind : uint8_t {
      Step,
      Load,
      Store,
      CopyFrom,
      CopyTo,
      Callee,
      Receiver,
      Dispatch,
      Join
    } Does;
    NodeId Other;
    /// A copy or call; for `Dispatch` also the receiver's cell.
    uint32_t Index = 0;
    CellId Cell = {};
    const ir::Term *Term = nullptr;
  };
  struct Node {
    llvm::SparseBitVector<> Members, Fresh;
    llvm::SmallVector<NodeId, 2> Supersets;
    std::vector<Use> Uses;
    bool Queued = false;
  };
  /// A standing order to copy a range of one object into another.
  struct Mirror {
    int64_t From, Size;
    ObjectId Into;
    int64_t To;
  };
  struct Contents {
    llvm::SmallVector<std::pair<int64_t, NodeId>, 2> Slots;
    std::vector<ObjectId> Owned;
    std::vector<Mirror> Mirrors;
    /// Flows into every slot, and from every slot.
    NodeId AnyIn, AnyOut;
  };
  struct Call {
    Site Where;
    unsigned FirstArgument;
    /// The callee, while it waits for a receiver object.
    ir::FunctionId Method;
  };

  // Constraints.cpp: from instructions to constraints.
  void chooseCloning();
  NodeId registerNode(InstanceId In, ir::RegisterId R) const {
    return R ? NodeId(RegisterBase[In] + R.index()) : NodeId();
  }
  NodeId resultNode(InstanceId In) const {
    return NodeId(RegisterBase[In] + R.function(In).Registers);
  }
  NodeId termNode(InstanceId In, ir::TermId T);
  NodeId constantNode(CellId C);
  CellId external(uint32_t Function);
  InstanceId addInstance(ir::FunctionId F, ThreadId T, unsigned CloneDepth);
  void constrain(InstanceId In);
  void constrain(Site S);
  void addCall(Site S);
  InstanceId clone(Site S, ir::FunctionId F);
  InstanceId shared(ThreadId T, ir::FunctionId F, ObjectId Receiver);
  InstanceId threadEntry(Site S, ir::FunctionId F);
  void resolve(uint32_t Index, ir::FunctionId F, CellId Receiver = {},
               int64_t Adjustment = 0);
  void bind(const Call &C, Target To, bool WithReceiver);
  bool resolveFurtherSpawn();
  bool resolveLeftovers();

  // Solver.cpp: propagation.
  NodeId addNode() {
    Nodes.emplace_back();
    return NodeId(static_cast<uint32_t>(Nodes.size() - 1));
  }
  Node &node(NodeId N) { return Nodes[N.index()]; }
  Contents &contents(ObjectId O);
  NodeId slot(ObjectId O, int64_t Offset);
  NodeId readSlot(CellId C);
  NodeId writeSlot(CellId C);
  void makeAnySlots(ObjectId O);
  void noteOwned(ObjectId O);
  void addMember(NodeId N, CellId C);
  void addMembers(NodeId N, const llvm::SparseBitVector<> &Members);
  void addFlow(NodeId From, NodeId To);
  void addUse(NodeId N, Use U);
  void apply(const Use &U, CellId C);
  void copy(CellId To, CellId From, const ir::Instruction &I);
  void addMirror(ObjectId From, Mirror M);
  void dropCovered(Node &N, llvm::SparseBitVector<> &New);
  void propagate();
  void publish();

  PointsTo &R;
  const ir::Program &P;
  Cells &Memory;
  Budget &Steps;

  std::deque<Node> Nodes;
  std::deque<NodeId> Queue;
  std::deque<Contents> Objects;
  std::vector<bool> OwnedSeen;
  llvm::DenseSet<std::pair<NodeId, NodeId>> Flows;
  llvm::DenseMap<std::pair<ObjectId, int64_t>, NodeId> Slots;
  llvm::DenseSet<std::tuple<ObjectId, int64_t, int64_t, ObjectId, int64_t>>
      Mirrored;
  /// Work that is put off so that nothing recurses.
  std::vector<std::pair<Use, CellId>> PendingUses;
  std::vector<std::tuple<ObjectId, Mirror, int64_t, ObjectId>> PendingMirrors;
  llvm::DenseMap<CellId, NodeId> Constants;
  /// Slots that are written through an unknown index.
  llvm::DenseSet<NodeId> SpreadSlots;

  Table<InstanceId, uint32_t> RegisterBase;
  Table<ThreadId, NodeId> ThreadResults;
  uint32_t Constrained = 0;
  std::deque<Call> Calls;
  size_t CallsChecked = 0;
  std::vector<const ir::Instruction *> Copies;
  std::vector<NodeId> SpawnArguments;

  Table<ir::FunctionId, uint64_t> Size, Weight;
  std::vector<bool> IsWrapper, IsInert;
  uint64_t CloneLimit = 0, CloneAllowance = 0, Instantiated = 0;
  llvm::DenseMap<std::tuple<ThreadId, ir::FunctionId, ObjectId>, InstanceId>
      Shared;
  llvm::DenseMap<std::pair<ThreadId, ir::FunctionId>, unsigned> Receivers;
  llvm::DenseMap<std::pair<const ir::Instruction *, ir::FunctionId>,
                 llvm::SmallVector<ThreadId, 1>>
      Started;
  /// Spawns that have a thread in another context already. They wait until it
  /// is known what that one costs.
  std::deque<std::pair<uint32_t, ir::FunctionId>> FurtherSpawns;
};

} // namespace racecheck::memory

#endif
