//===- Summary.h - The conflict analysis's abstract domain ------*- C++ -*-===//
//
// An element of the paper's D#, and its operators. The paper keeps apart the
// monitors of the first same-level path and those of later local steps; only
// their union is ever needed, so they are one set here.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_ENGINES_CONFLICT_SUMMARY_H
#define RACECHECK_LIB_ENGINES_CONFLICT_SUMMARY_H

#include "../HoldMasks.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/SmallVector.h"
#include <optional>

namespace racecheck::engines::conflict {

/// The sides of the query at which an execution leaves a thread, as bits.
enum Sides : uint8_t { Neither, First, Second, Both };

/// A monitor that is entered for good, and those used from then on, with it.
struct Acquisition {
  HoldMask Entered, Used;
};

/// Stands for the executions from the entry of a frame.
struct Summary {
  Sides At = Neither;
  /// The monitors that the frame's own thread uses, and that the threads which
  /// it spawns use.
  HoldMask Local = 0, Environment = 0;
  /// The acquisition history h; kept only while one side is reached.
  llvm::SmallVector<Acquisition, 2> History = {};

  /// The order of the antichains: this fits wherever `Other` does.
  bool subsumes(const Summary &Other) const {
    return At == Other.At && !(Local & ~Other.Local) &&
           !(Environment & ~Other.Environment) &&
           llvm::all_of(History, [&](Acquisition A) {
             return llvm::any_of(Other.History, [&](Acquisition B) {
               return A.Entered == B.Entered && !(A.Used & ~B.Used);
             });
           });
  }
};

/// The operator `*`: one execution, and then another. Nothing if their threads
/// cannot be interleaved, or if both reach the same side.
inline std::optional<Summary> concatenate(const Summary &A, const Summary &B) {
  if (A.At & B.At)
    return std::nullopt;
  for (Acquisition X : A.History)
    for (Acquisition Y : B.History)
      if ((X.Used & excludedBy(Y.Entered)) && (Y.Used & excludedBy(X.Entered)))
        return std::nullopt;
  Summary Result{Sides(A.At | B.At), A.Local | B.Local,
                 A.Environment | B.Environment};
  if (Result.At != Both)
    Result.History = A.At ? A.History : B.History;
  return Result;
}

/// The operator `env`: the execution as the thread that spawned it sees it.
inline Summary spawned(Summary S) {
  S.Environment |= std::exchange(S.Local, 0);
  return S;
}

/// The execution within a monitor that is left again.
inline std::optional<Summary> passed(Summary S, HoldMask Monitor,
                                     const HoldMasks &Masks) {
  if (S.Local & Masks.selfExcludedBy(Monitor))
    return std::nullopt;
  S.Local |= Monitor;
  return S;
}

/// The operator `;`: the execution within a monitor that is never left.
inline std::optional<Summary> entered(const Summary &Inside, HoldMask Monitor,
                                      const HoldMasks &Masks) {
  if (Inside.Environment & excludedBy(Monitor))
    return std::nullopt;
  std::optional<Summary> S = passed(Inside, Monitor, Masks);
  if (S && Monitor && S->At != Both) {
    llvm::erase_if(S->History,
                   [&](Acquisition A) { return A.Entered == Monitor; });
    S->History.push_back({Monitor, S->Local | S->Environment});
  }
  return S;
}

} // namespace racecheck::engines::conflict

#endif
