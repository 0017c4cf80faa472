//===- Rivals.cpp - The accesses that can come between two others ---------===//

#include "Rivals.h"
#include "../Story.h"

using namespace racecheck::abstraction;

namespace racecheck::checks::atomicity {

Rivals::Rivals(Context &C, Budget &Steps)
    : C(C), F(C.Flow), Steps(Steps), Judge(C) {
  for (const Finding &Earlier : C.Findings)
    if (Earlier.Kind == Check::DataRace ||
        Earlier.Kind == Check::UnguardedAccess)
      Raced.insert(Earlier.Subject);
  for (uint32_t I = 0; I < F.Covers.size() && !NoCovers; ++I)
    if (F.Covers[CoversId(I)].empty())
      NoCovers = CoversId(I);
  if (!NoCovers)
    NoCovers = C.Flow.Covers.intern({}, 0);

  for (AccessId Id : F.Accesses.ids()) {
    const Access &A = F.Accesses[Id];
    if (!counts(A))
      continue;
    for (CellId Cell : C.Pointers.Memory[A.Cells]) {
      Users &Root = UsersOf[C.Pointers.Memory[Cell].Root];
      std::vector<AccessId> &Same = A.Writes ? Root.Writers : Root.Readers;
      if (Same.empty() || Same.back() != Id)
        Same.push_back(Id);
    }
  }
}

bool Rivals::counts(const Access &A) const {
  return !C.Proved->alone(A.At) && !A.Size.Whole &&
         !A.Where.At->has(ir::Flag::Constructs) &&
         !A.Where.At->has(ir::Flag::Destroys) &&
         llvm::none_of(F.held(A.At),
                       [](const Hold &H) { return H.Kind == HoldKind::Once; });
}

bool Rivals::overlap(AccessId A, AccessId B) {
  const Access &X = F.Accesses[A], &Y = F.Accesses[B];
  return C.Effects->overlap(X.Cells, X.Size, Y.Cells, Y.Size);
}

bool Rivals::isWritten(const Access &A) {
  auto [Entry, IsNew] = Written.try_emplace({A.Cells, A.Size.Size});
  if (!IsNew)
    return Entry->second;
  for (CellId Cell : C.Pointers.Memory[A.Cells]) {
    const auto &Writers = UsersOf[C.Pointers.Memory[Cell].Root].Writers;
    Steps.spend(1 + Writers.size() / 8);
    for (AccessId Id : Writers)
      if (C.Effects->overlap(A.Cells, A.Size, F.Accesses[Id].Cells,
                             F.Accesses[Id].Size))
        return Entry->second = true;
  }
  return false;
}

bool Rivals::interferes(const Access &A, const Access &B) {
  Access BareA = A, BareB = B;
  BareA.Covers = BareB.Covers = NoCovers;
  if (Judge.judge(BareA, BareB).Kind != Excuse::None)
    return false;
  bool MayRace =
      !(A.Atomic && B.Atomic) && Judge.judge(A, B).Kind == Excuse::None;
  return !MayRace ||
         !(Raced.count(dataName(C, A)) || Raced.count(dataName(C, B)));
}

const std::vector<AccessId> &Rivals::conflicting(AccessId Id) {
  const Access &A = F.Accesses[Id];
  auto [Entry, IsNew] =
      Conflicts.try_emplace({A.Cells, A.Size.packed(), A.Writes});
  std::vector<AccessId> &Found = Entry->second;
  if (!IsNew)
    return Found;
  for (CellId Cell : C.Pointers.Memory[A.Cells]) {
    const Users &Root = UsersOf[C.Pointers.Memory[Cell].Root];
    llvm::append_range(Found, Root.Writers);
    if (A.Writes)
      llvm::append_range(Found, Root.Readers);
  }
  Steps.spend(Found.size());
  llvm::sort(Found);
  Found.erase(std::unique(Found.begin(), Found.end()), Found.end());
  llvm::erase_if(Found, [&](AccessId Other) { return !overlap(Id, Other); });
  Found.shrink_to_fit();
  return Found;
}

const std::vector<AccessId> &Rivals::of(AccessId Id) {
  auto [Entry, IsNew] = Known.try_emplace(Id);
  const Access &A = F.Accesses[Id];
  if (IsNew && counts(A) && Steps.spend(conflicting(Id).size()))
    llvm::copy_if(
        conflicting(Id), std::back_inserter(Entry->second),
        [&](AccessId Other) { return interferes(A, F.Accesses[Other]); });
  return Entry->second;
}

bool Rivals::isOnePlace(const Span &S) {
  if (!overlap(S.First, S.Second))
    return false;
  auto IsUnique = [&](AccessId Id) {
    CellId Only = C.Pointers.Memory.only(F.Accesses[Id].Cells);
    return Only && C.Pointers.Memory.isUnique(Only);
  };
  return (IsUnique(S.First) && IsUnique(S.Second)) ||
         areSpeltAlike(C.Pointers, S.ToFirst, S.ToSecond, Part::Place);
}

bool Rivals::fitsInto(AccessId Id, const Span &S) {
  for (const Hold &Needed : F.held(F.Accesses[Id].At))
    for (const Hold &Kept : S.Kept)
      if (!(Needed.Shared && Kept.Shared) &&
          (Needed.Lock == Kept.Lock ||
           C.Effects->overlap(Needed.Lock, {1}, Kept.Lock, {1})))
        return false;
  return true;
}

} // namespace racecheck::checks::atomicity
