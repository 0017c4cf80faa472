//===- RandomModel.h - Small seeded models for tests ------------*- C++ -*-===//

#ifndef RACECHECK_TEST_COMMON_RANDOMMODEL_H
#define RACECHECK_TEST_COMMON_RANDOMMODEL_H

#include "Common/Explorer.h"

namespace racecheck::test {

enum class Locking : uint8_t {
  /// Released in reverse order, in the procedure that acquired them.
  Scoped,
  /// Released in reverse order, perhaps by other procedures or never.
  Nested,
  /// Released in any order, in the procedure that acquired them.
  Contextual,
  /// Acquired and released anywhere, held or not.
  Arbitrary,
};

/// What a random model may contain. With any of these, a thread may try to
/// retake a plain lock that one of its callers holds, and so block.
struct Features {
  Locking Style = Locking::Scoped;
  /// The most that there are.
  unsigned Locks = 3;
  /// The most that there are, the first included, unless `SpawnsInLoops`.
  unsigned Threads = 3;
  bool Reentrant = false;
  bool Shared = false;
  bool TryLocks = false;
  bool Recursion = false;
  bool SpawnsInLoops = false;
  bool SpawnsUnderLocks = true;
  bool Joins = false;
  bool Semaphores = false;
  bool Barriers = false;
  bool Variables = false;
};

/// The same on every machine.
model::Model randomModel(uint64_t Seed, const Features &With = {});

/// About `Count` queries, some with two nodes a side. Half are unreachable
/// pairs next to reachable ones, where an engine is most easily wrong.
std::vector<engines::PairQuery> randomQueries(uint64_t Seed,
                                              const model::Model &M,
                                              const Exploration &Truth,
                                              unsigned Count = 12);

/// How many models a test tries: `RACECHECK_RANDOM_MODELS` if that is set.
unsigned randomModelCount(unsigned Default = 100);

} // namespace racecheck::test

#endif
