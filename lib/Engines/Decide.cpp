//===- Decide.cpp - Slices a model and picks the engine -------------------===//
//
// The model is compressed once, to a *skeleton* that has all its resources and
// threads. Each query then starts on the slice of the skeleton that has no
// resource at all. A proof on a slice holds for the whole. A witness on a slice
// is a draft for the whole, and settles the query if it can be scheduled. If it
// cannot, the query moves on to a slice that also has the obstacles.
//
// Locks come first: those that the two threads and their ancestors hold at the
// end of the draft, and those that blocked it. For well-nested locks no others
// can matter, so most queries never reach the dearer engines.
//
//===----------------------------------------------------------------------===//

#include "racecheck/Engines/Decide.h"
#include "Choose.h"
#include "Drafts.h"
#include "racecheck/Model/Slice.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines {
namespace {

/// An engine may have to over-approximate a slice only because it lacks what
/// bounds a loop. A model with few resources is then tried whole, with one part
/// in so many of the budget.
constexpr size_t FewResources = 16;
constexpr uint64_t LastTryParts = 32;

/// The distinct queries that some queries become in a slice.
class Images {
public:
  /// Returns the index of the image; none if a side cannot be reached at all.
  std::optional<size_t> add(const PairQuery &Query, Slice &Into,
                            Budget &Steps) {
    PairQuery Image{Into.image(Query.First, Steps),
                    Into.image(Query.Second, Steps)};
    if (Image.First.empty() || Image.Second.empty())
      return std::nullopt;
    auto [Entry, IsNew] =
        Indices.try_emplace({Image.First, Image.Second}, Queries.size());
    if (IsNew)
      Queries.push_back(std::move(Image));
    return Entry->second;
  }
  ArrayRef<PairQuery> queries() const { return Queries; }

private:
  std::vector<PairQuery> Queries;
  std::map<std::pair<std::vector<NodeId>, std::vector<NodeId>>, size_t> Indices;
};

/// The witness of `D`, which answers the image of `Query`, in the whole.
std::optional<Meeting> liftWitness(Slice &From, const Decision &D,
                                   const PairQuery &Query, Budget &Steps) {
  return From.lift({D.Witness, D.FirstThread, D.SecondThread}, Query.First,
                   Query.Second, Steps);
}

/// Decides queries about a skeleton, on slices that grow.
class Refiner {
public:
  /// Receives each query's index and decision. Only an approximate one is ever
  /// followed by another.
  using Receiver = function_ref<void(size_t, const Decision &)>;

  Refiner(const Model &Skeleton, ArrayRef<PairQuery> Queries,
          const DecideOptions &Options, Receiver Settle, Budget &Steps)
      : M(Skeleton), Queries(Queries), Options(Options), Settle(Settle),
        Steps(Steps), Postponed(Queries.size()),
        IsApproximated(Queries.size()) {}

  void run() {
    std::vector<size_t> All;
    std::vector<ProcedureId> Targets;
    for (size_t I = 0; I != Queries.size(); ++I) {
      All.push_back(I);
      addOwners(Queries[I], Targets);
    }
    decideGroup({{}, Ways.threadsAbove(Targets, Steps)}, All, /*Parts=*/1);
    while (!Waiting.empty()) {
      auto Round = std::exchange(Waiting, {});
      for (const auto &[Keep, Members] : Round)
        decideGroup(Keep, Members,
                    all_of(Members, [&](size_t I) { return IsApproximated[I]; })
                        ? LastTryParts
                        : std::min<size_t>(2 * Round.size(), 4));
    }
  }

private:
  void addOwners(const PairQuery &Query, std::vector<ProcedureId> &Out) const {
    for (NodeId N : concat<const NodeId>(Query.First, Query.Second))
      Out.push_back(M.Nodes[N].Owner);
  }

  /// The group gets one part in `Parts` of the budget that is left.
  void decideGroup(const Selection &Keep, ArrayRef<size_t> Members,
                   uint64_t Parts) {
    if (Steps.exhausted())
      return;
    Slice Part(Ways, Keep, Steps);
    Images Asked;
    std::vector<std::optional<size_t>> Indices;
    for (size_t I : Members)
      Indices.push_back(Asked.add(Queries[I], Part, Steps));
    std::vector<Decision> Answers;
    {
      Allowance Share(Steps, Parts);
      Answers = decideByCheapest(Part.model(), Asked.queries(), Options, Share);
    }
    // The nodes of these queries can be reached if nothing blocks, so they have
    // images.
    for (size_t I = 0; I != Members.size(); ++I)
      conclude(Members[I], Answers[*Indices[I]], Part, Keep);
  }

