//===- Choose.cpp - Picks the engine for a slice --------------------------===//

#include "Choose.h"
#include "Drafts.h"
#include "racecheck/Engines/Conflict/Conflict.h"
#include "racecheck/Engines/Contextual/Contextual.h"
#include "racecheck/Engines/Cpds/Cpds.h"
#include "racecheck/Engines/Kronecker/Kronecker.h"
#include "racecheck/Engines/PreStar/PreStar.h"
#include "racecheck/Model/Locking.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines {
namespace {

enum class Engine : uint8_t { Conflict, PreStar, Contextual, Kronecker, Cpds };
/// Indexed by `Engine`.
constexpr StringLiteral EngineNames[] = {"conflict", "prestar", "contextual",
                                         "kronecker", "cpds"};

/// The last resort need not end, so it gets only one part in this many.
constexpr uint64_t LastResortParts = 16;

std::vector<Decision> ask(Engine Chosen, const Model &M,
                          ArrayRef<PairQuery> Queries,
                          const DecideOptions &Options, Budget &Steps) {
  switch (Chosen) {
  case Engine::Conflict:
    return decideByConflict(M, Queries, Steps);
  case Engine::PreStar:
    return decideByPreStar(M, Queries, Steps);
  case Engine::Contextual:
    return decideByContextual(M, Queries, Steps);
  case Engine::Kronecker:
    return decideByKronecker(M, Queries, Steps, Options.GraphDump);
  case Engine::Cpds:
    break;
  }
  return decideByCpds(M, Queries, Steps);
}

/// The engines worth asking, in order.
std::vector<Engine> candidates(const Model &M, Budget &Steps) {
  if (!M.Groups.empty() || !M.Semaphores.empty() || !M.Barriers.empty() ||
      !M.Variables.empty())
    return {Engine::Kronecker, Engine::Cpds};
  if (M.Locks.empty())
    return {Engine::Conflict};
  Allowance Share(Steps, 4);
  switch (classifyLocking(M, Share).Kind) {
  case Discipline::Scoped:
    return {Engine::Conflict, Engine::PreStar, Engine::Kronecker};
  case Discipline::Nested:
    return {Engine::PreStar, Engine::Kronecker, Engine::Cpds};
  case Discipline::Contextual:
    return {Engine::Contextual, Engine::Kronecker, Engine::PreStar,
            Engine::Cpds};
  case Discipline::None:
    break;
  }
  return {Engine::PreStar, Engine::Kronecker, Engine::Contextual, Engine::Cpds};
}

} // namespace

std::vector<Decision> decideByCheapest(const Model &M,
                                       ArrayRef<PairQuery> Queries,
                                       const DecideOptions &Options,
                                       Budget &Steps) {
  if (const auto *Forced = find(EngineNames, Options.Engine);
      Forced != std::end(EngineNames))
    return ask(Engine(Forced - EngineNames), M, Queries, Options, Steps);

  std::vector<Decision> Decisions(Queries.size());
  std::vector<Engine> Candidates = candidates(M, Steps);
  for (Engine Next : Candidates) {
    std::vector<PairQuery> Open;
    std::vector<Decision *> Slots;
    for (size_t I = 0; I != Queries.size(); ++I) {
      Decision &D = Decisions[I];
      if (D.Result == Answer::Unreachable || isWitnessed(D) ||
          (Next == Engine::Cpds && D.Result == Answer::Undecided))
        continue;
      Open.push_back(Queries[I]);
      Slots.push_back(&D);
    }
    if (Open.empty())
      break;
    Allowance Share(Steps, Next == Engine::Cpds ? LastResortParts : 2);
    std::vector<Decision> Answers = ask(Next, M, Open, Options, Share);
    for (size_t I = 0; I != Open.size(); ++I) {
      Decision &New = Answers[I];
      if (Next == Candidates.front() || New.Result == Answer::Unreachable ||
          isWitnessed(New) ||
          (Slots[I]->Result == Answer::Undecided &&
           New.Result == Answer::Reachable))
        *Slots[I] = std::move(New);
    }
  }
  return Decisions;
}

} // namespace racecheck::engines
