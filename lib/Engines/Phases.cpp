//===- Phases.cpp - Picks the engine for a phase query --------------------===//

#include "racecheck/Engines/Phases.h"
#include "racecheck/Engines/Cpds/Cpds.h"
#include "racecheck/Engines/PreStar/PreStar.h"

namespace racecheck::engines {

PhaseDecision decidePhases(const model::Model &M, const PhaseQuery &Query,
                           Budget &Steps) {
  PhaseDecision First = decidePhasesByPreStar(M, Query, Steps);
  if (First.Approximation.empty())
    return First;
  PhaseDecision Last = decidePhasesByCpds(M, Query, Steps);
  bool Settles = Last.Result != Answer::Undecided && Last.Approximation.empty();
  return Settles ? Last : First;
}

} // namespace racecheck::engines
