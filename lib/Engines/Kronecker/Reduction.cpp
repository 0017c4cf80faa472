//===- Reduction.cpp - Which threads need to move -------------------------===//

#include "Reduction.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines::kronecker {

BitVector presentMarks(const Product &P) {
  BitVector Present(P.graph().markCount());
  for (uint32_t Position = 0; Position != P.size(); ++Position)
    Present |= P.row(Position).Marks;
  return Present;
}

/// Whether the entry never blocks and hinders no other thread, so that it can
/// be taken before whatever they do (a left mover, in Lipton's terms). No cycle
/// may consist of such entries, or it would starve the others: a release gives
/// up a hold, and the rest must lead to later rows.
static bool canGoFirst(Product &P, uint32_t Position, const Entry &E) {
  LocalId From = P.state().Places[Position].Local;
  if (E.Chooses || E.Does.Kind == ActionKind::Release)
    return true;
  if (E.Does.Kind == ActionKind::Post)
    return From < E.To;
  if (E.Does.Kind != ActionKind::Spawn || !(From < E.To))
    return false;
  if (!(From < E.Child) &&
      P.threads().row(E.Child).Future[P.graph().bit(Use::Spawn, 0)])
    return false;
  if (!E.Does.Group)
    return true;
  unsigned Joins = P.graph().bit(Use::Join, E.Does.Group.index());
  for (uint32_t Other = 0; Other != P.size(); ++Other)
    if ((Other != Position || P.count(Other) > 1) && P.row(Other).Future[Joins])
      return false;
  return true;
}

/// A place with a thread that gains nothing by staying where it is.
static std::optional<uint32_t> findEagerPlace(Product &P,
                                              const BitVector &Sought) {
  for (uint32_t Position = 0; Position != P.size(); ++Position) {
    const Row &R = P.row(Position);
    if (P.count(Position) != AnyCount && !R.Entries.empty() && !R.Ended &&
        !R.IsVague && !R.Marks.anyCommon(Sought) &&
        all_of(R.Entries,
               [&](const Entry &E) { return canGoFirst(P, Position, E); }))
      return Position;
  }
  return std::nullopt;
}

namespace {
/// A stubborn set, after Valmari: the threads outside it can neither open one
/// of its entries that is blocked, nor interfere with one that is open.
class StubbornSet {
public:
  explicit StubbornSet(const Product &P) : P(P), Members(P.size()) {}

  /// Adds the places that have `Bit` ahead of them.
  void addHeadedFor(unsigned Bit) {
    if (Bit >= Added.size())
      Added.resize(Bit + 1);
    if (Added[Bit])
      return;
    Added.set(Bit);
    for (uint32_t Position = 0; Position != P.size(); ++Position)
      if (P.row(Position).Future[Bit])
        add(Position);
  }

  BitVector close() {
    while (!Pending.empty()) {
      uint32_t Position = Pending.pop_back_val();
      for (const Entry &E : P.row(Position).Entries)
        if (!E.BlocksItself)
          addPartners(Position, E);
    }
    return std::move(Members);
  }

private:
  void add(uint32_t Position) {
    if (!Members[Position])
      Pending.push_back(Position);
    Members.set(Position);
  }

  void addPartners(uint32_t Position, const Entry &E) {
    const Action &A = E.Does;
    Passage Way = P.passage(Position, E);
    auto AddUsers = [&](Use Kind, uint32_t Operand, bool Needed = true) {
      if (Needed)
        addHeadedFor(P.graph().bit(Kind, Operand));
    };
    switch (A.Kind) {
    case ActionKind::Acquire:
      for (uint32_t Holder : P.holders(Position, A))
        add(Holder);
      return AddUsers(Use::Acquire, A.Operand, Way != Passage::Blocked);
    case ActionKind::Take:
      AddUsers(Use::Post, A.Operand, Way != Passage::Open);
      return AddUsers(Use::Take, A.Operand, Way != Passage::Blocked);
    case ActionKind::Data:
      AddUsers(Use::Write, A.Operand);
      return AddUsers(Use::Read, A.Operand,
                      Way != Passage::Blocked && A.Change != Update::Keep);
    case ActionKind::Arrive:
      return AddUsers(Use::Arrive, A.Operand);
    case ActionKind::Spawn:
      return AddUsers(Use::Join, A.Group.index(), bool(A.Group));
    case ActionKind::Join:
      for (uint32_t Member = 0; Member != P.size(); ++Member)
        if (P.local(Member).Group == A.Group)
          add(Member);
      return AddUsers(Use::Enter, A.Group.index(), Way != Passage::Blocked);
    default:
      return;
    }
  }

  const Product &P;
  BitVector Members, Added;
  SmallVector<uint32_t, 16> Pending;
};
} // namespace

BitVector chooseMovers(Product &P, ArrayRef<Goal> Goals) {
  BitVector Present = presentMarks(P), Ahead, Sought(Present.size());
  for (uint32_t Position = 0; Position != P.size(); ++Position)
    Ahead |= P.row(Position).Future;

  // A goal that lacks a mark needs a move of a thread that can get there.
  SmallVector<Mark, 8> Lacking;
  bool NeedsAll = false;
  for (const Goal &G : Goals) {
    if (P.size() == 0 || !all_of(G, [&](Mark Each) { return Ahead[Each]; }))
      continue;
    for (Mark Each : G)
      Sought.set(Each);
    const Mark *Absent = find_if(G, [&](Mark Each) { return !Present[Each]; });
    if (Absent != G.end())
      Lacking.push_back(*Absent);
    else
      NeedsAll = true;
  }

  BitVector Movers(P.size());
  if (Lacking.empty() && !NeedsAll)
    return Movers;
  if (std::optional<uint32_t> Eager = findEagerPlace(P, Sought))
    return Movers.set(*Eager);
  if (NeedsAll)
    return Movers.set();
  StubbornSet Set(P);
  for (Mark Each : Lacking)
    Set.addHeadedFor(Each);
  return Set.close();
}

} // namespace racecheck::engines::kronecker
