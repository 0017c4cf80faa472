//===- Comparison.cpp - Checks an engine against the explorer -------------===//

#include "Common/Comparison.h"

using namespace llvm;
using namespace racecheck::engines;
using namespace racecheck::model;

namespace racecheck::test {

static constexpr uint64_t Plenty = 50'000'000;

std::string outcomeOf(const Model &M, const PairQuery &Query,
                      const Decision &D) {
  if (D.Result != Answer::Reachable)
    return D.Result == Answer::Unreachable ? "unreachable" : "undecided";
  if (!D.Approximation.empty())
    return "approximate";
  std::string Fault = witnessFault(M, Query, D);
  return Fault.empty() ? "reachable" : Fault;
}

std::string outcomeOf(PairEngine Engine, StringRef Text, StringRef First,
                      StringRef Second) {
  ParsedModel P = parseModel(Text);
  PairQuery Query = pairOf(P, First, Second);
  Budget Steps(Plenty);
  return outcomeOf(P.M, Query, Engine(P.M, Query, Steps).at(0));
}

std::string faultOnRandomModels(PairEngine Engine, const Features &With,
                                Demand Wanted, unsigned Count) {
  for (unsigned Seed = 0; Seed != Count; ++Seed) {
    Model M = randomModel(Seed, With);
    Bounds Limits;
    Limits.Configurations = 3000;
    Exploration Truth(M, Limits);
    std::vector<PairQuery> Queries = randomQueries(Seed, M, Truth);
    bool WantsExact = Wanted == Demand::Exact ||
                      (Wanted == Demand::ExactIfFinite && Truth.isComplete());
    Budget Steps(WantsExact ? Plenty : Plenty / 100);
    std::vector<Decision> Decisions = Engine(M, Queries, Steps);
    for (size_t I = 0; I != Queries.size(); ++I) {
      const Decision &D = Decisions.at(I);
      std::string Fault = decisionFault(M, Truth, Queries[I], D);
      if (Fault.empty() && WantsExact &&
          (D.Result == Answer::Undecided || !D.Approximation.empty()))
        Fault = D.Engine + ": " + outcomeOf(M, Queries[I], D) + " " +
                D.Approximation + " for n" +
                std::to_string(Queries[I].First[0].index()) + " and n" +
                std::to_string(Queries[I].Second[0].index()) + " in\n" +
                toText(M);
      if (!Fault.empty())
        return "seed " + std::to_string(Seed) + ": " + Fault;
    }
  }
  return "";
}

} // namespace racecheck::test
