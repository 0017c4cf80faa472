//===- AcquisitionStructure.h - When a hedge has a schedule -----*- C++ -*-===//
//
// The acquisition structures of Lammich, Müller-Olm and Wenner, "Predecessor
// Sets of Dynamic Pushdown Networks with Tree-Regular Constraints", in a form
// that composes. A structure here describes a *stretch* of one thread's run
// together with all that the threads spawned in it do, so a procedure has one
// summary whatever follows it. The paper's `upd(l, s)` is `of(l).then(s)`, and
// its `s || t` is `s.alongside().then(t)`.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_PRESTAR_ACQUISITIONSTRUCTURE_H
#define RACECHECK_ENGINES_PRESTAR_ACQUISITIONSTRUCTURE_H

#include "llvm/ADT/SmallVector.h"
#include <cstdint>
#include <optional>

namespace racecheck::engines::prestar {

/// A set of *holds*: each lock once as held exclusively, and once as shared.
using HoldSet = uint64_t;
constexpr unsigned MaxLocks = 32;
constexpr unsigned MaxHolds = 2 * MaxLocks;

constexpr HoldSet holdOf(unsigned Lock, bool Shared = false) {
  return HoldSet(1) << (Lock + (Shared ? MaxLocks : 0));
}

/// The holds that no other thread can have while one has `Holds`.
constexpr HoldSet excludedBy(HoldSet Holds) {
  return Holds << MaxLocks | Holds >> MaxLocks | uint32_t(Holds);
}

/// Acquires or releases one hold.
struct LockOperation {
  bool Acquires = false;
  HoldSet Hold = 0;
};

/// A directed graph on holds.
class HoldGraph {
public:
  /// Adds an edge from each of `From` to each of `To`.
  void connect(HoldSet From, HoldSet To);
  /// Adds those edges of `Other` that start in `From`.
  void include(const HoldGraph &Other, HoldSet From = ~HoldSet(0));
  HoldSet successors(HoldSet From) const;
  bool isAcyclic() const;
  uint64_t hash() const;
  bool isSubgraphOf(const HoldGraph &Other) const;

  friend bool operator==(const HoldGraph &A, const HoldGraph &B) {
    return A.Rows == B.Rows;
  }

private:
  /// Single holds in ascending order, each with its successors, if it has any.
  llvm::SmallVector<std::pair<HoldSet, HoldSet>, 1> Rows;
};

/// Locking must be well nested and not reentrant. The empty optional is the
/// paper's bottom, and also stands for every structure that is inconsistent:
/// no extension of one is consistent.
class AcquisitionStructure {
public:
  /// The stretch that does nothing.
  AcquisitionStructure() = default;
  /// The stretch of one operation.
  static AcquisitionStructure of(LockOperation Operation);
  /// A leaf: the thread takes no more steps, and has `Holds`.
  static AcquisitionStructure leaf(HoldSet Holds);

  /// This stretch followed by `Next` in the same thread.
  std::optional<AcquisitionStructure>
  then(const AcquisitionStructure &Next) const;
  /// A whole execution tree as a stretch of another thread, which spawns it or
  /// runs beside it. A hedge has a schedule if and only if all its trees can be
  /// composed in this way (Theorem 5).
  std::optional<AcquisitionStructure> alongside() const;

  /// Whether this is consistent in every context in which `Other` is, given
  /// that both stretches start and end with the same holds.
  bool subsumes(const AcquisitionStructure &Other) const;
  bool operator==(const AcquisitionStructure &Other) const;
  uint64_t hash() const;

private:
  bool isConsistent() const;

  // The thread's own part, which the neighbouring stretches may still match. A
  // usage is recorded as the holds that it has to wait for.
  HoldSet Released = 0; ///< Had before the stretch, and released in it.
  HoldSet Pending = 0;  ///< Acquired, and not released so far.
  HoldSet Kept = 0;     ///< Had before the stretch, and still at its leaf.
  HoldSet OwnUsed = 0;  ///< The thread's part of `Used`.
  HoldGraph UsedBefore; ///< From each of `Released`.
  HoldGraph UsedAfter;  ///< From each of `Pending`.

  // What is settled.
  HoldSet Used = 0;     ///< The paper's u.
  HoldSet Acquired = 0; ///< The paper's a: final acquisitions.
  HoldSet Blocked = 0;  ///< The paper's X \ r: held from start to end.
  HoldGraph AcquisitionGraph;
  HoldGraph ReleaseGraph; ///< With the paper's edges reversed.
};

} // namespace racecheck::engines::prestar

#endif
