//===- Walk.cpp - What a thread can access after an access ----------------===//

#include "Walk.h"

using namespace racecheck::abstraction;

namespace racecheck::checks::atomicity {

/// Further locks count as released, which loses no candidate.
static constexpr size_t MaxKept = 32;

Walk::Walk(const Flow &F, AccessId From,
           std::function<bool(ActivationId)> MayEnter)
    : F(F), From(From), Initial(F.held(F.Accesses[From].At)),
      MayEnter(std::move(MayEnter)) {
  Positions.push_back({F.Accesses[From].At, ~0u, {}, 0, {}, Via::Step});
}

void Walk::add(NodeId At, ArcId Top, uint32_t Before, ArcId Taken, Via How) {
  uint32_t Kept = 0;
  for (size_t I = 0; I < std::min(Initial.size(), MaxKept); ++I)
    Kept |= uint32_t(llvm::is_contained(F.held(At), Initial[I])) << I;
  Kept &= Positions[Before].Kept;
  if (Seen.insert({At, Kept, Top}).second)
    Positions.push_back({At, Kept, Top, Before, Taken, How});
}

void Walk::expand(uint32_t Index) {
  Position Here = Positions[Index];
  auto ReturnTo = [&](ArcId Call, uint32_t Arrival, ArcId Top) {
    add(F.Arcs[Call].To, Call == Top ? ArcId() : Top, Arrival, Call,
        Via::Return);
  };
  for (ArcId Id : F.Nodes[Here.At].Out) {
    const Arc &A = F.Arcs[Id];
    if (A.Does.Kind != EventKind::Call) {
      add(A.To, Here.Top, Index, Id, Via::Step);
      continue;
    }
    ArcId Top = Here.Top ? Here.Top : Id;
    add(F.Activations[A.Does.Callee].Entry, Top, Index, Id, Via::Call);
    Returns &Back = Exits[{Top, A.Does.Exit}];
    if (llvm::is_contained(Back.Calls, Id))
      continue;
    Back.Calls.push_back(Id);
    for (uint32_t Arrival : Back.Arrivals)
      ReturnTo(Id, Arrival, Top);
  }

  const Activation &Own = F.Activations[F.Nodes[Here.At].In];
  if (!llvm::is_contained(Own.Exits, Here.At))
    return;
  if (Here.Top) {
    Returns &Back = Exits[{Here.Top, Here.At}];
    Back.Arrivals.push_back(Index);
    for (ArcId Call : Back.Calls)
      ReturnTo(Call, Index, Here.Top);
    return;
  }
  for (ArcId Call : Own.Callers) {
    const Arc &A = F.Arcs[Call];
    if (A.Does.Kind == EventKind::Call && A.Does.Exit == Here.At &&
        (!MayEnter || MayEnter(F.Nodes[A.From].In)))
      ReturnTo(Call, Index, ArcId());
  }
}

bool Walk::run(llvm::function_ref<bool(AccessId)> Visit, Budget &Steps) {
  for (; Current < Positions.size(); ++Current) {
    const Node &N = F.Nodes[Positions[Current].At];
    uint32_t Next = Current ? N.FirstAccess : From.index() + 1;
    if (!Steps.spend(2 + N.EndAccess - Next))
      return false;
    while (Next < N.EndAccess && Visit(AccessId(Next)))
      ++Next;
    if (Next == N.EndAccess)
      expand(Current);
  }
  return true;
}

bool Walk::keeps(const Hold &Held) const {
  size_t I = llvm::find(Initial, Held) - Initial.begin();
  return I < std::min(Initial.size(), MaxKept) &&
         (Positions[Current].Kept >> I & 1);
}

Site Walk::top(AccessId Visited) const {
  ArcId Top = Positions[Current].Top;
  return Top ? F.Arcs[Top].Does.Where : F.Accesses[Visited].Where;
}

Span Walk::span(AccessId Visited) const {
  Span S{From, Visited};
  S.ToFirst.Access = F.Accesses[From].Where;
  S.ToSecond.Access = F.Accesses[Visited].Where;
  const Position &Last = Positions[Current];
  S.Meeting = F.Nodes[Last.Top ? F.Arcs[Last.Top].From : Last.At].In;
  llvm::copy_if(Initial, std::back_inserter(S.Kept),
                [&](const Hold &H) { return keeps(H); });

  // Going back, the calls that have not returned lead to the second access, and
  // the returns that had no call lead from the first.
  unsigned Returned = 0;
  for (uint32_t I = Current; I != 0; I = Positions[I].Before) {
    const Position &P = Positions[I];
    if (P.How == Via::Return && !Positions[P.Before].Top)
      S.ToFirst.Calls.push_back(F.Arcs[P.Taken].Does.Where);
    else if (P.How == Via::Return)
      ++Returned;
    else if (P.How == Via::Call && Returned > 0)
      --Returned;
    else if (P.How == Via::Call)
      S.ToSecond.Calls.push_back(F.Arcs[P.Taken].Does.Where);
  }
  std::reverse(S.ToSecond.Calls.begin(), S.ToSecond.Calls.end());
  return S;
}

} // namespace racecheck::checks::atomicity
