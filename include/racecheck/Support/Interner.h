//===- Interner.h - One id for each distinct value --------------*- C++ -*-===//

#ifndef RACECHECK_SUPPORT_INTERNER_H
#define RACECHECK_SUPPORT_INTERNER_H

#include "racecheck/Support/Id.h"
#include "llvm/ADT/DenseMap.h"
#include <deque>

namespace racecheck {

/// Gives equal values the same id. References to the values stay valid.
template <typename IdT, typename T> class Interner {
public:
  IdT intern(T Value, size_t Hash) {
    IdT &Head = Heads[static_cast<uint32_t>(Hash ^ (Hash >> 32)) >> 1];
    for (IdT I = Head; I; I = Next[I.index()])
      if (Values[I.index()] == Value)
        return I;
    Values.push_back(std::move(Value));
    Next.push_back(Head);
    return Head = IdT(size() - 1);
  }
  /// For values that a `DenseMap` can hash.
  IdT intern(const T &Value) {
    return intern(Value, llvm::DenseMapInfo<T>::getHashValue(Value));
  }
  const T &operator[](IdT I) const { return Values[I.index()]; }
  uint32_t size() const { return static_cast<uint32_t>(Next.size()); }

private:
  std::deque<T> Values;
  std::vector<IdT> Next;
  llvm::DenseMap<uint32_t, IdT> Heads;
};

/// A hash of integers that is the same in every run.
template <typename... Ts> uint64_t mix(Ts... Values) {
  uint64_t Hash = 0x9E3779B97F4A7C15;
  ((Hash = (Hash ^ static_cast<uint64_t>(Values)) * 0xFF51AFD7ED558CCD,
    Hash ^= Hash >> 29),
   ...);
  return Hash;
}

} // namespace racecheck

#endif
