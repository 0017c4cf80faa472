//===- Comparison.h - Checks an engine against the explorer -----*- C++ -*-===//

#ifndef RACECHECK_TEST_COMMON_COMPARISON_H
#define RACECHECK_TEST_COMMON_COMPARISON_H

#include "Common/RandomModel.h"
#include "racecheck/Support/Budget.h"

namespace racecheck::test {

using PairEngine = llvm::function_ref<std::vector<engines::Decision>(
    const model::Model &, llvm::ArrayRef<engines::PairQuery>, Budget &)>;

/// `reachable`, `unreachable`, `undecided` or `approximate`; or what is wrong
/// with the witness.
std::string outcomeOf(const model::Model &M, const engines::PairQuery &Query,
                      const engines::Decision &D);

/// The outcome of the query about two labels of a model in text form.
std::string outcomeOf(PairEngine Engine, llvm::StringRef Text,
                      llvm::StringRef First, llvm::StringRef Second);

enum class Demand : uint8_t {
  Sound,
  /// Exact where the explorer has seen every configuration.
  ExactIfFinite,
  Exact,
};

/// The first fault of the engine on that many random models; empty if none.
std::string faultOnRandomModels(PairEngine Engine, const Features &With,
                                Demand Wanted, unsigned Count);

} // namespace racecheck::test

#endif
