//===- Search.h - What the searches for violations share --------*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_ATOMICITY_SEARCH_H
#define RACECHECK_LIB_CHECKS_ATOMICITY_SEARCH_H

#include "Interleavings.h"
#include "Rivals.h"

namespace racecheck::checks::atomicity {

class Search {
public:
  Search(Context &C, Budget &Steps)
      : C(C), Steps(Steps), Others(C, Steps), Engines(C, Steps) {}

  /// Whether the span's end has a warning on its data already.
  bool isReported(const Span &S) const;
  /// Reports the interleaving, in which A goes through the span, if it can
  /// happen, and returns whether it did. `Problem` follows the names of the
  /// data in the warning, and `Remark` is a last note.
  bool report(const Span &S, const Interleaving &Asked,
              const std::string &Problem, std::optional<Note> Remark = {});

  Context &C;
  Budget &Steps;
  Rivals Others;

private:
  using Key = std::tuple<ir::StringId, uint32_t, std::string>;
  Key keyOf(const Span &S) const;

  Interleavings Engines;
  std::set<Key> Reported;
};

/// The activations of the units of work, in ascending order.
std::vector<ActivationId> findUnits(Context &C);
/// Looks for every pattern in the units.
void checkUnits(Search &Shared, llvm::ArrayRef<ActivationId> Units);
/// Looks for stale values that are written back, and stale tests that are acted
/// on.
void checkShapes(Search &Shared);

} // namespace racecheck::checks::atomicity

#endif
