//===- Solve.h - Searches for goals, from above and from below --*- C++ -*-===//

#ifndef RACECHECK_LIB_ENGINES_KRONECKER_SOLVE_H
#define RACECHECK_LIB_ENGINES_KRONECKER_SOLVE_H

#include "Reduction.h"
#include "Witness.h"
#include "racecheck/Engines/Questions.h"
#include <functional>
#include <map>

namespace racecheck::engines::kronecker {

struct Problem {
  /// The nodes of each mark.
  std::vector<std::vector<model::NodeId>> Marked;
  std::vector<Goal> Goals;
  /// Asked where threads are at all marks of a goal, given by its number: the
  /// stops that show that it is met, or none if it is not.
  std::function<std::vector<Stop>(Product &, size_t)> Match;
  bool SeeksContention = false;

  /// The mark of these nodes, which is new unless they have one already.
  Mark mark(std::vector<model::NodeId> Nodes);

private:
  std::map<std::vector<model::NodeId>, Mark> Marks;
};

struct Outcome {
  Answer Result = Answer::Undecided;
  std::string Approximation;
  /// For an exact `Reachable`.
  Witness Shown;
};

/// Searches once with widening. For the goals that this leaves in doubt, it
/// then searches the executions within a growing bound.
std::vector<Outcome> solve(const model::Model &M, const Problem &Task,
                           Budget &Steps, llvm::raw_ostream *GraphDump);

} // namespace racecheck::engines::kronecker

#endif
