//===- Remedies.h - Notes on how to mend a race -----------------*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_REMEDIES_H
#define RACECHECK_LIB_CHECKS_REMEDIES_H

#include "racecheck/Checks/Context.h"

namespace racecheck::checks {

/// Adds a note, where the remedy for the race is plain.
void suggestRemedy(Context &C, const abstraction::Access &Blamed,
                   const abstraction::Access &Other, std::vector<Note> &Notes);

} // namespace racecheck::checks

#endif
