//===- Cells.cpp - Abstract objects and the places in them ----------------===//

#include "racecheck/Memory/Cells.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/STLExtras.h"

using namespace racecheck;
using namespace racecheck::memory;

/// Limits that end the growth of paths when a cast makes a pointer chase its
/// own fields. Past them a cell is `Anywhere` in its object.
constexpr unsigned MaxPathDepth = 10, MaxOwnerDepth = 4,
                   MaxCellsInObject = 1000;
constexpr int64_t Unbounded = int64_t(1) << 56;

Extent Extent::of(const ir::Instruction &I) {
  if (I.Kind == ir::Op::Free || I.Kind == ir::Op::EndLocal)
    return {0, false, true, true};
  if (I.Kind == ir::Op::Spawn)
    return {sizeof(uint32_t)};
  return {I.Size, I.has(ir::Flag::Range), I.has(ir::Flag::Deep)};
}

ObjectId Cells::addObject(Object O) {
  ObjectId New(static_cast<uint32_t>(Objects.size()));
  Objects.push_back(O);
  Cell C;
  C.Object = New;
  C.Root = O.Owner ? Table[(*this)[O.Owner].Start].Root : New;
  Objects.back().Start = intern(C);
  return New;
}

CellId Cells::intern(Cell C) {
  uint32_t Before = Table.size();
  CellId New = Table.intern(C, mix(C.Kind, C.Parent.index(), C.Object.index(),
                                   C.Index, C.Stride, C.Offset));
  // Constant indices are bounded by the program's text, so they are not
  // counted.
  if (Table.size() != Before && C.Index <= 0)
    ++(*this)[C.Object].CellCount;
  return New;
}

CellId Cells::anywhere(CellId In) {
  CellId Start = In;
  while (Table[Start].Kind == StepKind::Element)
    Start = Table[Start].Parent;
  Cell C = Table[Start];
  if (C.Kind == StepKind::Anywhere)
    return Start;
  C.Offset = C.Flat = 0;
  C.Parent = intern(C);
  C.Kind = StepKind::Anywhere;
  C.Spread = true;
  CellId Whole = intern(C);
  if (C.Object == C.Root)
    (*this)[C.Object].Anywhere = Whole;
  return Whole;
}

CellId Cells::field(CellId From, int64_t Bytes) {
  Cell C = Table[From];
  if (!Bytes || C.Kind == StepKind::Anywhere)
    return From;
  if (Bytes >= Unbounded || Bytes <= -Unbounded)
    return anywhere(From);
  C.Offset += Bytes;
  C.Flat += Bytes;
  if (C.Kind == StepKind::Element && (C.Offset < 0 || C.Offset >= C.Stride)) {
    if (C.Index != AnyIndex || C.Offset < 0)
      return field(C.Parent,
                   std::max<int64_t>(C.Index, 0) * C.Stride + C.Offset);
  }
  const Object &O = (*this)[C.Object];
  bool IsVariable = O.Kind == ObjectKind::Global || O.Kind == ObjectKind::Local;
  if (C.Offset < 0 || (IsVariable && O.Size && uint64_t(C.Flat) > O.Size))
    return {};
  if (O.CellCount > MaxCellsInObject + O.Size / 2)
    return anywhere(From);
  return intern(C);
}

CellId Cells::element(CellId Array, int64_t Index, int64_t Stride,
                      uint64_t Count) {
  Cell C = Table[Array];
  if (C.Kind == StepKind::Anywhere)
    return Array;
  if (C.Depth >= MaxPathDepth || Stride > INT32_MAX)
    return anywhere(Array);
  // An array of one is often the head of a longer one.
  C.Count = Count > 1 && Count <= INT32_MAX ? Count : 0;
  C.Stride = std::max<int64_t>(Stride, 1);
  // A cast may view one array as an array again and again.
  if (C.Kind == StepKind::Element && !C.Offset &&
      C.Stride >= Table[Array].Stride && !C.Count) {
    const Cell &Outer = Table[Array];
    bool Exact = Outer.Index == 0 && C.Stride == Outer.Stride;
    return element(Outer.Parent, Exact ? Index : AnyIndex, C.Stride,
                   C.Stride == Outer.Stride
                       ? Outer.Count
                       : (Outer.Count * Outer.Stride) / C.Stride);
  }
  C.Kind = StepKind::Element;
  C.Parent = Array;
  C.Index = Index < 0 || Index > INT16_MAX ? AnyIndex : Index;
  C.Offset = 0;
  C.Spread |= C.Index == AnyIndex;
  ++C.Depth;
  return intern(C);
}

