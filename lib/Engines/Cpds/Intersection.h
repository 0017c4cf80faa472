//===- Intersection.h - Interleaves the threads' languages ------*- C++ -*-===//

#ifndef RACECHECK_LIB_ENGINES_CPDS_INTERSECTION_H
#define RACECHECK_LIB_ENGINES_CPDS_INTERSECTION_H

#include "Processes.h"

namespace racecheck::engines::cpds {

/// One letter of an interleaving.
struct Turn {
  uint32_t Thread = 0;
  LetterId Spells;
  bool EndsPhase = false;
  /// The thread is a party of a barrier, and not the first to arrive.
  bool JoinsParties = false;
};

/// Whether no execution answers the question, even past the bound. False also
/// if the budget runs out.
bool isRefuted(const model::Model &M, const Question &Asked,
               const Processes &Threads, unsigned Bound, Budget &Steps);

/// A shortest interleaving within the bound that answers the question.
std::optional<std::vector<Turn>>
findInterleaving(const model::Model &M, const Question &Asked,
                 const Processes &Threads, unsigned Bound, Budget &Steps);

} // namespace racecheck::engines::cpds

#endif
