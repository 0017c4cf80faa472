//===- Interner.h - Numbers short sequences of integers ---------*- C++ -*-===//

#ifndef RACECHECK_LIB_ENGINES_KRONECKER_INTERNER_H
#define RACECHECK_LIB_ENGINES_KRONECKER_INTERNER_H

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"
#include <optional>
#include <vector>

namespace racecheck::engines::kronecker {

/// A sequence of integers, seven bits a byte, so that it has no largest value
/// and small ones stay small.
class Key {
public:
  Key &operator<<(uint64_t Number) {
    for (; Number >= 0x80; Number >>= 7)
      Bytes.push_back(static_cast<uint8_t>(Number | 0x80));
    Bytes.push_back(static_cast<uint8_t>(Number));
    return *this;
  }
  llvm::ArrayRef<uint8_t> bytes() const { return Bytes; }

  /// Removes the first integer from `Rest`.
  static uint64_t read(llvm::ArrayRef<uint8_t> &Rest) {
    uint64_t Number = 0;
    const uint8_t *Next = Rest.data();
    for (unsigned Shift = 0;; Shift += 7) {
      Number |= uint64_t(*Next & 0x7f) << Shift;
      if (*Next++ < 0x80)
        break;
    }
    Rest = {Next, Rest.end()};
    return Number;
  }

private:
  llvm::SmallVector<uint8_t, 64> Bytes;
};

/// Numbers keys in the order in which they come. A key costs its bytes and
/// some twenty more.
class Interner {
public:
  /// The key's number, and whether it is new.
  std::pair<uint32_t, bool> insert(const Key &K);
  std::optional<uint32_t> find(const Key &K) const;
  llvm::ArrayRef<uint8_t> operator[](uint32_t Number) const {
    return {Bytes.data() + Starts[Number], Bytes.data() + Starts[Number + 1]};
  }
  uint32_t size() const { return static_cast<uint32_t>(Starts.size() - 1); }

private:
  static constexpr uint32_t Vacant = ~0u;
  size_t slotOf(llvm::ArrayRef<uint8_t> Sought) const;

  std::vector<uint8_t> Bytes;
  std::vector<size_t> Starts = {0};
  std::vector<uint32_t> Slots = std::vector<uint32_t>(16, Vacant);
};

} // namespace racecheck::engines::kronecker

#endif
