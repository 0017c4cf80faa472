//===- Skeleton.h - A model without its silent edges ------------*- C++ -*-===//
//
// An edge is silent if no other thread can tell that it was taken: a skip, or a
// call of a procedure that has only silent edges. Silent edges are never
// interleaved. A thread stands instead at a frontier: all that it can reach
// through them. The nodes that queries ask about carry marks, which a frontier
// collects, so edges are in effect split at those accesses and nowhere else.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_ENGINES_KRONECKER_SKELETON_H
#define RACECHECK_LIB_ENGINES_KRONECKER_SKELETON_H

#include "Interner.h"
#include "racecheck/Engines/Kronecker/ProgramGraph.h"
#include "llvm/ADT/BitVector.h"
#include "llvm/ADT/STLExtras.h"
#include <array>
#include <deque>

namespace racecheck::engines::kronecker {

using FrontierId = Id<struct FrontierTag>;
/// Marks are also the first bits of a future.
using Mark = uint32_t;

/// What an edge does that can matter to other threads.
enum class Use : uint8_t {
  Acquire,
  Post,
  Take,
  Arrive,
  Read,
  Write,
  Join,
  Enter, ///< Spawns into a group.
  Spawn, ///< Spawns at all; its operand is zero.
};

struct Frontier {
  /// One of the nodes that have this frontier.
  model::NodeId Node;
  std::vector<model::EdgeId> Edges;
  bool Exits = false;
  llvm::BitVector Marks;
};

class Skeleton {
public:
  /// Mark N is on the nodes `Marked[N]`. Unusable if that exhausts `Steps`.
  Skeleton(const model::Model &M,
           llvm::ArrayRef<std::vector<model::NodeId>> Marked, SkipEdges Skips,
           Budget &Steps);

  const model::Model &model() const { return M; }
  unsigned markCount() const { return Offsets.front(); }

  FrontierId frontierAt(model::NodeId N, Budget &Steps);
  /// The frontier of a thread that has chosen to take `E`.
  FrontierId frontierBefore(model::EdgeId E);
  const Frontier &operator[](FrontierId F) const {
    return Frontiers[F.index()];
  }

  unsigned bit(Use Kind, uint32_t Operand) const {
    return Offsets[static_cast<unsigned>(Kind)] + Operand;
  }
  /// The marks and uses that lie ahead of `N` until its procedure returns, in
  /// what it calls and spawns too.
  const llvm::BitVector &future(model::NodeId N) const { return Futures[N]; }
  bool canReturn(model::NodeId N) const;

  /// Whether the callee can lead back to the caller.
  bool isRecursive(model::EdgeId Call) const;
  llvm::ArrayRef<model::EdgeId> callsOf(model::ProcedureId P) const {
    return Calls[P];
  }

  /// Append the silent steps that take a thread from `From` to a node of its
  /// frontier. They stop short if the budget runs out.
  void walkToNode(uint32_t Thread, model::NodeId From, model::NodeId To,
                  model::Schedule &Out, Budget &Steps) const;
  void walkToMark(uint32_t Thread, model::NodeId From, Mark To,
                  model::Schedule &Out, Budget &Steps) const;

private:
  void findWaysOut();
  void findLoudProcedures();
  void findCycles();
  void findFutures(Budget &Steps);
  bool isSilent(const model::Action &A) const;
  bool isPassable(const model::Action &A) const;
  FrontierId intern(Frontier F);
  void walk(uint32_t Thread, model::NodeId From,
            llvm::function_ref<bool(model::NodeId)> IsGoal,
            model::Schedule &Out, Budget &Steps) const;
  void stepOver(uint32_t Thread, model::EdgeId E, model::Schedule &Out,
                Budget &Steps) const;

  const model::Model &M;
  SkipEdges Skips;
  std::array<unsigned, static_cast<unsigned>(Use::Spawn) + 1> Offsets;
  Table<model::NodeId, llvm::SmallVector<Mark, 1>> Marks;
  Table<model::NodeId, llvm::SmallVector<model::EdgeId, 2>> Into;
  Table<model::ProcedureId, std::vector<model::EdgeId>> Calls, Spawns;
  /// The first edge of a finite path to the exit.
  Table<model::NodeId, model::EdgeId> WayOut;
  /// The procedures with an edge that is not silent.
  Table<model::ProcedureId, bool> Loud;
  Table<model::ProcedureId, uint32_t> Cycles;
  Table<model::NodeId, llvm::BitVector> Futures;

  Table<model::NodeId, FrontierId> FrontierAt;
  /// The node from which each node was last reached.
  Table<model::NodeId, model::NodeId> ReachedFrom;
  Interner FrontierNumbers;
  std::deque<Frontier> Frontiers;
};

} // namespace racecheck::engines::kronecker

#endif
