//===- Choose.h - Picks the engine for a slice ------------------*- C++ -*-===//

#ifndef RACECHECK_LIB_ENGINES_CHOOSE_H
#define RACECHECK_LIB_ENGINES_CHOOSE_H

#include "racecheck/Engines/Decide.h"

namespace racecheck::engines {

/// Asks the cheapest engine that can be exact for `M`, and then the others
/// about what it had to over-approximate. `M` declares only what it uses.
std::vector<Decision> decideByCheapest(const model::Model &M,
                                       llvm::ArrayRef<PairQuery> Queries,
                                       const DecideOptions &Options,
                                       Budget &Steps);

} // namespace racecheck::engines

#endif
