//===- Kronecker.h - Pairs, on the concurrent program graph -----*- C++ -*-===//
//
// After Mittermayr and Blieberger, "Shared Memory Concurrent System
// Verification using Kronecker Algebra". Each thread is a sparse matrix with
// its calls inlined. Their Kronecker sum interleaves them, and the selective
// product with the synchronisers keeps the interleavings that these allow. Rows
// are computed on demand, so only reachable nodes exist.
//
// Takes every action of the model. It is exact for finitely many threads
// without recursion and with bounded counts. Elsewhere it proves on an
// over-approximation, and looks for a witness under a growing bound. The cost
// is linear in the nodes reached, which are exponential in the threads at
// worst.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_KRONECKER_KRONECKER_H
#define RACECHECK_ENGINES_KRONECKER_KRONECKER_H

#include "racecheck/Engines/Questions.h"
#include "racecheck/Support/Budget.h"
#include "llvm/ADT/ArrayRef.h"

namespace llvm {
class raw_ostream;
} // namespace llvm

namespace racecheck::engines {

/// Answers all queries in one search, which ends once each has an answer.
/// `GraphDump`, if set, receives each graph that is searched, as Graphviz.
std::vector<Decision> decideByKronecker(const model::Model &M,
                                        llvm::ArrayRef<PairQuery> Queries,
                                        Budget &Steps,
                                        llvm::raw_ostream *GraphDump = nullptr);

} // namespace racecheck::engines

#endif
