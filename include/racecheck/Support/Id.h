//===- Id.h - Typed indices and the tables that they index ------*- C++ -*-===//

#ifndef RACECHECK_SUPPORT_ID_H
#define RACECHECK_SUPPORT_ID_H

#include "llvm/ADT/DenseMapInfo.h"
#include <cassert>
#include <cstdint>
#include <utility>
#include <vector>

namespace racecheck {

/// An index that cannot be mixed up with an index of another kind. A
/// default-constructed one names nothing and converts to false.
template <typename Tag> class Id {
public:
  constexpr Id() = default;
  constexpr explicit Id(uint32_t Index) : Index(Index) {}

  constexpr uint32_t index() const { return Index; }
  constexpr explicit operator bool() const { return Index != ~0u; }

  friend constexpr bool operator==(Id A, Id B) { return A.Index == B.Index; }
  friend constexpr bool operator!=(Id A, Id B) { return A.Index != B.Index; }
  friend constexpr bool operator<(Id A, Id B) { return A.Index < B.Index; }

private:
  uint32_t Index = ~0u;
};

/// The ids from zero up to a limit, for range-based loops.
template <typename IdT> class IdRange {
public:
  struct Iterator {
    uint32_t Index;
    IdT operator*() const { return IdT(Index); }
    void operator++() { ++Index; }
    bool operator!=(Iterator Other) const { return Index != Other.Index; }
  };

  explicit IdRange(uint32_t Limit) : Limit(Limit) {}
  Iterator begin() const { return {0}; }
  Iterator end() const { return {Limit}; }

private:
  uint32_t Limit;
};

/// A vector indexed by one kind of id.
template <typename IdT, typename T> class Table {
public:
  Table() = default;
  explicit Table(size_t Size, const T &Fill = T()) : Items(Size, Fill) {}

  IdT add(T Item) {
    Items.push_back(std::move(Item));
    return IdT(size() - 1);
  }
  decltype(auto) operator[](IdT I) {
    assert(contains(I));
    return Items[I.index()];
  }
  decltype(auto) operator[](IdT I) const {
    assert(contains(I));
    return Items[I.index()];
  }
  bool contains(IdT I) const { return I.index() < Items.size(); }
  uint32_t size() const { return static_cast<uint32_t>(Items.size()); }
  bool empty() const { return Items.empty(); }
  void resize(size_t Size, const T &Fill = T()) { Items.resize(Size, Fill); }

  /// The ids that exist at the time of the call.
  IdRange<IdT> ids() const { return IdRange<IdT>(size()); }
  auto begin() { return Items.begin(); }
  auto end() { return Items.end(); }
  auto begin() const { return Items.begin(); }
  auto end() const { return Items.end(); }

private:
  std::vector<T> Items;
};

} // namespace racecheck

/// The id that names nothing is a valid key.
template <typename Tag> struct llvm::DenseMapInfo<racecheck::Id<Tag>> {
  using Key = racecheck::Id<Tag>;
  static Key getEmptyKey() { return Key(~0u - 1); }
  static Key getTombstoneKey() { return Key(~0u - 2); }
  static unsigned getHashValue(Key K) { return K.index() * 37u; }
  static bool isEqual(Key A, Key B) { return A == B; }
};

#endif
