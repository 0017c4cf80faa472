//===- Cpds.cpp - Communicating pushdown systems --------------------------===//

#include "racecheck/Engines/Cpds/Cpds.h"
#include "Intersection.h"

using namespace racecheck::model;
using namespace racecheck::engines::cpds;

namespace racecheck::engines {

static constexpr const char *EngineName = "cpds";

/// Fills in the steps that spell no letter. Returns false if the budget runs
/// out.
static bool addWitness(const Model &M, const Question &Asked,
                       Processes &Threads, llvm::ArrayRef<Turn> Turns,
                       PhaseDecision &Result) {
  std::vector<ProcedureId> Kinds{M.Main};
  std::vector<std::vector<LetterId>> Words(1);
  for (const Turn &T : Turns) {
    Words[T.Thread].push_back(T.Spells);
    EdgeId E = Threads.letter(T.Spells).Taken;
    if (E && M.Edges[E].Does.Kind == ActionKind::Spawn) {
      Kinds.push_back(M.Edges[E].Does.procedure());
      Words.emplace_back();
    }
  }
  std::vector<std::vector<std::vector<EdgeId>>> Silent;
  for (size_t Thread = 0; Thread < Kinds.size(); ++Thread) {
    auto Stretches = Threads.stepsBefore(Kinds[Thread], Words[Thread]);
    if (!Stretches)
      return false;
    Silent.push_back(std::move(*Stretches));
  }

  // Nothing may come between the parties of a barrier.
  std::vector<size_t> Next(Kinds.size());
  while (!Turns.empty()) {
    size_t Together = 1;
    while (Together < Turns.size() && Turns[Together].JoinsParties)
      ++Together;
    for (const Turn &T : Turns.take_front(Together))
      for (EdgeId E : Silent[T.Thread][Next[T.Thread]++])
        Result.Witness.push_back({T.Thread, E});
    for (const Turn &T : Turns.take_front(Together)) {
      if (T.EndsPhase) {
        bool ByA = Asked.Order.Phases[Result.Positions.size()].By == ActorA;
        (ByA ? Result.FirstThread : Result.SecondThread) = T.Thread;
        Result.Positions.push_back(Result.Witness.size());
      }
      if (EdgeId E = Threads.letter(T.Spells).Taken)
        Result.Witness.push_back({T.Thread, E});
    }
    Turns = Turns.drop_front(Together);
  }
  return true;
}

static PhaseDecision decide(const Model &M, const Question &Asked,
                            const CpdsOptions &Options, Budget &Steps) {
  PhaseDecision Open{{Answer::Undecided, EngineName}};
  Processes Threads(M, Asked, Options.ReduceStrength, Steps);
  for (unsigned Bound = 1; Threads.refine(Bound);
       Bound = std::min(Bound + (Bound + 1) / 2, Options.MaxBound)) {
    if (isRefuted(M, Asked, Threads, Bound, Steps))
      return {{Answer::Unreachable, EngineName}};
    if (Steps.exhausted())
      break;
    Open.Result = Answer::Reachable;
    Open.Approximation = "synchronisation in long executions";

    PhaseDecision Exact{{Answer::Reachable, EngineName}};
    auto Turns = findInterleaving(M, Asked, Threads, Bound, Steps);
    if (Turns && addWitness(M, Asked, Threads, *Turns, Exact))
      return Exact;
    if (Bound >= Options.MaxBound)
      break;
  }
  return Open;
}

std::vector<Decision>
decideByCpds(const Model &M, llvm::ArrayRef<PairQuery> Queries, Budget &Steps) {
  std::vector<Decision> Results;
  for (const PairQuery &Query : Queries) {
    Budget Share = Steps.share(Queries.size() - Results.size());
    Question Asked{{{{ActorA}, {ActorB}}}, {Query.First, Query.Second}};
    Results.push_back(decide(M, Asked, {}, Share));
    Steps.spend(Share.spent());
  }
  return Results;
}

PhaseDecision decidePhasesByCpds(const Model &M, const PhaseQuery &Query,
                                 Budget &Steps, const CpdsOptions &Options) {
  return decide(M, {Query}, Options, Steps);
}

} // namespace racecheck::engines
