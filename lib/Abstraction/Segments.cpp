//===- Segments.cpp - Where paths meet ------------------------------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;

/// Past so many segments in all, fewer paths are kept apart; and then fewer
/// still.
constexpr size_t LargeGraph = 4000, HugeGraph = 25'000;

/// Releases the fewest locks after which the path holds those of one of the
/// segments, or failing that, some of the first one's.
void Unfolder::shedLocks(Path &P, llvm::ArrayRef<SegmentId> Others) {
  auto &Holds = P.S.Holds;
  std::vector<bool> Best;
  size_t BestScore = 0;
  for (SegmentId Id : Others) {
    const auto &Theirs = segment(Id).Before.Holds;
    std::vector<bool> Kept;
    size_t Next = 0;
    for (const HeldLock &H : Holds) {
      Kept.push_back(Next < Theirs.size() && Theirs[Next].What == H.What);
      Next += Kept.back();
    }
    size_t Score = Next == Theirs.size() ? 1 + Next : 0;
    if (Best.empty() || Score > BestScore) {
      Best = std::move(Kept);
      BestScore = Score;
    }
  }
  for (size_t I = Holds.size(); I--;) {
    if (Best[I])
      continue;
    Event E = event(P, EventKind::Release);
    E.Object = Holds[I].What.Lock;
    E.Holding = Holds[I].What.Kind;
    Holds.erase(Holds.begin() + I);
    emit(P, E);
    Result.ShedsLocks = true;
    P.S.Ambient |= Veiled;
  }
}

void Unfolder::flowTo(Path &P, BlockId B, uint32_t Index) {
  const auto &Here = Points[{segment(P.In).In, B, Index}];
  if (Here.size() >= Limits.Segments) {
    P.S.History = 0;
    shedLocks(P, Here);
  }
  const memory::Shape &Shape = Pointers.shape(P.Where.In);
  if (B && Index)
    llvm::erase_if(P.S.Variables,
                   [&](auto V) { return !Shape.isLive(V.first, B, Index); });
  SegmentId To = mergeInto(segment(P.In).In, B, Index, std::move(P.S));
  segment(P.In).Links.push_back({P.At, 0, To, {}, {}, {}});
}

Unfolder::SegmentId Unfolder::mergeInto(FrameId F, BlockId B, uint32_t Index,
                                        State S) {
  Steps.spend(4 + S.Values.size() / 2);
  auto &Here = Points[{F, B, Index}];
  SegmentId Found;
  auto Search = [&] {
    unsigned Histories = 0;
    for (SegmentId Id : Here) {
      const State &Old = segment(Id).Before;
      if (!Old.holdsAs(S))
        continue;
      ++Histories;
      if (Old.History == S.History)
        Found = Id;
    }
    return Histories;
  };
  unsigned Histories = Search();
  if (!Found) {
    S = State::merge(S, S);
    for (SegmentId Id : Here)
      if (segment(Id).Before == S)
        return Id;
    if (Histories >= Limits.Histories) {
      S.History = 0;
      Search();
    }
  }

  if (Found) {
    State &Old = segment(Found).Before;
    State Both = State::merge(Old, S);
    if (Both == Old)
      return Found;
    Old = std::move(Both);
  } else {
    Steps.spend(16);
    if (Segments.size() == LargeGraph)
      Limits = {2, 4, 3, 40, 13, true};
    else if (Segments.size() == HugeGraph)
      Limits = {1, 2, 0, 10, 4, true};
    Found = SegmentId(static_cast<uint32_t>(Segments.size()));
    Here.push_back(Found);
    Segments.push_back({F, B, Index, std::move(S)});
    Segments.back().Stops = {{holds(Segments.back().Before), {}}};
    if (!B)
      frame(F).Exits.push_back(Found);
  }
  if (B) {
    schedule(Found);
    return Found;
  }
  std::vector<SegmentId> Callers(frame(F).Callers.begin(),
                                 frame(F).Callers.end());
  llvm::sort(Callers);
  for (SegmentId Caller : Callers)
    schedule(Caller);
  return Found;
}