CellId Cells::offset(CellId From, std::optional<int64_t> Index,
                     int64_t Stride) {
  const Cell &C = Table[From];
  if (Index == 0 || C.Kind == StepKind::Anywhere)
    return From;
  bool InElement = C.Kind == StepKind::Element;
  if (InElement && (C.Stride == Stride || C.Stride == 1)) {
    // Only the first move is exact, so that `p++` in a loop ends.
    bool Exact = Index && C.Index == 0 && C.Stride == Stride && Stride > 1;
    CellId Moved =
        element(C.Parent, Exact ? *Index : AnyIndex, C.Stride, C.Count);
    return C.Stride == Stride && Stride > 1 ? field(Moved, C.Offset) : Moved;
  }
  const Object &O = (*this)[C.Object];
  bool Untyped = !InElement && !C.Offset && O.Size <= 1;
  if (Stride > 1 || Untyped) {
    if (Index < 0 && Index && !Untyped)
      return anywhere(From);
    return element(From, Index && Stride > 1 ? *Index : AnyIndex, Stride, 0);
  }
  // Byte arithmetic in a record.
  if (InElement && !Index)
    return element(C.Parent, AnyIndex, 1, C.Count * C.Stride);
  return Index && (*Index > 1 || *Index < -1) ? field(From, *Index)
                                              : anywhere(From);
}

ObjectId Cells::owned(ObjectId Owner, int64_t Offset, uint32_t Tag) {
  if ((*this)[Owner].Depth >= MaxOwnerDepth ||
      (*this)[Owner].Kind == ObjectKind::External)
    return Owner;
  ObjectId &Known = OwnedBy[{Owner, Offset, Tag}];
  if (!Known) {
    Object O;
    O.Kind = ObjectKind::Owned;
    O.Entity = Tag;
    O.Owner = Owner;
    O.OwnerOffset = Offset;
    O.Depth = (*this)[Owner].Depth + 1;
    Known = addObject(O);
  }
  return Known;
}

CellId Cells::ownedCell(CellId Owner, uint32_t Tag) {
  Cell C = Table[Owner];
  ObjectId Storage = owned(C.Object, C.Flat, Tag);
  if (Storage == C.Object || C.Kind == StepKind::Anywhere)
    return anywhere(Owner);
  C.Kind = StepKind::Owned;
  C.Parent = Owner;
  C.Object = Storage;
  C.Index = C.Stride = C.Offset = C.Flat = C.Count = 0;
  ++C.Depth;
  return intern(C);
}

CellId Cells::step(CellId From, const ir::Term &Step,
                   std::optional<int64_t> Index) {
  const Object &O = objectOf(From);
  if (!O.isData())
    return {};
  switch (Step.Kind) {
  case ir::TermKind::Field:
    return field(From, Step.Number);
  case ir::TermKind::Element:
    return element(From, Index.value_or(AnyIndex), Step.Number, Step.Count);
  case ir::TermKind::Owned:
    return ownedCell(From, Step.Name.index());
  default:
    return offset(From, Index, std::max<int64_t>(Step.Number, 1));
  }
}

CellSetId Cells::set(std::vector<CellId> Members) {
  llvm::erase_if(Members, [](CellId C) { return !C; });
  llvm::sort(Members);
  Members.erase(std::unique(Members.begin(), Members.end()), Members.end());
  uint64_t Hash = 0;
  for (CellId C : Members)
    Hash = mix(Hash, C.index());
  return Sets.intern(std::move(Members), Hash);
}

CellSetId Cells::unite(CellSetId A, CellSetId B) {
  if (A == B || Sets[B].empty())
    return A;
  if (Sets[A].empty())
    return B;
  std::vector<CellId> Both;
  std::set_union(Sets[A].begin(), Sets[A].end(), Sets[B].begin(), Sets[B].end(),
                 std::back_inserter(Both));
  return Both.size() == Sets[A].size() ? A : set(std::move(Both));
}

size_t Cells::countObjects(CellSetId S) const {
  llvm::SmallDenseSet<ObjectId, 16> Roots;
  for (CellId C : Sets[S])
    Roots.insert(Table[C].Root);
  return Roots.size();
}

