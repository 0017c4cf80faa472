//===- Patterns.cpp - The interleavings that no serial order gives --------===//

#include "racecheck/Engines/Patterns.h"

namespace racecheck::engines {

llvm::SmallVector<PatternStep, 4> Pattern::steps() const {
  llvm::SmallVector<PatternStep, 4> Result;
  for (size_t I = 0; I < Text.size(); I += 3)
    Result.push_back({Text[I] == 'R' || Text[I] == 'W' ? ActorA : ActorB,
                      Text[I] == 'W' || Text[I] == 'w', Text[I + 1] == 'y'});
  return Result;
}

llvm::ArrayRef<Pattern> atomicityPatterns() {
  static constexpr Pattern All[] = {
      {"Rx wx Wx", "lost update"},
      {"Rx wx Rx", "unrepeatable read"},
      {"Wx rx Wx", "intermediate value seen"},
      {"Wx wx Rx", "overwritten value read back"},
      {"Wx wx Wx", "write overwritten unseen"},
      {"Wx wx wy Wy", "mixed writes"},
      {"Wx wy wx Wy", "mixed writes"},
      {"Wx wy Wy wx", "mixed writes"},
      {"Wx rx ry Wy", "half-done update seen"},
      {"Wx ry rx Wy", "half-done update seen"},
      {"Rx wx wy Ry", "inconsistent reads"},
      {"Rx wy wx Ry", "inconsistent reads"},
      {"Rx wy Ry wx", "inconsistent reads"},
      {"Wx ry Wy rx", "half-done update seen"},
      {"Rx wx ry Wy", "write skew"},
      {"Rx ry wx Wy", "write skew"},
      {"Rx ry Wy wx", "write skew"},
      {"Rx wx wy Wy", "stale read"},
      {"Rx wy wx Wy", "stale read"},
      {"Rx wy Wy wx", "stale read"},
      {"Wx rx wy Ry", "each sees the other's write"},
      {"Wx wy rx Ry", "each sees the other's write"},
      {"Wx wy Ry rx", "each sees the other's write"},
      {"Wx rx wy Wy", "overlapping updates"},
      {"Wx wy rx Wy", "overlapping updates"},
      {"Wx wy Wy rx", "overlapping updates"},
      {"Wx wx ry Wy", "stale read"},
      {"Wx ry wx Wy", "stale read"},
      {"Wx ry Wy wx", "stale read"},
      {"Wx wx wy Ry", "overlapping updates"},
      {"Wx wy wx Ry", "overlapping updates"},
      {"Wx wy Ry wx", "overlapping updates"},
  };
  return All;
}

} // namespace racecheck::engines