  void conclude(size_t Query, const Decision &D, Slice &Part,
                const Selection &Keep) {
    if (D.Result == Answer::Unreachable)
      return Settle(Query, D);
    if (!isWitnessed(D)) {
      if (!enlarge(Query, Keep, std::exchange(Postponed[Query], {})))
        giveUp(Query, D, Keep);
      return;
    }
    Scheduler::Outcome Tried;
    {
      Allowance Share(Steps, 4);
      if (auto Draft = liftWitness(Part, D, Queries[Query], Share))
        Tried = Orderer.schedule(*Draft, Share);
    }
    if (Tried.Execution)
      return Settle(Query, witnessed(D.Engine, std::move(*Tried.Execution)));

    std::set<Resource> Locks;
    Postponed[Query].clear();
    for (Resource R : Tried.Obstacles)
      (R.isLock() ? Locks : Postponed[Query]).insert(R);
    // A draft blocks first on something that its slice lacks. So the slice
    // grows, unless the budget ran out.
    if (!enlarge(Query, Keep, Locks) &&
        !enlarge(Query, Keep, std::exchange(Postponed[Query], {})))
      giveUp(Query, undecided(D.Engine), Keep);
  }

  void giveUp(size_t Query, const Decision &D, const Selection &Keep) {
    if (IsApproximated[Query])
      return;
    Settle(Query, {D.Result, D.Engine, D.Approximation});
    IsApproximated[Query] = D.Result == Answer::Reachable;
    if (IsApproximated[Query] && Ways.users().size() <= FewResources)
      enlarge(Query, Keep, Selection::everything(Ways).Resources);
  }

  /// Queues the query for a slice with more resources, if any of these is new.
  bool enlarge(size_t Query, const Selection &Old, std::set<Resource> More) {
    More.insert(Old.Resources.begin(), Old.Resources.end());
    if (More.size() == Old.Resources.size())
      return false;
    std::vector<ProcedureId> Targets;
    addOwners(Queries[Query], Targets);
    Waiting[{std::move(More), Ways.threadsAbove(Targets, Steps)}].push_back(
        Query);
    return true;
  }

  const Model &M;
  ArrayRef<PairQuery> Queries;
  const DecideOptions &Options;
  Receiver Settle;
  Budget &Steps;
  Paths Ways{M};
  Scheduler Orderer{Ways};
  /// For each query, the obstacles that wait until locks have been tried.
  std::vector<std::set<Resource>> Postponed;
  std::vector<bool> IsApproximated;
  /// The queries of the next round, by slice.
  std::map<Selection, std::vector<size_t>> Waiting;
};

} // namespace

std::vector<Decision> decidePairs(const Model &M, ArrayRef<PairQuery> Queries,
                                  const DecideOptions &Options, Budget &Steps) {
  StringRef First = Options.Engine.empty() ? "conflict" : Options.Engine;
  std::vector<Decision> Decisions(Queries.size(), undecided(First));
  if (Queries.empty() || !Steps.spend(M.Nodes.size()))
    return Decisions;
  Paths Ways(M);
  Slice Skeleton(Ways, Selection::everything(Ways), Steps);

  Images Asked;
  std::vector<SmallVector<size_t, 1>> Askers;
  for (size_t I = 0; I != Queries.size() && !Steps.exhausted(); ++I) {
    if (std::optional<size_t> Image = Asked.add(Queries[I], Skeleton, Steps)) {
      Askers.resize(Asked.queries().size());
      Askers[*Image].push_back(I);
    } else {
      Decisions[I] = unreachable(First);
    }
  }
  auto Settle = [&](size_t Image, const Decision &D) {
    for (size_t I : Askers[Image]) {
      Allowance Share(Steps, 4);
      if (!isWitnessed(D))
        Decisions[I] = D;
      else if (auto Execution = liftWitness(Skeleton, D, Queries[I], Share))
        Decisions[I] = witnessed(D.Engine, std::move(*Execution));
    }
  };
  if (!Askers.empty())
    Refiner(Skeleton.model(), Asked.queries(), Options, Settle, Steps).run();
  return Decisions;
}

} // namespace racecheck::engines
