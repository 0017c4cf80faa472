//===- Decide.h - Slices a model and picks the engine -----------*- C++ -*-===//

#ifndef RACECHECK_ENGINES_DECIDE_H
#define RACECHECK_ENGINES_DECIDE_H

#include "racecheck/Engines/Questions.h"
#include "racecheck/Support/Budget.h"
#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/StringRef.h"

namespace llvm {
class raw_ostream;
} // namespace llvm

namespace racecheck::engines {

struct DecideOptions {
  /// `conflict`, `prestar`, `contextual`, `kronecker` or `cpds`. Empty for the
  /// cheapest that is exact.
  llvm::StringRef Engine;
  /// Receives each concurrent program graph that is built, as Graphviz.
  llvm::raw_ostream *GraphDump = nullptr;
};

/// Answers each query on the slice of `M` that matters to it, sharing work
/// between them. Witnesses are executions of `M`. One hard query does not use
/// up the budget of the others.
std::vector<Decision> decidePairs(const model::Model &M,
                                  llvm::ArrayRef<PairQuery> Queries,
                                  const DecideOptions &Options, Budget &Steps);

} // namespace racecheck::engines

#endif
