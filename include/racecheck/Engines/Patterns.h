//===- Patterns.h - The interleavings that no serial order gives *- C++ -*-===//
//
// Two units of work on one atomic set are not conflict-serializable if and only
// if their interleaving contains one of these patterns. The first fourteen
// spell out the eleven that Kidd, Lal and Reps take from Vaziri, Tip and Dolby.
// They suffice if a unit that writes one location writes all. The others, write
// skew among them, need no such proviso.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_PATTERNS_H
#define RACECHECK_ENGINES_PATTERNS_H

#include "racecheck/Engines/Phases.h"
#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"
#include "llvm/ADT/StringRef.h"

namespace racecheck::engines {

struct PatternStep {
  Actor By = ActorA;
  bool Writes = false;
  unsigned Location = 0; ///< Zero for x and one for y.
};

struct Pattern {
  /// As in `Rx wx Wx`: upper case is A's unit and lower case is B's.
  llvm::StringLiteral Text;
  /// What goes wrong, in a few words.
  llvm::StringLiteral Name;

  llvm::SmallVector<PatternStep, 4> steps() const;
};

constexpr unsigned ClassicPatterns = 14;

/// Those on one location come first.
llvm::ArrayRef<Pattern> atomicityPatterns();

} // namespace racecheck::engines

#endif
