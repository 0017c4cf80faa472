//===- Effects.h - Who writes where, and what -------------------*- C++ -*-===//
//
// Facts that hold whatever the order of execution: which threads write a place,
// which constants it can hold, and what a call can do.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_MEMORY_EFFECTS_H
#define RACECHECK_MEMORY_EFFECTS_H

#include "racecheck/Memory/PointsTo.h"
#include "racecheck/Support/Components.h"
#include "llvm/ADT/DenseSet.h"
#include <bitset>

namespace racecheck::memory {

inline bool acquires(ir::Order O) {
  return O == ir::Order::Acquire || O >= ir::Order::AcquireRelease;
}
inline bool releases(ir::Order O) { return O >= ir::Order::Release; }

/// A set of places that may hold more than was put in.
class PlaceFilter {
public:
  void add(const Cells &Memory, CellSetId Places, Extent Size);
  bool mayHold(const Cells &Memory, CellSetId Places, uint64_t Size) const;
  void operator|=(const PlaceFilter &Other) { Bits |= Other.Bits; }

private:
  std::bitset<1024> Bits;
};

/// What an instance can do, with all that it calls.
struct Summary {
  PlaceFilter Reads, Writes, Unlocks;
  bool Acquires = false, Releases = false;
  bool Spawns = false;
  bool CallsOpaque = false;
  bool Returns = true, Throws = false;
  /// It synchronises, publishes an object, or makes an access that `conflicts`.
  bool Matters = false;
  /// One of the instructions in it that may do more than the analysis knows.
  Site Unknown;
  uint32_t Size = 0;
};

/// A place that exists once, and holds one of a few constants.
struct FlagValues {
  std::vector<int32_t> Values; ///< Zero first.
  /// It is not sequentially consistent, but only ever changes from zero to one
  /// other value: so seeing zero says nothing.
  bool Monotone = false;
  /// It is plain, is cleared somewhere, and is read wherever it is set.
  bool TestedAndSet = true;
};

class Effects {
public:
  /// In a program with a client, other code may write globals with external
  /// linkage.
  Effects(PointsTo &Pointers, bool HasClient, Budget &Steps);

  const Summary &of(InstanceId In) const { return Summaries[In]; }
  /// Whether it can only run before the first thread is started.
  bool isEarly(Site S);
  /// Whether the call can go to code that is not known.
  bool isOpaque(Site Call) const;
  /// Whether code that is not known can write one of the places.
  /// With `ByName`, external linkage is enough for that.
  bool isExposed(CellSetId Places, bool ByName = true) const;
  bool escapes(CellSetId Places);
  /// Whether another thread can use the places in a way that conflicts with the
  /// access at `S`.
  bool conflicts(CellSetId Places, Site S);
  /// Whether a callee without a body can throw or jump. The C library's do not.
  bool canThrow(ir::FunctionId Callee) const;
  /// Whether a callee without a body can get at shared data or at a callback.
  bool isRisky(Site Call, ir::FunctionId Callee);
  /// Whether another thread can write there while `Reader` runs.
  bool isContended(CellSetId Places, uint64_t Size, ThreadId Reader);
  /// Whether, of the code that is known, only threads of that kind write there
  /// once threads run, each in an object that can be its own.
  bool isWrittenOnlyBy(CellSetId Places, uint64_t Size, ThreadId Writer);
  /// Whether all writes there are early, and at most one is not an initialiser.
  bool isSetOnce(CellId Place, uint64_t Size);

  /// Whether all writes there are early, or in the block of `S`.
  bool isOnlyWrittenIn(CellSetId Places, Site S);

