//===- PreStar.cpp - Pairwise reachability by predecessor sets ------------===//

#include "racecheck/Engines/PreStar/PreStar.h"
#include "racecheck/Engines/PreStar/ModelDpn.h"
#include "racecheck/Engines/PreStar/Predecessors.h"
#include "racecheck/Model/Execution.h"
#include "llvm/ADT/DenseSet.h"

using namespace racecheck::model;
using namespace racecheck::engines::prestar;

namespace racecheck::engines {
namespace {

/// The configurations with one process at `First` and another at `Second`.
class AtBoth final : public ConfigurationSet {
public:
  AtBoth(const ModelDpn &Network, const PairQuery &Query)
      : Network(Network), First(Query.First.begin(), Query.First.end()),
        Second(Query.Second.begin(), Query.Second.end()) {}

  Transitions read(StateId From, Symbol Next) override {
    unsigned Seen = From.index() & (SawFirst | SawSecond);
    if (Next.isControl())
      return {{StateId(Seen | AtTop)}};
    if (Next.isEnd() || !(From.index() & AtTop))
      return {{StateId(Seen)}};
    // To count a process is never worse than to pass over it.
    Transitions Result;
    NodeId At = Network.node(Next.stack());
    if (!(Seen & SawFirst) && First.count(At))
      Result.push_back({StateId(Seen | SawFirst)});
    if (!(Seen & SawSecond) && Second.count(At))
      Result.push_back({StateId(Seen | SawSecond)});
    if (Result.empty())
      Result.push_back({StateId(Seen)});
    return Result;
  }
  bool accepts(StateId State) const override {
    return State.index() == (SawFirst | SawSecond);
  }

  /// Finds the two threads at the end of an exact witness.
  void nameThreads(Decision &D) const {
    Configuration End(Network.model());
    End.replay(Network.model(), D.Witness);
    uint32_t Count = End.Threads.size();
    for (D.FirstThread = 0; D.FirstThread < Count; ++D.FirstThread)
      if (First.count(End.Threads[D.FirstThread].at()))
        for (D.SecondThread = 0; D.SecondThread < Count; ++D.SecondThread)
          if (D.SecondThread != D.FirstThread &&
              Second.count(End.Threads[D.SecondThread].at()))
            return;
  }

private:
  enum : unsigned { SawFirst = 1, SawSecond = 2, AtTop = 4 };

  const ModelDpn &Network;
  llvm::DenseSet<NodeId> First, Second;
};

} // namespace

static Decision decide(ModelDpn &Network, const PairQuery &Query,
                       Budget &Steps) {
  AtBoth Target(Network, Query);
  HedgeAutomaton Unconstrained;
  Cascade Sets(Network, Steps);
  auto Execution = Sets.findExecution(
      Sets.predecessors(Target, Unconstrained, 0), Network.start());
  if (!Execution)
    return notFound(Steps);
  Decision Result = toDecision(Network, *Execution);
  if (Result.Approximation.empty())
    Target.nameThreads(Result);
  else
    Result.Witness.clear();
  return Result;
}

std::vector<Decision> decideByPreStar(const Model &M,
                                      llvm::ArrayRef<PairQuery> Queries,
                                      Budget &Steps) {
  std::vector<Decision> Results;
  std::optional<ModelDpn> Loose, Strict;
  for (const PairQuery &Query : Queries) {
    Budget Share = Steps.share(Queries.size() - Results.size());
    Results.push_back(preferExact([&](Inexact Policy) {
      auto &Network = Policy == Inexact::Keep ? Loose : Strict;
      if (!Network)
        Network.emplace(M, Policy, Steps);
      return decide(*Network, Query, Share);
    }));
    Steps.spend(Share.spent());
  }
  return Results;
}

} // namespace racecheck::engines
