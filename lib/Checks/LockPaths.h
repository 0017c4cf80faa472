//===- LockPaths.h - How far to believe the paths to a lock -----*- C++ -*-===//
//
// The flow graph has every path that a program may take. The checks on locking
// warn about single paths, so they need to know which are in doubt.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_CHECKS_LOCKPATHS_H
#define RACECHECK_LIB_CHECKS_LOCKPATHS_H

#include "Story.h"
#include "llvm/ADT/BitVector.h"

namespace racecheck::checks {

/// An assumption that hides a warning unless `strict` is on, as a phrase that
/// follows "it is assumed that". Null for none.
using Caveat = const char *;

/// Adds the finding, unless the caveat hides it.
void report(Context &C, Finding Found, Caveat Why);

class LockPaths {
public:
  explicit LockPaths(Context &C);

  /// A thread ends with a lock held.
  struct Leak {
    abstraction::NodeId At;
    abstraction::Hold Held;
    Location End;
  };
  llvm::ArrayRef<Leak> leaks() const { return Leaks; }
  /// Whether the arc takes a lock that cannot be taken, as its thread has it.
  bool blocksItself(const abstraction::Arc &A) const;

  /// Whether the node is at a misuse or a retaking that the engines exclude.
  bool isExcluded(abstraction::NodeId N) const { return Excluded.count(N); }
  /// Why a thread may never be at the node.
  Caveat doubt(abstraction::NodeId N) const;
  /// Also why it may not hold there what the graph says of `Lock`.
  Caveat doubt(abstraction::NodeId N, abstraction::CellSetId Lock) const;
  /// Whether the thread takes, or releases, something that may be the lock.
  bool does(abstraction::EventKind What, memory::ThreadId T,
            abstraction::CellSetId Lock) const;

  struct Origin {
    memory::Site Taken;
    /// The same, or the call of the wrapper that it is in.
    memory::Site Shown;
    /// Since then, the thread has made a call with several possible targets.
    bool Dispatched = false;
  };
  /// The nearest acquisition that leaves the lock held at the node.
  Origin origin(abstraction::NodeId N, const abstraction::Hold &H) const;

  /// Where to show an acquisition or a release at the end of a journey: at the
  /// call of a wrapper, rather than in it. Takes such calls off the journey.
  memory::Site outsideWrappers(const abstraction::Event &E, Journey &Way) const;

  /// The nodes from which their thread can get to a `Goal` arc, and pass no
  /// `Stop` arc before it.
  using ArcTest = llvm::function_ref<bool(const abstraction::Arc &)>;
  llvm::BitVector leadingTo(ArcTest Goal, ArcTest Stop = nullptr) const;

private:
  void findClient();
  void findOrdinaryNodes();
  void findLeaks();
  void findMuddles();
  void findExcluded();
  bool isWrapper(abstraction::ActivationId Callee, abstraction::CellSetId Lock,
                 bool Takes) const;
  bool holds(abstraction::NodeId N, const abstraction::Hold &H) const {
    return llvm::is_contained(F.held(N), H);
  }

  Context &C;
  const abstraction::Flow &F;
  Table<abstraction::NodeId, llvm::SmallVector<abstraction::ArcId, 2>> Into;
  /// The activations that stand for the caller of a unit without `main`.
  llvm::BitVector Client;
  /// The nodes that take no failure, no earlier fault and no guess about the
  /// client to reach.
  llvm::BitVector Ordinary;
  std::vector<Leak> Leaks;
  llvm::DenseSet<abstraction::NodeId> Excluded;
  /// Released too often on some paths and too seldom on others, which is what
  /// locking and unlocking under a condition that was not followed looks like.
  llvm::DenseSet<std::pair<memory::ThreadId, abstraction::CellId>> Muddled;
};

/// Whether it takes or releases a real lock, rather than one that is improvised
/// or that stands for a `call_once`.
inline bool isLocking(const abstraction::Event &E,
                      abstraction::EventKind Kind) {
  return E.Kind == Kind && E.Holding == abstraction::HoldKind::Lock &&
         E.Object != abstraction::CellSetId(0);
}

void checkDeadlocks(Context &C, const LockPaths &Paths);
void checkLockMisuse(Context &C, const LockPaths &Paths);

} // namespace racecheck::checks

#endif
