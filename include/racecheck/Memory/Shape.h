//===- Shape.h - Loops and registers of one function ------------*- C++ -*-===//

#ifndef RACECHECK_MEMORY_SHAPE_H
#define RACECHECK_MEMORY_SHAPE_H

#include "racecheck/IR/Program.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/SparseBitVector.h"

namespace racecheck::memory {

using LoopId = Id<struct LoopTag>;

/// A strongly connected set of blocks. Inner loops are what stays connected
/// without the header, so that `goto` needs no special case.
struct Loop {
  ir::BlockId Header;
  LoopId Parent;
  /// The registers that the loop changes only by adding constants of one sign,
  /// each with its step, or zero if there are several.
  llvm::SmallVector<std::pair<ir::RegisterId, int64_t>, 1> Counters;
  std::vector<ir::BlockId> Blocks;
};

/// What the analyses ask about a function's own text.
class Shape {
public:
  Shape(const ir::Program &P, const ir::Function &F);

  struct Definition {
    ir::BlockId Block;
    const ir::Instruction *At;
  };

  /// The reachable blocks, in reverse post-order.
  std::vector<ir::BlockId> Order;
  Table<ir::BlockId, uint32_t> Rank;
  /// Whether each block can be entered in several ways.
  std::vector<bool> IsJoin;
  Table<ir::BlockId, LoopId> Innermost;
  Table<LoopId, Loop> Loops;
  Table<ir::RegisterId, llvm::SmallVector<Definition, 1>> Definitions;
  /// The variables that may be used from a block's start on. A variable is a
  /// register, or the address of a local: see `variable`.
  Table<ir::BlockId, llvm::SparseBitVector<>> LiveIn;

  uint32_t variable(ir::LocalId L) const { return F.Registers + L.index(); }
  bool contains(LoopId L, ir::BlockId B) const;
  /// Whether a variable may be used from that instruction of the block on.
  bool isLive(uint32_t Variable, ir::BlockId B, uint32_t Index) const;
  /// Whether every path round the loop goes through the block.
  bool runsEveryTime(LoopId L, ir::BlockId B) const;

private:
  void findOrder();
  void findLoops();
  void findCounters(Loop &L, LoopId Self);
  void findLiveness();

  const ir::Program &P;
  const ir::Function &F;
  /// For each block, the variables that it uses or sets, each with the index
  /// past the last instruction that uses it. Sorted.
  Table<ir::BlockId, std::vector<std::pair<uint32_t, uint32_t>>> LastUse;
  Table<ir::BlockId, llvm::SparseBitVector<>> LiveOut;
};

/// Calls `Visit` for each block that control can go to from `B`, by an
/// exception too.
template <typename VisitT>
void forEachSuccessor(const ir::Block &B, VisitT Visit) {
  for (const ir::Instruction &I : B.Instructions)
    if (I.Unwind)
      Visit(I.Unwind);
  for (ir::BlockId To : B.Successors)
    Visit(To);
}

} // namespace racecheck::memory

#endif