  /// The value that the term or the place always has, if there is one.
  std::optional<int64_t> constant(InstanceId In, ir::TermId T,
                                  unsigned Depth = 0);
  std::optional<int64_t> constant(CellSetId Places, uint64_t Size,
                                  unsigned Depth = 0);
  const FlagValues *flag(CellSetId Places, uint64_t Size);
  bool holdsOnlyConstants(CellSetId Places);
  /// Whether anything but its initialisation can put zero there.
  bool isEverCleared(CellSetId Places);
  /// Whether something is added to it somewhere.
  bool isCounter(CellSetId Places, uint64_t Size);
  /// The constant that a write adds to what was there, if it does that.
  std::optional<int64_t> step(const ir::Instruction &Write) const;
  /// Whether it is counted up, or down, and never the other way.
  bool goesOneWay(CellSetId Places);
  /// Whether it is counted up and down, and can get to zero before each step up
  /// has had its step down.
  bool canOvershoot(CellSetId Places);
  /// Whether it is only taken, by an atomic exchange, and given back.
  bool isSpinlock(CellSetId Places);
  bool isRecursive(CellSetId Lock) const;
  /// Whether its address is passed between threads with nothing to order them.
  bool isWeaklyPublished(ObjectId O) const { return Weak.count(O); }
  /// The order of an atomic operation, with that of its function's fences.
  ir::Order order(Site S) const;

  /// `Cells::overlap`, remembered.
  bool overlap(CellSetId A, Extent OfA, CellSetId B, Extent OfB);

private:
  struct Writer {
    Site Where;
    CellSetId Places;
    Extent Size;
    bool Early;
  };

  /// The accesses of one kind to one cell, once threads have been started.
  struct Use {
    CellId At;
    Extent Size;
    ThreadId By;
    bool Several, Writes;
  };
  using AccessKey = std::tuple<CellSetId, uint32_t, uint32_t>;

  // Sharing.cpp.
  void findWhatMatters(const Adjacency &Callees);
  void addUse(Site S);
  AccessKey keyOf(CellSetId Places, Site S) const;
  bool concernsOthers(Site S);
  bool canReturn(InstanceId In);

  void findLateCode(const Adjacency &Callees);
  void summarise(Site S, Summary &Into);
  void summariseCall(Site S, Summary &Into);
  void addWriter(Site S, Summary &Into);
  void expose(std::vector<ObjectId> Work);
  /// Calls `Visit` on each writer of the places until it returns false.
  bool allWriters(CellSetId Places, uint64_t Size,
                  llvm::function_ref<bool(const Writer &)> Visit);
  std::optional<int64_t> written(const Writer &W, uint64_t Size,
                                 unsigned Depth);

  PointsTo &Pointers;
  const ir::Program &P;
  Cells &Memory;
  Budget &Steps;
  bool HasClient, Open;

  Table<InstanceId, Summary> Summaries;
  std::vector<bool> LateEntry;
  llvm::DenseSet<std::pair<InstanceId, ir::BlockId>> LateBlocks;
  std::vector<Writer> Writers;
  llvm::DenseMap<ObjectId, std::vector<uint32_t>> WritersOf;
  llvm::DenseSet<ObjectId> Exposed, Weak, AcquiredObjects, RelaxedObjects;
  llvm::DenseSet<CellId> RecursiveLocks, WeaklyRead;
  llvm::DenseMap<ir::FunctionId, std::pair<bool, bool>> Fences;

  llvm::DenseMap<std::tuple<CellSetId, uint32_t, CellSetId, uint32_t>, bool>
      Overlaps;
  llvm::DenseMap<std::tuple<CellSetId, uint64_t, ThreadId>, bool> Contended;
  llvm::DenseMap<std::pair<CellSetId, uint64_t>, std::optional<int64_t>>
      Constants;
  llvm::DenseMap<CellSetId, std::unique_ptr<FlagValues>> Flags;
  llvm::DenseMap<CellSetId, bool> Spinlocks, Escaping, Overshoots;
  llvm::DenseMap<ObjectId, std::vector<Use>> UsesOf;
  llvm::DenseSet<AccessKey> KnownUses;
  llvm::DenseMap<AccessKey, bool> Conflicts;
};

} // namespace racecheck::memory

#endif
