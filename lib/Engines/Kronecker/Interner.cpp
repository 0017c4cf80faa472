//===- Interner.cpp - Numbers short sequences of integers -----------------===//

#include "Interner.h"
#include "llvm/ADT/Hashing.h"

using namespace llvm;

namespace racecheck::engines::kronecker {

size_t Interner::slotOf(ArrayRef<uint8_t> Sought) const {
  size_t Mask = Slots.size() - 1;
  size_t Slot = hash_value(Sought) & Mask;
  while (Slots[Slot] != Vacant && (*this)[Slots[Slot]] != Sought)
    Slot = (Slot + 1) & Mask;
  return Slot;
}

std::optional<uint32_t> Interner::find(const Key &K) const {
  uint32_t Number = Slots[slotOf(K.bytes())];
  return Number == Vacant ? std::nullopt : std::optional(Number);
}

std::pair<uint32_t, bool> Interner::insert(const Key &K) {
  uint32_t &Slot = Slots[slotOf(K.bytes())];
  if (Slot != Vacant)
    return {Slot, false};
  Slot = size();
  Bytes.insert(Bytes.end(), K.bytes().begin(), K.bytes().end());
  Starts.push_back(Bytes.size());
  if (size() > Slots.size() / 2) {
    Slots.assign(Slots.size() * 2, Vacant);
    for (uint32_t Number = 0; Number != size(); ++Number)
      Slots[slotOf((*this)[Number])] = Number;
  }
  return {size() - 1, true};
}

} // namespace racecheck::engines::kronecker
