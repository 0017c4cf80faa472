//===- PhaseExplorer.h - Answers phase queries by brute force ---*- C++ -*-===//

#ifndef RACECHECK_TEST_COMMON_PHASEEXPLORER_H
#define RACECHECK_TEST_COMMON_PHASEEXPLORER_H

#include "Common/Explorer.h"
#include "racecheck/Engines/Phases.h"

namespace racecheck::test {

/// The edges that leave the node with this label.
std::vector<model::EdgeId> edgesAt(const model::ParsedModel &P,
                                   llvm::StringRef Label);

/// A query of two to four phases that follows a random execution for the most
/// part, so that about half are reachable.
engines::PhaseQuery randomPhaseQuery(uint64_t Seed, const model::Model &M);

/// What is wrong with `D`: a proof though an execution within the default
/// `Bounds` answers the query, or an exact `Reachable` whose witness does not.
/// Empty if nothing is.
std::string phaseFault(const model::Model &M, const engines::PhaseQuery &Query,
                       const engines::PhaseDecision &D);

} // namespace racecheck::test

#endif
