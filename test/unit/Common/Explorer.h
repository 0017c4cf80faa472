//===- Explorer.h - Tries every interleaving of a model ---------*- C++ -*-===//

#ifndef RACECHECK_TEST_COMMON_EXPLORER_H
#define RACECHECK_TEST_COMMON_EXPLORER_H

#include "racecheck/Engines/Questions.h"
#include "racecheck/Model/Execution.h"
#include "racecheck/Model/Text.h"
#include <deque>

namespace racecheck::test {

/// Parses a model that is known to be well-formed.
model::ParsedModel parseModel(llvm::StringRef Text);
std::string toText(const model::Model &M);
/// The query about two labels that are known to exist.
engines::PairQuery pairOf(const model::ParsedModel &P, llvm::StringRef First,
                          llvm::StringRef Second);

/// What can happen at once: one step, or one of each party of a barrier.
using Move = llvm::SmallVector<model::Step, 2>;

std::vector<Move> movesFrom(const model::Model &M,
                            const model::Configuration &C);

/// Configurations beyond these are left out.
struct Bounds {
  unsigned Stack = 6;
  unsigned Threads = 5;
  /// On a thread's holds, a semaphore's count and a variable's magnitude.
  unsigned Count = 6;
  unsigned Configurations = 20000;
};

/// The reachable configurations, breadth first; the initial one is number zero.
class Exploration {
public:
  explicit Exploration(const model::Model &M, Bounds Limits = {});

  /// Whether no bound was met, so that what is not here cannot be reached.
  bool isComplete() const { return Complete; }
  const std::deque<model::Configuration> &configurations() const {
    return Configurations;
  }
  llvm::ArrayRef<uint32_t> successors(uint32_t Index) const {
    return Successors[Index];
  }
  /// Whether two threads were seen at these nodes at once.
  bool together(model::NodeId A, model::NodeId B) const {
    return Together[A.index() * NodeCount + B.index()];
  }
  bool reaches(const engines::PairQuery &Query) const;

private:
  size_t NodeCount;
  bool Complete = true;
  std::deque<model::Configuration> Configurations;
  std::vector<llvm::SmallVector<uint32_t, 4>> Successors;
  std::vector<bool> Together;
};

/// What is wrong with the witness of `D`; empty if it answers `Query`.
std::string witnessFault(const model::Model &M, const engines::PairQuery &Query,
                         const engines::Decision &D);

/// What is wrong with `D`: a proof against what was explored, or an exact
/// `Reachable` with a bad witness. Empty if nothing is. `Undecided` and
/// approximate answers pass, so check for those where they must not occur.
std::string decisionFault(const model::Model &M, const Exploration &Truth,
                          const engines::PairQuery &Query,
                          const engines::Decision &D);

/// The pairs of nodes that cannot be reached together, though they can if locks
/// are ignored, and though each can be reached with no lock that excludes the
/// other. Empty unless `Truth` is complete.
std::vector<engines::PairQuery> locksetMistakes(const model::Model &M,
                                                const Exploration &Truth);

} // namespace racecheck::test

#endif