namespace {
/// Walks an access's path from its outermost object inwards. At each level the
/// access lies in the bytes from `Begin` to `end()`.
class Walk {
public:
  Walk(const Cells &All, CellId Leaf, Extent E) : Deep(E.Deep) {
    for (CellId C = Leaf; C; C = All[C].Parent)
      Path.push_back(&All[C]);
    Length = E.Size ? std::min<uint64_t>(E.Size, Unbounded) : Unbounded;
    if (E.Whole || Path.front()->Kind == StepKind::Anywhere) {
      while (Path.front()->Kind == StepKind::Element ||
             Path.front()->Kind == StepKind::Anywhere)
        Path.erase(Path.begin());
      Length = Unbounded;
      Deep = true;
      LeafOffset = 0;
    } else {
      const Cell &C = *Path.front();
      LeafOffset = C.Offset;
      if (C.Kind == StepKind::Element && !C.Offset &&
          (E.Range || (E.Size && Length > C.Stride))) {
        // It runs over several elements, to the array's end at most.
        int64_t Skipped = std::max<int64_t>(C.Index, 0) * C.Stride;
        int64_t Rest = C.Count ? C.Count * C.Stride - Skipped : Unbounded;
        Length = E.Range || C.Index == AnyIndex ? Rest : Length;
        Path.erase(Path.begin());
        LeafOffset = Path.front()->Offset + Skipped;
      } else if (E.Range && C.Kind != StepKind::Element && !C.Offset) {
        Length = Unbounded;
      }
    }
    start();
  }

  /// The next step, if the path goes on.
  const Cell *next() const {
    return Path.size() > 1 ? Path[Path.size() - 2] : nullptr;
  }
  bool nextIs(StepKind K) const { return next() && next()->Kind == K; }
  int64_t end() const {
    if (!next())
      return Begin + Length;
    if (nextIs(StepKind::Owned))
      return Begin + 1;
    return Begin + (next()->Count ? next()->Count * next()->Stride : Unbounded);
  }
  bool goesIntoOwned() const {
    return std::any_of(Path.begin(), Path.end() - 1, [](const Cell *C) {
      return C->Kind == StepKind::Owned;
    });
  }
  void descend() {
    Path.pop_back();
    start();
  }

  int64_t Begin = 0;
  bool Deep;

private:
  void start() { Begin = next() ? Path.back()->Offset : LeafOffset; }

  llvm::SmallVector<const Cell *, 6> Path; ///< The outermost last.
  int64_t LeafOffset, Length;
};

enum class Fit { Inside, Apart, Straddles };
} // namespace

/// Moves both walks into the element of `Array` that `Other` lies in.
static Fit enterElement(Walk &Array, Walk &Other) {
  if (!Array.nextIs(StepKind::Element) || Other.Begin < Array.Begin)
    return Fit::Straddles;
  const Cell &Step = *Array.next();
  int64_t Index = (Other.Begin - Array.Begin) / Step.Stride;
  int64_t Start = Array.Begin + Index * Step.Stride;
  if (Other.end() > Start + Step.Stride || Step.Offset >= Step.Stride)
    return Fit::Straddles;
  if (Step.Index != AnyIndex && Step.Index != Index)
    return Fit::Apart;
  Other.Begin -= Start;
  Array.descend();
  return Fit::Inside;
}

bool Cells::overlap(CellId A, Extent OfA, CellId B, Extent OfB) const {
  if (Table[A].Root != Table[B].Root)
    return false;
  Walk X(*this, A, OfA), Y(*this, B, OfB);
  while (X.Begin < Y.end() && Y.Begin < X.end()) {
    const Cell *P = X.next(), *Q = Y.next();
    if (P && Q && P->Kind == Q->Kind && X.Begin == Y.Begin &&
        P->Stride == Q->Stride) {
      if (P->Kind == StepKind::Owned
              ? P->Object != Q->Object
              : P->Index != Q->Index && P->Index != AnyIndex &&
                    Q->Index != AnyIndex)
        return false;
      // A record carved out of an array of bytes may lie over any element.
      if (P->Kind == StepKind::Element &&
          (P->Offset >= P->Stride) != (Q->Offset >= Q->Stride))
        return true;
      X.descend();
      Y.descend();
      continue;
    }
    Fit How = enterElement(X, Y);
    if (How == Fit::Straddles)
      How = enterElement(Y, X);
    if (How == Fit::Apart)
      return false;
    if (How == Fit::Straddles)
      return X.goesIntoOwned() == Y.goesIntoOwned() ||
             (X.goesIntoOwned() ? Y.Deep : X.Deep);
  }
  return false;
}

bool Cells::overlap(CellSetId A, Extent OfA, CellSetId B, Extent OfB) const {
  // Past this many pairs, sharing an object is answer enough.
  constexpr size_t MaxPairs = 256;
  if (Sets[A].size() * Sets[B].size() > MaxPairs) {
    llvm::SmallVector<ObjectId, 64> Roots;
    for (CellId X : Sets[A])
      Roots.push_back(Table[X].Root);
    llvm::sort(Roots);
    return llvm::any_of(Sets[B], [&](CellId Y) {
      return std::binary_search(Roots.begin(), Roots.end(), Table[Y].Root);
    });
  }
  for (CellId X : Sets[A])
    for (CellId Y : Sets[B])
      if (overlap(X, OfA, Y, OfB))
        return true;
  return false;
}
