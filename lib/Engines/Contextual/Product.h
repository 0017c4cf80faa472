//===- Product.h - The well-bracketed product of two threads ----*- C++ -*-===//
//
// The paper has two threads from the start. Here there are two *seats*. The
// first thread has one, and gives the other to some thread that it spawns. At
// any spawn, a thread may instead hand its own seat on to the child.
//
// A call is guessed to return or not. One that returns opens a *bracket*, which
// is explored once for each state in which it opens. One that does not is a
// jump, and needs no stack.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_ENGINES_CONTEXTUAL_PRODUCT_H
#define RACECHECK_LIB_ENGINES_CONTEXTUAL_PRODUCT_H

#include "../HoldMasks.h"
#include "racecheck/Model/Execution.h"
#include "racecheck/Support/Budget.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/STLExtras.h"
#include <array>

namespace racecheck::engines::contextual {

using StateId = Id<struct StateTag>;

/// What becomes of the locks of a thread that hands its seat on.
enum class Handover : uint8_t {
  /// They are dropped, which over-approximates.
  DropsLocks,
  /// It must have none, which under-approximates.
  NeedsNoLocks,
};

class Product {
public:
  Product(const model::Model &M, const HoldMasks &Masks,
          const Table<model::ProcedureId, bool> &IsHelper, Handover Policy)
      : M(M), Masks(Masks), IsHelper(IsHelper), Policy(Policy) {}

  /// Shows `Visit` each pair of nodes that the seats reach together, once, with
  /// a state that has them. Stops when that returns false, when the budget runs
  /// out, or when a thread retakes a lock; returns that lock.
  model::LockId
  explore(llvm::function_ref<bool(model::NodeId, model::NodeId, StateId)> Visit,
          Budget &Steps);

  /// The steps to a state that was shown, and the threads then in the seats.
  std::optional<model::Meeting> draft(StateId Goal, Budget &Steps) const;

private:
  using PlaceId = Id<struct PlaceTag>;
  using SeatId = Id<struct SeatTag>;
  using BracketId = Id<struct BracketTag>;
  /// The second is none until it is given away.
  using Seats = std::array<SeatId, 2>;

  /// A node, and if it is in an inlined helper, where that returns to.
  struct Place {
    model::NodeId Node;
    PlaceId Caller;
  };
  struct Seat {
    PlaceId At;
    HoldMask Holds;
  };
  /// The last move to a state: one step, or a call with all up to its return.
  struct Move {
    StateId Before;
    uint8_t By = 0;
    model::EdgeId Taken = {};
    /// For a spawn: the seat that the child takes, if any.
    std::optional<uint8_t> ChildSeat = {};
    /// For a call that has returned: the last state within it.
    StateId Inside = {};
  };
  struct State {
    BracketId Within;
    Seats Both;
    Move Last;
  };
  /// The first stands for no call at all.
  struct Bracket {
    uint8_t Owner;
    /// A bit for each seat that has a call yet to return from.
    uint8_t Pending;
    llvm::SmallVector<Move, 1> Calls = {};
    llvm::SmallVector<StateId, 1> Exits = {};
  };

  PlaceId placeAt(model::NodeId N, PlaceId Caller);
  SeatId seatAt(PlaceId At, HoldMask Holds);
  SeatId seatAtEntry(model::ProcedureId P, HoldMask Holds, PlaceId Caller = {});
  void reach(BracketId Within, Seats Both, const Move &Last);
  void moveSeat(const Move &Next, SeatId To);
  void step(StateId From, uint8_t By);
  void call(const Move &Next, Place From, HoldMask Holds);
  void spawn(Move Next, SeatId After);
  void resume(Move Call, StateId Exit);

  const model::Model &M;
  const HoldMasks &Masks;
  const Table<model::ProcedureId, bool> &IsHelper;
  Handover Policy;
  model::LockId Retaken;
  /// Since the budget was last charged.
  uint64_t Work = 0;

  Table<PlaceId, Place> Places;
  llvm::DenseMap<std::pair<model::NodeId, PlaceId>, PlaceId> PlaceIds;
  Table<SeatId, Seat> SeatValues;
  llvm::DenseMap<std::pair<PlaceId, HoldMask>, SeatId> SeatIds;
  Table<BracketId, Bracket> Brackets;
  llvm::DenseMap<std::tuple<SeatId, SeatId, unsigned>, BracketId> BracketIds;
  /// In the order of their discovery, which makes it the work list too.
  Table<StateId, State> States;
  llvm::DenseSet<std::tuple<BracketId, SeatId, SeatId>> Seen;
};

} // namespace racecheck::engines::contextual

#endif
