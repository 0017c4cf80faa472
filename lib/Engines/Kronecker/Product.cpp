//===- Product.cpp - The lazy product of threads and synchronisers --------===//

#include "Product.h"
#include <map>

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines::kronecker {

Place &State::placeOf(LocalId L) {
  Place *P = partition_point(Places, [&](Place P) { return P.Local < L; });
  return P != Places.end() && P->Local == L ? *P : *Places.insert(P, {L, 0});
}

Product::Product(Skeleton &Graph, Bounding &Bounds, Budget &Steps)
    : Graph(Graph), M(Graph.model()), Bounds(Bounds), Steps(Steps),
      Threads(Graph, Bounds, Steps), Holders(M.Locks.size()) {
  for (const Variable &V : M.Variables)
    Ranges.add({V.Initial, V.Initial});
  for (const Edge &E : M.Edges) {
    const Action &A = E.Does;
    if (A.Kind != ActionKind::Data)
      continue;
    Range &R = Ranges[A.variable()];
    auto Meet = [&](int64_t Constant) {
      R.Least = std::min(R.Least, Constant);
      R.Greatest = std::max(R.Greatest, Constant);
    };
    if (A.Test != Comparison::Always)
      Meet(A.Bound);
    if (A.Change == Update::Set)
      Meet(A.Amount);
    R.Rises |= A.Change == Update::Add && A.Amount > 0;
    R.Falls |= A.Change == Update::Add && A.Amount < 0;
  }
}

State Product::initial() {
  State S;
  add(S, Threads.start(M.Main, {}), 1);
  for (const Semaphore &Each : M.Semaphores)
    S.Counts.push_back(Each.Initial);
  for (const Variable &Each : M.Variables)
    S.Values.push_back(Each.Initial);
  return S;
}

Key Product::encode(const State &S) const {
  Key K;
  for (uint32_t Count : S.Counts)
    K << uint32_t(Count + 1);
  for (int64_t Value : S.Values)
    K << (Value < 0 ? ~(uint64_t(Value) << 1) : uint64_t(Value) << 1);
  uint32_t Previous = 0;
  for (Place P : S.Places) {
    K << (uint64_t(P.Local.index() - Previous) << 1 | (P.Count != 1));
    if (P.Count != 1)
      K << uint32_t(P.Count + 1);
    Previous = P.Local.index();
  }
  return K;
}

State Product::decode(ArrayRef<uint8_t> Bytes) const {
  State S;
  while (S.Counts.size() != M.Semaphores.size())
    S.Counts.push_back(Key::read(Bytes) - 1);
  while (S.Values.size() != M.Variables.size()) {
    uint64_t Folded = Key::read(Bytes);
    S.Values.push_back(Folded & 1 ? ~(Folded >> 1) : Folded >> 1);
  }
  for (uint32_t Local = 0; !Bytes.empty();) {
    uint64_t Gap = Key::read(Bytes);
    Local += Gap >> 1;
    uint32_t Count = Gap & 1 ? Key::read(Bytes) - 1 : 1;
    S.Places.push_back({LocalId(Local), Count});
  }
  return S;
}

void Product::lookAt(State S) {
  for (uint32_t P = 0; P != size(); ++P)
    for (Holding H : local(P).Holds)
      Holders[H.Lock].clear();
  Current = std::move(S);
  Rows.clear();
  size_t Entries = 0;
  for (uint32_t P = 0; P != size(); ++P) {
    Rows.push_back(&Threads.row(Current.Places[P].Local));
    Entries += row(P).Entries.size();
    for (Holding H : local(P).Holds)
      Holders[H.Lock].push_back({P, H.Exclusive != 0});
  }
  Steps.spend(2 + (size() + Entries) / 4);
}

SmallVector<uint32_t, 4> Product::holders(uint32_t Position,
                                          const Action &A) const {
  SmallVector<uint32_t, 4> Found;
  for (auto [Holder, IsExclusive] : Holders[A.lock()])
    if ((IsExclusive || !A.Shared) && (Holder != Position || count(Holder) > 1))
      Found.push_back(Holder);
  return Found;
}

static bool passes(int64_t Value, const Action &A) {
  switch (A.Test) {
  case Comparison::Always:
    break;
  case Comparison::Equal:
    return Value == A.Bound;
  case Comparison::NotEqual:
    return Value != A.Bound;
  case Comparison::Less:
    return Value < A.Bound;
  case Comparison::GreaterEqual:
    return Value >= A.Bound;
  }
  return true;
}

Passage Product::passage(uint32_t Position, const Entry &E) const {
  if (E.BlocksItself)
    return Passage::Blocked;
  const Action &A = E.Does;
  Passage Result = Passage::Open;
  auto BlockBy = [&](uint32_t Blocker) {
    if (Result != Passage::Blocked)
      Result = count(Blocker) == AnyCount ? Passage::Either : Passage::Blocked;
  };
  if (A.Kind == ActionKind::Acquire) {
    for_each(holders(Position, A), BlockBy);
  } else if (A.Kind == ActionKind::Join) {
    for (uint32_t P = 0; P != size(); ++P)
      if (local(P).Group == A.Group && !row(P).Ended)
        BlockBy(P);
  } else if (A.Kind == ActionKind::Take) {
    if (Current.Counts[A.Operand] == AnyCount)
      return Passage::Either;
    if (Current.Counts[A.Operand] == 0)
      return Passage::Blocked;
  } else if (A.Kind == ActionKind::Data && A.Test != Comparison::Always) {
    int64_t Value = Current.Values[A.Operand];
    if (Value == AnyValue)
      return Passage::Either;
    if (Value != Forgotten && !passes(Value, A))
      return Passage::Blocked;
  }
  return Result;
}

/// Adds each way to draw the parties of a barrier from `Arrivals`.
void Product::gather(ArrayRef<uint32_t> Arrivals, uint32_t Parties,
                     std::vector<Move> &Out) {
  uint64_t Ahead = 0;
  for (uint32_t P : Arrivals)
    Ahead += count(P);
  if (Ahead < Parties)
    return;
  std::vector<Move> Partial(1);
  for (uint32_t P : Arrivals) {
    Ahead -= count(P);
    std::vector<Move> Longer;
    for (Move &Drawn : Partial)
      for (uint32_t More = 0; More <= count(P); ++More) {
        if (Drawn.size() + Ahead >= Parties) {
          Steps.spend(Drawn.size() / 4);
          Longer.push_back(Drawn);
        }
        if (!Steps.spend())
          return;
        if (Drawn.size() == Parties)
          break;
        Drawn.push_back({Current.Places[P].Local, 0});
      }
    Partial = std::move(Longer);
  }
  append_range(Out, Partial);
}

std::vector<Move> Product::moves(const BitVector &Movers) {
  std::vector<Move> Out;
  std::map<BarrierId, SmallVector<uint32_t, 4>> Arrivals;
  for (uint32_t P : Movers.set_bits())
    for (uint32_t I = 0; I != row(P).Entries.size(); ++I) {
      const Entry &E = row(P).Entries[I];
      if (E.Does.Kind == ActionKind::Arrive)
        Arrivals[E.Does.barrier()].push_back(P);
      else if (passage(P, E) != Passage::Blocked)
        Out.push_back({Party{Current.Places[P].Local, I}});
    }
  for (const auto &[B, Positions] : Arrivals)
    gather(Positions, std::max(M.Barriers[B].Parties, 1u), Out);
  return Out;
}

void Product::add(State &S, LocalId L, uint32_t Count) {
  if (Threads.row(L).IsSpent)
    return;
  uint32_t &Sum = S.placeOf(L).Count;
  Sum = Sum == AnyCount || Count == AnyCount ? AnyCount : Sum + Count;
}

/// Threads end only when they are joined: until then nothing depends on it.
void Product::endGroup(State &S, GroupId G) {
  SmallVector<Place, 4> Members;
  erase_if(S.Places, [&](Place P) {
    if (Threads.state(P.Local).Group != G)
      return false;
    Members.push_back(P);
    return true;
  });
  for (Place P : Members)
    if (LocalId Ended = Threads.row(P.Local).Ended)
      add(S, Ended, P.Count);
}

bool Product::update(int64_t &Value, const Action &A) {
  if (A.Change == Update::Set)
    Value = A.Amount;
  else if (A.Change == Update::Forget)
    Value = Forgotten;
  if (A.Change != Update::Add || Value == Forgotten || Value == AnyValue)
    return true;

  const Range &R = Ranges[A.variable()];
  Value += A.Amount;
  if (!R.Rises || !R.Falls) {
    // It cannot come back, so no test tells apart values past the constants.
    Value = std::clamp(Value, R.Least - 1, R.Greatest + 1);
    return true;
  }
  if (Value >= R.Least - Bounds.Limit && Value <= R.Greatest + Bounds.Limit)
    return true;
  Value = AnyValue;
  return Bounds.meet("a counter without bound");
}

/// The effect on the synchronisers and on other threads.
bool Product::apply(State &S, const Entry &E) {
  const Action &A = E.Does;
  switch (A.Kind) {
  case ActionKind::Spawn: {
    add(S, E.Child, 1);
    if (Bounds.Widens)
      return true;
    uint64_t Alike = 0;
    for (Place P : S.Places)
      if (Threads.rootOf(P.Local) == A.procedure())
        Alike += P.Count;
    return Alike <= Bounds.Limit || Bounds.meet("threads without bound");
  }
  case ActionKind::Join:
    endGroup(S, A.Group);
    return true;
  case ActionKind::Acquire:
    // Where any number of threads excluded this one, that number was zero.
    if (!Holders[A.lock()].empty() && !A.Shared)
      erase_if(S.Places, [&](Place P) {
        return any_of(Threads.state(P.Local).Holds,
                      [&](Holding H) { return H.Lock == A.lock(); });
      });
    return true;
  case ActionKind::Post: {
    uint32_t &Count = S.Counts[A.Operand];
    if (Count == AnyCount)
      return true;
    uint64_t Limit = Bounds.Widens ? AnyCount - 1
                                   : uint64_t(Bounds.Limit) +
                                         M.Semaphores[A.semaphore()].Initial;
    return ++Count <= Limit || Bounds.meet("a count without bound");
  }
  case ActionKind::Take:
    S.Counts[A.Operand] -= S.Counts[A.Operand] != AnyCount;
    return true;
  case ActionKind::Data:
    return update(S.Values[A.Operand], A);
  default:
    return true;
  }
}

std::optional<State> Product::after(const Move &Parties) {
  Steps.spend(2 + (size() + Current.Counts.size() + Current.Values.size()) / 8);
  std::optional<State> Next = Current;
  for (Party Mover : Parties) {
    Place &Left = Next->placeOf(Mover.Local);
    if (Left.Count != AnyCount && --Left.Count == 0)
      Next->Places.erase(&Left);
  }
  for (Party Mover : Parties) {
    const Entry &E = Threads.row(Mover.Local).Entries[Mover.Entry];
    if (!apply(*Next, E))
      return std::nullopt;
    add(*Next, E.To, 1);
  }
  return Next;
}

} // namespace racecheck::engines::kronecker
