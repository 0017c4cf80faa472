//===- Cells.h - Abstract objects and the places in them --------*- C++ -*-===//
//
// An *object* stands for the things made at one place in one calling context. A
// *cell* is an address in one: a path of byte offsets, array elements and owned
// storage. Functions, dispatch tables and thread handles are objects too, so
// that every value that points-to follows is a cell.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_MEMORY_CELLS_H
#define RACECHECK_MEMORY_CELLS_H

#include "racecheck/IR/Instruction.h"
#include "racecheck/Support/Interner.h"
#include "llvm/ADT/ArrayRef.h"
#include <optional>
#include <tuple>

namespace racecheck::memory {

using ObjectId = Id<struct ObjectTag>;
using CellId = Id<struct CellTag>;
using CellSetId = Id<struct CellSetTag>;
using InstanceId = Id<struct InstanceTag>;
using ThreadId = Id<struct ThreadTag>;

/// An instruction in a calling context.
struct Site {
  InstanceId In;
  ir::BlockId Block;
  const ir::Instruction *At = nullptr;
};

enum class ObjectKind : uint8_t {
  Global,
  Local,
  Heap,
  Owned,    ///< The storage that a library object owns.
  External, ///< Whatever code without a body hands out.
  Function,
  Dispatch,
  Handle,
};

struct Object {
  ObjectKind Kind = ObjectKind::Global;
  /// The id of the global, local, function or table. For `Owned` its tag, and
  /// for `External` the function that returned it, if any.
  uint32_t Entity = ~0u;
  Site Made;
  /// The thread of a handle or of a thread-local global.
  ThreadId Thread;
  uint64_t Size = 0; ///< Zero if unknown.
  ObjectId Owner;
  int64_t OwnerOffset = 0;
  CellId Start;
  CellId Anywhere; ///< The cell that covers all of it, once there is one.
  uint32_t CellCount = 0;
  uint8_t Depth = 0;    ///< Of owners.
  bool Unique = false;  ///< At most one exists at a time.
  bool Escapes = false; ///< More than one thread can reach it.

  bool isData() const { return Kind <= ObjectKind::External; }
};

enum class StepKind : uint8_t { Object, Element, Owned, Anywhere };

/// An index that is not known.
constexpr int64_t AnyIndex = -1;

struct Cell {
  StepKind Kind = StepKind::Object;
  /// The array's start, the owner, or the start of what `Anywhere` covers.
  CellId Parent;
  ObjectId Object; ///< The innermost: owned storage counts as an object.
  ObjectId Root;   ///< The outermost.
  int64_t Index = 0;
  int64_t Stride = 0;
  uint64_t Count = 0;
  int64_t Offset = 0; ///< From the start of the last step.
  int64_t Flat = 0;   ///< From the start of `Object`, with every index zero.
  uint8_t Depth = 0;
  bool Spread = false; ///< Some index on its path is not known.

  friend bool operator==(const Cell &A, const Cell &B) {
    return std::tie(A.Kind, A.Parent, A.Object, A.Index, A.Stride, A.Count,
                    A.Offset) == std::tie(B.Kind, B.Parent, B.Object, B.Index,
                                          B.Stride, B.Count, B.Offset);
  }
};

/// How much memory an access covers from its address on.
struct Extent {
  uint64_t Size = 0; ///< Zero for the rest of the object or element.
  bool Range = false;
  bool Deep = false;
  bool Whole = false; ///< The whole object, wherever the address is in it.

  static Extent of(const ir::Instruction &I);
  auto key() const { return std::tie(Size, Range, Deep, Whole); }
  /// A huge size counts as none.
  uint32_t packed() const {
    return (Size < (1u << 28) ? Size : 0) << 3 | Range << 2 | Deep << 1 | Whole;
  }
};

/// Makes and compares cells. A step that no valid program can take gives none.
class Cells {
public:
  Cells() { set({}); }

  ObjectId addObject(Object O);
  Object &operator[](ObjectId O) { return Objects[O.index()]; }
  const Object &operator[](ObjectId O) const { return Objects[O.index()]; }
  const Cell &operator[](CellId C) const { return Table[C]; }
  llvm::ArrayRef<CellId> operator[](CellSetId S) const { return Sets[S]; }
  const Object &objectOf(CellId C) const { return (*this)[Table[C].Object]; }
  const Object &rootOf(CellId C) const { return (*this)[Table[C].Root]; }
  IdRange<ObjectId> objects() const {
    return IdRange<ObjectId>(static_cast<uint32_t>(Objects.size()));
  }
  uint32_t size() const { return Table.size(); }

  /// Applies a `Field`, `Element`, `Offset` or `Owned` term, whose index has
  /// the given value if that is known.
  CellId step(CellId From, const ir::Term &Step, std::optional<int64_t> Index);
  CellId field(CellId From, int64_t Bytes);
  CellId anywhere(CellId In);
  /// The storage that the library object at that offset owns.
  ObjectId owned(ObjectId Owner, int64_t Offset, uint32_t Tag);

  /// The empty set has id zero.
  CellSetId set(std::vector<CellId> Members);
  CellSetId unite(CellSetId A, CellSetId B);
  /// The only member, or none.
  CellId only(CellSetId S) const {
    return Sets[S].size() == 1 ? Sets[S][0] : CellId();
  }

  /// The outermost objects that the cells are in.
  size_t countObjects(CellSetId S) const;

  /// Whether the cell is one address at any one time.
  bool isUnique(CellId C) const { return !Table[C].Spread && rootOf(C).Unique; }
  bool overlap(CellId A, Extent OfA, CellId B, Extent OfB) const;
  bool overlap(CellSetId A, Extent OfA, CellSetId B, Extent OfB) const;
  /// Whether the two can hold the same address.
  bool mayAlias(CellSetId A, CellSetId B) const {
    return overlap(A, {1}, B, {1});
  }

private:
  CellId intern(Cell C);
  CellId element(CellId Array, int64_t Index, int64_t Stride, uint64_t Count);
  CellId offset(CellId From, std::optional<int64_t> Index, int64_t Stride);
  CellId ownedCell(CellId Owner, uint32_t Tag);

  std::deque<Object> Objects;
  Interner<CellId, Cell> Table;
  Interner<CellSetId, std::vector<CellId>> Sets;
  llvm::DenseMap<std::tuple<ObjectId, int64_t, uint64_t>, ObjectId> OwnedBy;
};

} // namespace racecheck::memory

#endif
