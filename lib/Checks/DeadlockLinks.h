//===- DeadlockLinks.h - Who keeps what while waiting for what --*- C++ -*-===//
//
// A *link* is a thread that waits for one thing while it withholds another. A
// deadlock is a cycle of links that can be reached together.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_CHECKS_DEADLOCKLINKS_H
#define RACECHECK_LIB_CHECKS_DEADLOCKLINKS_H

#include "LockPaths.h"

namespace racecheck::checks {

/// What one thread can need from another.
struct Good {
  enum Sort : uint8_t {
    Lock,
    End,       ///< Of a thread, whose handle is the object.
    Signal,    ///< A post, a count-down or an arrival.
    Condition, ///< A notification.
  };
  Sort Kind;
  abstraction::CellSetId Object;
  bool Shared = false;

  auto key() const { return std::make_tuple(Kind, Object, Shared); }
};

struct Link {
  Good Withheld, Needed;
  /// The arcs at which it waits: one instruction, one thread, one set of locks.
  std::vector<abstraction::ArcId> Waits;
  /// The start of the first of those arcs.
  abstraction::NodeId At;
  Caveat Why = nullptr;
  /// For two locks that may be one and the same: whether nothing says which of
  /// the two is taken first, so that this link can close a cycle with itself.
  bool Symmetric = false;
  /// The program compares the two locks' objects to choose an order.
  bool Sorted = false;

  bool isAbout(Good::Sort Kind) const {
    return Withheld.Kind == Kind || Needed.Kind == Kind;
  }
};

/// Those with a caveat are left out unless `strict` is on.
std::vector<Link> findLinks(Context &C, const LockPaths &Paths);

/// The hold of a link that withholds a lock.
abstraction::Hold heldBy(const Context &C, const Link &L);
bool isSignalling(const abstraction::Event &E);

using Cycle = std::vector<const Link *>;

/// Calls `Settle` with the candidate cycles of each length, shortest first.
/// Each link needs what the next withholds, and neither a common lock nor
/// spawns and joins keep two of them apart. `Settle` returns those that it has
/// reported, and no longer cycle then has one of their pairs of goods. False if
/// the budget runs out.
bool forEachLength(
    Context &C, llvm::ArrayRef<Link> Links,
    llvm::function_ref<std::vector<Cycle>(std::vector<Cycle>)> Settle);

/// Whether the threads of a cycle can all be at their waits.
struct Confirmation {
  engines::Answer Result = engines::Answer::Undecided;
  std::string Approximation;
  Caveat Why = nullptr;
  /// If there is a witness: its model, and the thread of each link.
  const abstraction::ProgramModel *In = nullptr;
  model::Schedule Witness;
  std::vector<uint32_t> Threads;
};

std::vector<Confirmation> confirm(Context &C, const LockPaths &Paths,
                                  llvm::ArrayRef<Cycle> Cycles);

} // namespace racecheck::checks

#endif
