//===- Emitter.h - Appends blocks and instructions --------------*- C++ -*-===//

#ifndef RACECHECK_LIB_FRONTEND_EMITTER_H
#define RACECHECK_LIB_FRONTEND_EMITTER_H

#include "racecheck/IR/Builder.h"
#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/STLFunctionalExtras.h"

namespace racecheck::frontend {

using ir::BlockId;
using ir::Flag;
using ir::FunctionId;
using ir::Op;
using ir::Position;
using ir::StringId;
using ir::TermId;
using ir::TermKind;
using Code = llvm::function_ref<void()>;

constexpr uint32_t bit(Flag F) { return static_cast<uint32_t>(F); }

/// Builds the body of one function. There is always a current block: what is
/// emitted after an exit lands in one that nothing reaches, and is dropped.
class Emitter {
public:
  Emitter(ir::Program &P, ir::Builder &Terms, unsigned Parameters);

  /// The reference lasts until the next instruction or block is made.
  ir::Instruction &emit(Op Kind, llvm::ArrayRef<TermId> Operands = {},
                        StringId Name = {}, uint32_t Flags = 0);
  /// Gives the instruction a new register for its result.
  TermId resultOf(ir::Instruction &I);
  TermId newRegister();
  void assign(TermId Register, TermId Value);
  /// Assigns what `Compute` gives. If that is the result of its last
  /// instruction, the instruction sets the register itself.
  void assignResult(TermId Register, llvm::function_ref<TermId()> Compute);
  /// A term that keeps the present value of `Value`.
  TermId snapshot(TermId Value);
  /// `Value`, or a register that holds it if the term has grown large.
  TermId bounded(TermId Value);
  /// A local whose lifetime starts here.
  TermId newLocal(uint64_t Size, StringId Name = {});
  void unmodelled(const llvm::Twine &What);

  BlockId newBlock() { return Blocks.add({}); }
  BlockId current() const { return Current; }
  void resume(BlockId B);
  /// Falls through into `B`, and goes on there.
  void enter(BlockId B);
  void jump(llvm::ArrayRef<BlockId> Targets);
  void branch(TermId Condition, BlockId Then, BlockId Else);
  void leave(ir::Exit How, TermId Value = {});

  /// Runs one of the two; either, if `Condition` is unknown.
  void when(TermId Condition, Code Then, Code Else = nullptr);
  void maybe(Code Then) { when(Terms.unknown(), Then); }
  /// Runs `Body` any number of times.
  void repeat(Code Body);

  /// Moves the reachable blocks into `F`.
  void finish(ir::Function &F);

  ir::Program &P;
  ir::Builder &Terms;
  Position Here; ///< Given to all that is emitted.

private:
  void end(ir::Exit How, TermId Value, llvm::ArrayRef<BlockId> Targets);
  BlockId skipEmpty(BlockId B);
  void dropPrivateEnds(ir::Function &F) const;

  Table<BlockId, ir::Block> Blocks;
  Table<ir::LocalId, ir::Local> Locals;
  std::vector<BlockId> Sequence; ///< In the order in which they were begun.
  uint32_t Registers;
  BlockId Current;
};

} // namespace racecheck::frontend

#endif
