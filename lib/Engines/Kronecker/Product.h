//===- Product.h - The lazy product of threads and synchronisers -*- C++ -*-==//
//
// The paper's P = T o S, one row at a time. A row's index is a tuple rather
// than a number, so it cannot overflow. The Kronecker sum commutes up to
// isomorphism, so the tuple counts the threads in each local state and does not
// name them. The state of a lock's matrix follows from what the threads hold.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_ENGINES_KRONECKER_PRODUCT_H
#define RACECHECK_LIB_ENGINES_KRONECKER_PRODUCT_H

#include "ThreadMatrix.h"

namespace racecheck::engines::kronecker {

/// As a count of threads or of a semaphore: any number, zero included.
constexpr uint32_t AnyCount = ~0u;
/// As the value of a variable: what `Forget` leaves, which passes every test.
constexpr int64_t Forgotten = INT64_MIN;
/// As the value of a variable: any, so that a test may pass and may block.
constexpr int64_t AnyValue = INT64_MAX;

/// The threads that are in one local state.
struct Place {
  LocalId Local;
  uint32_t Count;
};

struct State {
  /// Ordered by local state. None is empty or spent.
  llvm::SmallVector<Place, 16> Places;
  llvm::SmallVector<uint32_t, 4> Counts;
  llvm::SmallVector<int64_t, 4> Values;

  /// The place for `L`, which is added with no threads if there is none.
  Place &placeOf(LocalId L);
};

/// One thread takes an entry of its row.
struct Party {
  LocalId Local;
  uint32_t Entry;
};

/// An entry of the product: one party, or those of a barrier.
using Move = llvm::SmallVector<Party, 1>;

enum class Passage : uint8_t { Open, Blocked, Either };

/// Looks at one state at a time, and names its places by position.
class Product {
public:
  Product(Skeleton &Graph, Bounding &Bounds, Budget &Steps);

  State initial();
  Key encode(const State &S) const;
  State decode(llvm::ArrayRef<uint8_t> Bytes) const;

  void lookAt(State S);
  const State &state() const { return Current; }
  uint32_t size() const { return Current.Places.size(); }
  const Row &row(uint32_t Position) const { return *Rows[Position]; }
  const LocalState &local(uint32_t Position) const {
    return Threads.state(Current.Places[Position].Local);
  }
  uint32_t count(uint32_t Position) const {
    return Current.Places[Position].Count;
  }

  /// For an arrival, the other parties are left out of account.
  Passage passage(uint32_t Position, const Entry &E) const;
  /// The places with another thread whose hold excludes an acquisition.
  llvm::SmallVector<uint32_t, 4> holders(uint32_t Position,
                                         const model::Action &A) const;
  /// The moves of the places in `Movers`, which has all or none of those that
  /// arrive at one barrier.
  std::vector<Move> moves(const llvm::BitVector &Movers);
  /// No state if it lies beyond the bounds.
  std::optional<State> after(const Move &Parties);

  const Skeleton &graph() const { return Graph; }
  ThreadMatrix &threads() { return Threads; }

private:
  /// The constants that a variable meets, and which ways it is added to.
  struct Range {
    int64_t Least, Greatest;
    bool Rises = false, Falls = false;
  };

  void add(State &S, LocalId L, uint32_t Count);
  void endGroup(State &S, model::GroupId G);
  bool update(int64_t &Value, const model::Action &A);
  bool apply(State &S, const Entry &E);
  void gather(llvm::ArrayRef<uint32_t> Arrivals, uint32_t Parties,
              std::vector<Move> &Out);

  Skeleton &Graph;
  const model::Model &M;
  Bounding &Bounds;
  Budget &Steps;
  ThreadMatrix Threads;
  Table<model::VariableId, Range> Ranges;

  State Current;
  llvm::SmallVector<const Row *, 16> Rows;
  /// For each lock: the positions that hold it, and whether exclusively.
  Table<model::LockId, llvm::SmallVector<std::pair<uint32_t, bool>, 1>> Holders;
};

} // namespace racecheck::engines::kronecker

#endif
