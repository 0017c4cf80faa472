//===- EntryEffects.h - What a function is for ------------------*- C++ -*-===//
//
// A client must know which functions set up, start, stop and tear down, before
// there is any points-to result. These summaries are quick guesses for that
// purpose, and nothing is proved from them.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_CHECKS_ENTRYEFFECTS_H
#define RACECHECK_LIB_CHECKS_ENTRYEFFECTS_H

#include "racecheck/IR/Program.h"
#include "racecheck/Support/Components.h"
#include "llvm/ADT/STLFunctionalExtras.h"
#include "llvm/ADT/SparseBitVector.h"

namespace racecheck::entry {

/// Where a pointer comes from. Bit `I` stands for what parameter `I` points to,
/// and the last bit for the globals.
struct Roots {
  static constexpr unsigned Globals = 31;

  uint32_t Inside = 0; ///< It points into one of these.
  uint32_t Beyond = 0; ///< It was loaded from one, at any depth.

  bool has(unsigned Bit) const { return (Inside | Beyond) >> Bit & 1; }
  /// Returns whether it grew.
  bool add(Roots Other) {
    bool Grows = (Other.Inside & ~Inside) | (Other.Beyond & ~Beyond);
    Inside |= Other.Inside;
    Beyond |= Other.Beyond;
    return Grows;
  }
};

/// A set of functions. It names operations by the function of the user's that
/// contains them.
using Sites = llvm::SparseBitVector<>;

/// Of a function and all that it calls, without the threads that it starts.
struct Effects {
  /// Where it starts threads, joins them, initialises synchronisers, and frees
  /// or destroys.
  Sites Spawns, Joins, Inits, Ends;
  /// The places of the locks and thread handles that it uses, of what it
  /// initialises, of what it frees or destroys, and what it returns.
  Roots Synchronised, Initialised, Ended, Returned;
  /// The parameters through which it hands back a pointer.
  uint32_t Outputs = 0;
  /// The sizes of what it allocates, each modulo `SizeLimit`.
  llvm::SparseBitVector<> Allocates;
  static constexpr uint64_t SizeLimit = 1 << 20;

  bool Acquires = false, Releases = false;
  /// How many more locks it holds on return, at least and at most.
  int LeastHeld = 0, MostHeld = 0;
  /// It releases or waits with a lock that its caller must hold.
  bool NeedsLock = false;

  /// The functions that it calls itself.
  std::vector<ir::FunctionId> Callees;
  bool Called = false;     ///< By some other function of the program.
  bool IsCallback = false; ///< It is spawned, stored or passed on.
  /// Other units can call it: by its name, or through a dispatch table.
  bool Offered = false;
  /// The program calls it, and never without a lock held.
  bool OnlyUnderLock = false;
  /// The program runs it, and only in the threads that it starts.
  bool OnlyInThreads = false;

  bool synchronises() const { return Acquires || !Spawns.empty(); }
  /// Whether it may be called with no lock held, and is meant to return so.
  bool isBalanced() const {
    return !NeedsLock && LeastHeld <= 0 && (MostHeld <= 0 || Releases);
  }
};

using EffectTable = Table<ir::FunctionId, Effects>;

EffectTable findEffects(const ir::Program &P);

/// The function that a `Call`, `Once` or `Spawn` names, if it names one.
ir::FunctionId directCallee(const ir::Program &P, const ir::Instruction &I);

/// The term that an address is computed from.
const ir::Term &baseOf(const ir::Program &P, ir::TermId Place);

/// Marks all that the marked vertices lead to.
void spread(const Adjacency &Graph, std::vector<bool> &Marked,
            llvm::function_ref<bool(uint32_t)> MayEnter);

template <typename VisitT>
void forEachInstruction(const ir::Function &F, VisitT Visit) {
  for (const ir::Block &B : F.Blocks)
    for (const ir::Instruction &I : B.Instructions)
      Visit(I);
}

} // namespace racecheck::entry

#endif
