//===- Contextual.cpp - Two threads under contextual locking --------------===//

#include "racecheck/Engines/Contextual/Contextual.h"
#include "../Drafts.h"
#include "Product.h"
#include "racecheck/Model/Locking.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines {
namespace contextual {
namespace {

constexpr StringLiteral Name = "contextual";

class Search {
public:
  Search(const Model &M, ArrayRef<PairQuery> Queries, Budget &Steps)
      : M(M), Steps(Steps), Decisions(Queries.size(), undecided(Name)) {
    for (uint32_t I = 0; I != Queries.size(); ++I) {
      for (NodeId N : Queries[I].First)
        WithFirst[N].push_back(I);
      for (NodeId N : Queries[I].Second)
        WithSecond.insert({N, I});
    }
  }

  std::vector<Decision> run() {
    while (!Steps.exhausted() && !explore(Handover::DropsLocks))
      ;
    if (!Steps.exhausted() && any_of(Decisions, [](const Decision &D) {
          return !D.Approximation.empty();
        }))
      explore(Handover::NeedsNoLocks);
    return std::move(Decisions);
  }

private:
  /// Returns false if it has to be repeated with fewer locks.
  bool explore(Handover Policy) {
    HoldMasks Masks(M, Ignored);
    LockUse Use = classifyLocking(M, Steps, Ignored);
    Ignored.insert(Use.Unbounded.begin(), Use.Unbounded.end());
    if (!Use.Unbounded.empty() || Steps.exhausted())
      return false;

    IsOpen.clear();
    for (const Decision &D : Decisions)
      IsOpen.push_back(D.Result != Answer::Unreachable && !isWitnessed(D));
    Open = count(IsOpen, true);
    Product Both(M, Masks, Use.IsHelper, Policy);
    LockId Retaken = Both.explore(
        [&](NodeId A, NodeId B, StateId S) {
          answer(Both, A, B, S, /*Swapped=*/false);
          answer(Both, B, A, S, /*Swapped=*/true);
          return Open != 0;
        },
        Steps);
    if (Retaken) {
      Ignored.insert(Retaken);
      return false;
    }
    if (Policy == Handover::DropsLocks && !Steps.exhausted())
      for (size_t I = 0; I != Decisions.size(); ++I)
        if (IsOpen[I])
          Decisions[I] = unreachable(Name);
    return true;
  }

  void answer(const Product &Both, NodeId First, NodeId Second, StateId S,
              bool Swapped) {
    Steps.spend(WithFirst[First].size() / 2);
    for (uint32_t I : WithFirst[First]) {
      if (!IsOpen[I] || !WithSecond.count({Second, I}))
        continue;
      IsOpen[I] = false;
      --Open;
      std::optional<Meeting> Draft = Both.draft(S, Steps);
      if (!Draft)
        return;
      if (Swapped)
        std::swap(Draft->First, Draft->Second);
      if (Decision D = decisionFor(Name, M, Orderer, *Draft, Steps);
          D.Result == Answer::Reachable)
        Decisions[I] = std::move(D);
    }
  }

  const Model &M;
  Budget &Steps;
  std::vector<Decision> Decisions;
  Paths Ways{M};
  Scheduler Orderer{Ways};
  std::set<LockId> Ignored;
  /// The queries that have a node on each side.
  Table<NodeId, SmallVector<uint32_t, 1>> WithFirst{M.Nodes.size()};
  DenseSet<std::pair<NodeId, uint32_t>> WithSecond;
  /// The queries that this exploration has yet to reach, and how many.
  std::vector<bool> IsOpen;
  size_t Open = 0;
};

} // namespace
} // namespace contextual

std::vector<Decision>
decideByContextual(const Model &M, ArrayRef<PairQuery> Queries, Budget &Steps) {
  return contextual::Search(M, Queries, Steps).run();
}

} // namespace racecheck::engines
