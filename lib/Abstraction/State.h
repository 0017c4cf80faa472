//===- State.h - What is known at one point of a path -----------*- C++ -*-===//
//
// A state is a small graph of symbolic values, with the variables, the memory
// and the held locks that refer to them. Equal values are one node, so that
// "the lock and the data have one base" is a comparison of indices. States are
// merged by anti-unification, which keeps every equality that holds in both.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_ABSTRACTION_STATE_H
#define RACECHECK_LIB_ABSTRACTION_STATE_H

#include "racecheck/Abstraction/Flow.h"

namespace racecheck::abstraction {

using Ref = Id<struct ValueTag>;

/// A node of kind `Unknown` is a *root*: some value, with traits. One of kind
/// `Global` is the address in `Cells`. The others are as in terms.
struct Value {
  ir::TermKind Kind = ir::TermKind::Unknown;
  uint8_t Depth = 0;
  bool IsKnown = false, NonZero = false;
  uint32_t Traits = 0;
  Ref Left, Right;
  CellSetId Cells = CellSetId(0);
  /// For `Synced` roots: where it was read.
  CellSetId Source = CellSetId(0);
  /// An array's length, the tag of owned storage, or a counter's loop.
  uint32_t Extra = 0;
  int64_t Number = 0; ///< As in terms.
  int64_t Known = 0;

  bool isRoot() const { return Kind == ir::TermKind::Unknown; }
  bool isStep() const {
    return Kind >= ir::TermKind::Field && Kind <= ir::TermKind::Owned;
  }
  bool isIndexing() const {
    return Kind == ir::TermKind::Element || Kind == ir::TermKind::Offset;
  }
  auto key() const {
    return std::tie(Kind, IsKnown, NonZero, Traits, Left, Right, Cells, Source,
                    Extra, Number, Known);
  }
  friend bool operator==(const Value &A, const Value &B) {
    return A.key() == B.key();
  }
};

/// The bytes at `Address` hold `Content`.
struct Entry {
  Ref Address, Content;
  uint32_t Size = 0;
  /// The thread has released something since, so another may have written it.
  bool Exposed = false;

  friend bool operator==(const Entry &A, const Entry &B) {
    return A.Address == B.Address && A.Content == B.Content &&
           A.Size == B.Size && A.Exposed == B.Exposed;
  }
};

struct HeldLock {
  Hold What;
  Ref Lock, Guard;
  /// It may be that this one was released in place of another.
  bool Blurred = false;

  friend bool operator==(const HeldLock &A, const HeldLock &B) {
    return A.What == B.What && A.Lock == B.Lock && A.Guard == B.Guard &&
           A.Blurred == B.Blurred;
  }
};

class State {
public:
  explicit State(memory::PointsTo &Pointers) : Pointers(&Pointers) {}

  std::vector<Value> Values;
  /// The roots that the activation was entered with, for its caller's sake.
  llvm::SmallVector<Ref, 4> Pinned;
  /// Registers and the addresses of locals, as `Shape` numbers them. Sorted.
  using VariableList = llvm::SmallVector<std::pair<uint32_t, Ref>, 6>;
  VariableList Variables;
  llvm::SmallVector<HeldLock, 1> Holds;
  std::vector<Entry> Memory;
  /// Keeps apart the paths that took different outcomes of synchronisation.
  uint32_t History = 0;
  /// Whether the activation has let other threads reach an object.
  bool Published = false;
  /// See `Claim::Task`.
  ir::FunctionId Task;
  /// The traits of every access from here on: `Last`, `Veiled`, `Building`.
  uint32_t Ambient = 0;

  Value &operator[](Ref R) { return Values[R.index()]; }
  const Value &operator[](Ref R) const { return Values[R.index()]; }
  Ref variable(uint32_t V) const;
  void setVariable(uint32_t V, Ref To);

  Ref root(CellSetId Cells = CellSetId(0), uint32_t Traits = 0);
  Ref constant(int64_t N);
  Ref address(CellSetId Cells);
  /// Applies a step or an operation, and simplifies.
  Ref make(ir::TermKind Kind, Ref Left, Ref Right = {}, int64_t Number = 0,
           uint32_t Extra = 0);

  std::optional<int64_t> known(Ref R) const;
  /// Whether the value is nonzero, if that is known.
  std::optional<bool> truth(Ref R) const;
  void assume(Ref R, bool Truth);
  /// The pointer that an address is reached from.
  Ref base(Ref R) const;
  /// A value as another one plus a constant.
  std::pair<Ref, int64_t> linear(Ref R) const;
  /// A root's traits, or those that a value inherits from its roots.
  uint32_t traits(Ref R) const;
  /// Whether it is in an object that nothing else can point to.
  bool isIsolated(Ref R) const {
    return ((*this)[base(R)].Traits & (Fresh | Loose)) == Fresh;
  }
  /// Whether this activation allocated it, and still has it to itself.
  bool isNewOnHeap(Ref R) const {
    const Value &V = (*this)[R];
    return (V.Traits & (Fresh | Here)) == (Fresh | Here) &&
           V.Cells != CellSetId(0) &&
           Pointers->Memory.rootOf(Pointers->Memory[V.Cells][0]).Kind ==
               memory::ObjectKind::Heap;
  }
  /// Whether the two addresses are known to be in different objects, or to be
  /// of bytes that do not overlap.
  bool areApart(Ref A, uint64_t SizeOfA, Ref B, uint64_t SizeOfB) const;
  template <typename VisitT> void forEachRoot(Ref R, VisitT Visit) const {
    if (!R)
      return;
    if ((*this)[R].isRoot())
      return void(Visit(R));
    forEachRoot((*this)[R].Left, Visit);
    forEachRoot((*this)[R].Right, Visit);
  }

  /// Whether they hold the same locks, so that they can be merged.
  bool holdsAs(const State &Other) const;
  /// What is true in both, without the values that nothing refers to. The
  /// result's numbering depends only on its shape. `Origins` receives the value
  /// of `A` that each new one stands for.
  static State merge(const State &A, const State &B,
                     std::vector<Ref> *Origins = nullptr);
  friend bool operator==(const State &A, const State &B) {
    return A.Values == B.Values && A.Pinned == B.Pinned &&
           A.Variables == B.Variables && A.Holds == B.Holds &&
           A.Memory == B.Memory && A.Published == B.Published &&
           A.Task == B.Task && A.Ambient == B.Ambient;
  }

private:
  friend class Merger;
  Ref add(Value V);
  Ref intern(Value V);
  void describe(Value &V) const;
  void assumeEqual(Ref R, int64_t N);

  memory::PointsTo *Pointers;
};

} // namespace racecheck::abstraction

#endif
