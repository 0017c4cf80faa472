//===- Product.cpp - The well-bracketed product of two threads ------------===//

#include "Product.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines::contextual {

Product::PlaceId Product::placeAt(NodeId N, PlaceId Caller) {
  PlaceId &P = PlaceIds[{N, Caller}];
  return P ? P : P = Places.add({N, Caller});
}

Product::SeatId Product::seatAt(PlaceId At, HoldMask Holds) {
  SeatId &S = SeatIds[{At, Holds}];
  return S ? S : S = SeatValues.add({At, Holds});
}

Product::SeatId Product::seatAtEntry(ProcedureId P, HoldMask Holds,
                                     PlaceId Caller) {
  return seatAt(placeAt(M.Procedures[P].Entry, Caller), Holds);
}

void Product::reach(BracketId Within, Seats Both, const Move &Last) {
  Work += 2;
  if (Seen.insert({Within, Both[0], Both[1]}).second)
    States.add({Within, Both, Last});
}

void Product::moveSeat(const Move &Next, SeatId To) {
  Seats Both = States[Next.Before].Both;
  Both[Next.By] = To;
  reach(States[Next.Before].Within, Both, Next);
}

LockId Product::explore(function_ref<bool(NodeId, NodeId, StateId)> Visit,
                        Budget &Steps) {
  BracketId Top = Brackets.add({0, 0});
  reach(Top, {seatAtEntry(M.Main, 0), SeatId()}, {});
  DenseSet<std::pair<NodeId, NodeId>> Shown;
  for (StateId Next(0); States.contains(Next) && !Retaken &&
                        Steps.spend(1 + std::exchange(Work, 0));
       Next = StateId(Next.index() + 1)) {
    Seats Both = States[Next].Both;
    if (States[Next].Within == Top && Both[1]) {
      NodeId A = Places[SeatValues[Both[0]].At].Node;
      NodeId B = Places[SeatValues[Both[1]].At].Node;
      if (Shown.insert({A, B}).second && !Visit(A, B, Next))
        break;
    }
    step(Next, 0);
    if (Both[1])
      step(Next, 1);
  }
  return Retaken;
}

void Product::step(StateId From, uint8_t By) {
  Seats Both = States[From].Both;
  Place At = Places[SeatValues[Both[By]].At];
  HoldMask Own = SeatValues[Both[By]].Holds;
  HoldMask Others = Both[!By] ? SeatValues[Both[!By]].Holds : 0;

  if (At.Node == M.Procedures[M.Nodes[At.Node].Owner].Exit) {
    Bracket &Open = Brackets[States[From].Within];
    if (At.Caller) {
      moveSeat({From, By}, seatAt(At.Caller, Own));
    } else if (Open.Pending && Open.Owner == By) {
      Open.Exits.push_back(From);
      for (const Move &Call : Open.Calls)
        resume(Call, From);
    }
  }
  for (EdgeId E : M.Nodes[At.Node].Out) {
    const Action &A = M.Edges[E].Does;
    if (A.Kind == ActionKind::Call) {
      call({From, By, E}, At, Own);
      continue;
    }
    HoldMask Taken = Masks.acquired(A);
    if (Taken & (excludedBy(Others) | Masks.selfExcludedBy(Own)))
      continue;
    if (Taken && (Own & Masks.of(A.lock())))
      Retaken = A.lock();
    SeatId After = seatAt(placeAt(M.Edges[E].To, At.Caller),
                          (Own | Taken) & ~Masks.released(A));
    moveSeat({From, By, E}, After);
    if (A.Kind == ActionKind::Spawn)
      spawn({From, By, E}, After);
  }
}

void Product::spawn(Move Next, SeatId After) {
  BracketId Within = States[Next.Before].Within;
  SeatId Child = seatAtEntry(M.Edges[Next.Taken].Does.procedure(), 0);
  if (!States[Next.Before].Both[1]) {
    Next.ChildSeat = 1;
    reach(Within, {After, Child}, Next);
  }
  if (!(Brackets[Within].Pending >> Next.By & 1) &&
      (Policy == Handover::DropsLocks || !SeatValues[After].Holds)) {
    Next.ChildSeat = Next.By;
    moveSeat(Next, Child);
  }
}

void Product::call(const Move &Next, Place From, HoldMask Holds) {
  const Edge &E = M.Edges[Next.Taken];
  ProcedureId Callee = E.Does.procedure();
  if (IsHelper[Callee])
    return moveSeat(Next,
                    seatAtEntry(Callee, Holds, placeAt(E.To, From.Caller)));

  Seats Both = States[Next.Before].Both;
  Both[Next.By] = seatAtEntry(Callee, Holds);
  uint8_t Pending = Brackets[States[Next.Before].Within].Pending;
  if (!(Pending >> Next.By & 1))
    moveSeat(Next, Both[Next.By]);

  Pending |= 1 << Next.By;
  BracketId &Known = BracketIds[{Both[0], Both[1], Pending * 2u + Next.By}];
  if (!Known) {
    Known = Brackets.add({Next.By, Pending});
    reach(Known, Both, {});
  }
  Work += 2;
  Brackets[Known].Calls.push_back(Next);
  for (StateId Exit : Brackets[Known].Exits)
    resume(Next, Exit);
}

void Product::resume(Move Call, StateId Exit) {
  PlaceId Caller =
      Places[SeatValues[States[Call.Before].Both[Call.By]].At].Caller;
  Seats Both = States[Exit].Both;
  Both[Call.By] = seatAt(placeAt(M.Edges[Call.Taken].To, Caller),
                         SeatValues[Both[Call.By]].Holds);
  Call.Inside = Exit;
  reach(States[Call.Before].Within, Both, Call);
}

std::optional<Meeting> Product::draft(StateId Goal, Budget &Steps) const {
  SmallVector<Move> Backwards, Unopened;
  while (true) {
    if (!Steps.spend())
      return std::nullopt;
    Move Last = States[Goal].Last;
    if (Last.Inside) {
      Backwards.push_back({{}, Last.By});
      Unopened.push_back(Last);
      Goal = Last.Inside;
      continue;
    }
    if (!Last.Before && Unopened.empty())
      break;
    Backwards.push_back(Last.Before ? Last : Unopened.pop_back_val());
    Goal = Backwards.back().Before;
  }

  Meeting Draft;
  uint32_t Seated[2] = {0, 0}, Threads = 1;
  for (const Move &Next : reverse(Backwards)) {
    Draft.Steps.push_back({Seated[Next.By], Next.Taken});
    if (Next.ChildSeat)
      Seated[*Next.ChildSeat] = Threads;
    Threads += Next.Taken && M.Edges[Next.Taken].Does.Kind == ActionKind::Spawn;
  }
  Draft.First = Seated[0];
  Draft.Second = Seated[1];
  return Draft;
}

} // namespace racecheck::engines::contextual
