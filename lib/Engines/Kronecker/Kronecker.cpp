//===- Kronecker.cpp - Pairs, on the concurrent program graph -------------===//

#include "racecheck/Engines/Kronecker/Kronecker.h"
#include "Solve.h"

using namespace llvm;

namespace racecheck::engines {
using namespace kronecker;

static std::vector<Stop> matchPair(const Product &P, Mark First, Mark Second) {
  for (uint32_t A = 0; A != P.size(); ++A) {
    if (!P.row(A).Marks[First])
      continue;
    for (uint32_t B = 0; B != P.size(); ++B)
      if (P.row(B).Marks[Second] && (A != B || P.count(A) > 1))
        return {{P.state().Places[A].Local, {Destination::ToMark, First}},
                {P.state().Places[B].Local, {Destination::ToMark, Second}}};
  }
  return {};
}

std::vector<Decision> decideByKronecker(const model::Model &M,
                                        ArrayRef<PairQuery> Queries,
                                        Budget &Steps, raw_ostream *GraphDump) {
  Problem Task;
  for (const PairQuery &Query : Queries)
    Task.Goals.push_back({Task.mark(Query.First), Task.mark(Query.Second)});
  Task.Match = [&](Product &P, size_t Number) {
    return matchPair(P, Task.Goals[Number][0], Task.Goals[Number][1]);
  };

  std::vector<Decision> Decisions;
  for (Outcome &Found : solve(M, Task, Steps, GraphDump)) {
    Decision &D = Decisions.emplace_back();
    D.Result = Found.Result;
    D.Engine = "kronecker";
    D.Approximation = std::move(Found.Approximation);
    D.Witness = std::move(Found.Shown.Steps);
    if (!Found.Shown.Stopped.empty()) {
      D.FirstThread = Found.Shown.Stopped[0].Thread;
      D.SecondThread = Found.Shown.Stopped[1].Thread;
    }
  }
  return Decisions;
}

} // namespace racecheck::engines
