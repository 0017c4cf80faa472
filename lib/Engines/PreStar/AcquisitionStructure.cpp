//===- AcquisitionStructure.cpp - When a hedge has a schedule -------------===//

#include "racecheck/Engines/PreStar/AcquisitionStructure.h"
#include "racecheck/Support/Interner.h"
#include "llvm/ADT/STLExtras.h"
#include <tuple>

namespace racecheck::engines::prestar {

static bool isSubset(HoldSet A, HoldSet B) { return !(A & ~B); }

void HoldGraph::connect(HoldSet From, HoldSet To) {
  if (!To)
    return;
  for (; From; From &= From - 1) {
    std::pair<HoldSet, HoldSet> Empty{From & -From, 0};
    auto *Row = llvm::lower_bound(Rows, Empty);
    if (Row == Rows.end() || Row->first != Empty.first)
      Row = Rows.insert(Row, Empty);
    Row->second |= To;
  }
}

void HoldGraph::include(const HoldGraph &Other, HoldSet From) {
  for (auto [Source, Targets] : Other.Rows)
    connect(Source & From, Targets);
}

HoldSet HoldGraph::successors(HoldSet From) const {
  HoldSet Result = 0;
  for (auto [Source, Targets] : Rows)
    if (Source & From)
      Result |= Targets;
  return Result;
}

bool HoldGraph::isAcyclic() const {
  // The ends of ever longer paths die out unless a cycle feeds them.
  HoldSet Ends = ~HoldSet(0);
  for (HoldSet Before = 0; Ends && Ends != Before;)
    Ends = successors(Before = Ends);
  return !Ends;
}

uint64_t HoldGraph::hash() const {
  uint64_t Hash = 0;
  for (auto [Source, Targets] : Rows)
    Hash = mix(Hash, Source, Targets);
  return Hash;
}

bool HoldGraph::isSubgraphOf(const HoldGraph &Other) const {
  return llvm::all_of(Rows, [&](const auto &Row) {
    return isSubset(Row.second, Other.successors(Row.first));
  });
}

AcquisitionStructure AcquisitionStructure::of(LockOperation Operation) {
  AcquisitionStructure Result;
  (Operation.Acquires ? Result.Pending : Result.Released) = Operation.Hold;
  return Result;
}

AcquisitionStructure AcquisitionStructure::leaf(HoldSet Holds) {
  AcquisitionStructure Result;
  Result.Kept = Holds;
  return Result;
}

bool AcquisitionStructure::isConsistent() const {
  return !(Blocked & (Used | excludedBy(Acquired))) &&
         AcquisitionGraph.isAcyclic() && ReleaseGraph.isAcyclic();
}

std::optional<AcquisitionStructure>
AcquisitionStructure::then(const AcquisitionStructure &Next) const {
  // What is pending here becomes a usage, becomes final, or stays pending.
  HoldSet Matched = Pending & Next.Released;
  HoldSet Final = Pending & Next.Kept;
  HoldSet StillPending = Pending & ~Matched & ~Final;
  HoldSet NewlyUsed = excludedBy(Matched);
  if ((excludedBy(Acquired) & Next.Acquired) ||
      (excludedBy(Final) & (Acquired | Next.Acquired)))
    return std::nullopt;

  AcquisitionStructure Both = *this;
  Both.Kept |= Next.Kept & ~Final;
  Both.OwnUsed |= NewlyUsed | Next.OwnUsed;
  Both.Used |= NewlyUsed | Next.Used;
  Both.Acquired |= Final | Next.Acquired;
  Both.Blocked |= Next.Blocked;

  HoldSet StillReleased = Next.Released & ~Matched;
  Both.Released |= StillReleased;
  Both.UsedBefore.include(Next.UsedBefore, StillReleased);
  Both.UsedBefore.connect(StillReleased, OwnUsed | NewlyUsed);
  Both.ReleaseGraph.include(Next.ReleaseGraph);

  HoldGraph After = UsedAfter;
  After.connect(Pending, NewlyUsed | Next.Used);
  Both.Pending = StillPending | Next.Pending;
  Both.UsedAfter = Next.UsedAfter;
  Both.UsedAfter.include(After, StillPending);
  Both.AcquisitionGraph.include(Next.AcquisitionGraph);
  Both.AcquisitionGraph.include(After, Final);

  if (!Both.isConsistent())
    return std::nullopt;
  return Both;
}

std::optional<AcquisitionStructure> AcquisitionStructure::alongside() const {
  assert(!Pending && "a tree ends in a leaf");
  AcquisitionStructure Result;
  Result.Used = Used;
  Result.Acquired = Acquired;
  Result.Blocked = Blocked | Kept;
  Result.AcquisitionGraph = AcquisitionGraph;
  Result.ReleaseGraph = ReleaseGraph;
  Result.ReleaseGraph.include(UsedBefore);
  if (!Result.isConsistent())
    return std::nullopt;
  return Result;
}

bool AcquisitionStructure::subsumes(const AcquisitionStructure &Other) const {
  return Released == Other.Released && Pending == Other.Pending &&
         isSubset(Kept, Other.Kept) && isSubset(OwnUsed, Other.OwnUsed) &&
         isSubset(Used, Other.Used) && isSubset(Acquired, Other.Acquired) &&
         isSubset(Blocked, Other.Blocked) &&
         UsedBefore.isSubgraphOf(Other.UsedBefore) &&
         UsedAfter.isSubgraphOf(Other.UsedAfter) &&
         AcquisitionGraph.isSubgraphOf(Other.AcquisitionGraph) &&
         ReleaseGraph.isSubgraphOf(Other.ReleaseGraph);
}

bool AcquisitionStructure::operator==(const AcquisitionStructure &Other) const {
  auto Fields = [](const AcquisitionStructure &S) {
    return std::tie(S.Released, S.Pending, S.Kept, S.OwnUsed, S.Used,
                    S.Acquired, S.Blocked, S.UsedBefore, S.UsedAfter,
                    S.AcquisitionGraph, S.ReleaseGraph);
  };
  return Fields(*this) == Fields(Other);
}

uint64_t AcquisitionStructure::hash() const {
  return mix(Released, Pending, Kept, OwnUsed, Used, Acquired, Blocked,
             UsedBefore.hash(), UsedAfter.hash(), AcquisitionGraph.hash(),
             ReleaseGraph.hash());
}

} // namespace racecheck::engines::prestar
