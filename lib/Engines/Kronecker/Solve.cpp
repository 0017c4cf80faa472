//===- Solve.cpp - Searches for goals, from above and from below ----------===//

#include "Solve.h"
#include "Search.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines::kronecker {

/// The search for witnesses may have no end. It gets this many steps, and this
/// many times those of the search with widening.
static constexpr uint64_t WitnessAllowance = 200'000, WitnessFactor = 8;

Mark Problem::mark(std::vector<NodeId> Nodes) {
  llvm::sort(Nodes);
  auto [Known, IsNew] = Marks.try_emplace(Nodes, Marked.size());
  if (IsNew)
    Marked.push_back(std::move(Nodes));
  return Known->second;
}

static bool isInDoubt(const Outcome &O) {
  return O.Result == Answer::Undecided || !O.Approximation.empty();
}

static void searchOnce(Skeleton &Graph, const Problem &Task, Bounding &Bounds,
                       std::vector<Outcome> &Outcomes, Budget &Steps,
                       raw_ostream *GraphDump) {
  std::vector<size_t> Open;
  std::vector<Goal> Goals;
  for (size_t I = 0; I != Outcomes.size(); ++I)
    if (isInDoubt(Outcomes[I])) {
      Open.push_back(I);
      Goals.push_back(Task.Goals[I]);
    }

  Product P(Graph, Bounds, Steps);
  Search S(P, P.initial(), {Task.SeeksContention, GraphDump != nullptr}, Bounds,
           Steps);
  auto IsMet = [&](size_t Number) {
    std::vector<Stop> Stops = Task.Match(P, Number);
    Steps.spend(1 + P.size() / 4);
    if (Stops.empty())
      return false;
    if (Bounds.Widens && Bounds.Unbounded) {
      Outcomes[Number] = {Answer::Reachable, Bounds.Unbounded, {}};
      return true;
    }
    Witness Shown = spellOut(P, S.path(), Stops, Steps);
    if (!Steps.exhausted())
      Outcomes[Number] = {Answer::Reachable, "", std::move(Shown)};
    return true;
  };
  while (!Open.empty() && S.advance()) {
    Steps.spend(Open.size() / 8 + P.size() * Graph.markCount() / 2048);
    BitVector Present = presentMarks(P);
    for (size_t I = Open.size(); I-- != 0 && !Steps.exhausted();)
      if (all_of(Goals[I], [&](Mark Each) { return Present[Each]; }) &&
          IsMet(Open[I])) {
        Open.erase(Open.begin() + I);
        Goals.erase(Goals.begin() + I);
      }
    S.expand(chooseMovers(P, Goals));
  }

  if (!Steps.exhausted() && (Bounds.Widens || !Bounds.Unbounded))
    for (size_t Number : Open)
      Outcomes[Number] = {Answer::Unreachable, "", {}};
  if (GraphDump)
    writeGraphviz(Graph.model(), S.graph(), *GraphDump);
}

std::vector<Outcome> solve(const Model &M, const Problem &Task, Budget &Steps,
                           raw_ostream *GraphDump) {
  std::vector<Outcome> Outcomes(Task.Goals.size());
  if (Outcomes.empty())
    return Outcomes;
  Skeleton Graph(M, Task.Marked, SkipEdges::Reduced, Steps);
  if (Steps.exhausted())
    return Outcomes;

  Bounding Above;
  Budget Proving(Steps.left() - Steps.left() / 4);
  searchOnce(Graph, Task, Above, Outcomes, Proving, GraphDump);
  Steps.spend(Proving.spent());
  if (!Above.Unbounded)
    return Outcomes;

  Budget Showing(std::min(Steps.left(),
                          WitnessAllowance + WitnessFactor * Proving.spent()));
  for (uint32_t Limit = Above.Limit;
       Limit != 0 && !Showing.exhausted() && any_of(Outcomes, isInDoubt);
       Limit *= 2) {
    Bounding Below{false, Limit};
    Showing.spend(M.Edges.size() / 8);
    searchOnce(Graph, Task, Below, Outcomes, Showing, GraphDump);
  }
  Steps.spend(Showing.spent());
  return Outcomes;
}

} // namespace racecheck::engines::kronecker
