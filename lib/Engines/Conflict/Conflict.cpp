//===- Conflict.cpp - Pairwise reachability under monitors ----------------===//

#include "racecheck/Engines/Conflict/Conflict.h"
#include "../Drafts.h"
#include "Monitors.h"
#include "Summary.h"
#include "llvm/ADT/DenseMap.h"
#include <deque>

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines {
namespace conflict {
namespace {

constexpr StringLiteral Name = "conflict";

using FactId = Id<struct FactTag>;
using Antichain = SmallVector<FactId, 2>;

/// How a fact came about: `Before`, and then `Over` with `Inside` in its frame.
/// With no arc, the thread stays where it is, and so reaches `Stays`.
struct Derivation {
  FactId Before;
  ArcId Over = {};
  FactId Inside = {};
  Sides Stays = Neither;
};

/// An element of S[`Point`], the same-level summaries, or if there is no point,
/// of R[`Frame`], the reaching summaries.
struct Fact {
  Summary Value;
  PointId Point;
  FrameId Frame;
  Derivation From;
  bool IsSubsumed = false;
};

/// The least solution of the paper's constraint system, by a work list.
class Solver {
public:
  Solver(const Model &M, const MonitorGraph &G) : M(M), G(G) {
    for (PointId P : G.Points.ids())
      PointsAt[G.Points[P].Node].push_back(P);
  }

  /// Finds the facts that reach neither side, which all queries share.
  bool prepare(Budget &Steps) {
    for (const Frame &F : G.Frames)
      add({{}, F.Entry, {}, {}}, Steps); // [SEMPTY]
    saturate(0, Steps);
    Shared = Facts.size();
    return !Steps.exhausted();
  }

  /// The fact that shows a conflict, if there is one and the budget suffices.
  FactId solve(const PairQuery &Query, Budget &Steps) {
    Facts.erase(Facts.begin() + Shared, Facts.end());
    SameLevel.clear();
    Reaching.clear();
    Targets.clear();
    Conflict = FactId();
    for (Sides Side : {First, Second})
      for (NodeId N : Side == First ? Query.First : Query.Second)
        for (PointId P : PointsAt[N]) {
          Targets[P] |= Side;
          for (FactId F : Neutral[P])
            stay(F, Side, Steps);
        }
    saturate(Shared, Steps);
    return Conflict;
  }

  std::optional<Meeting> draft(FactId Root, Budget &Steps) const;

private:
  const Fact &fact(FactId F) const { return Facts[F.index()]; }

  void add(Fact New, Budget &Steps) {
    Antichain &Known = !New.Point     ? Reaching[New.Frame]
                       : New.Value.At ? SameLevel[New.Point]
                                      : Neutral[New.Point];
    Steps.spend(1 + Known.size() / 4);
    if (any_of(Known,
               [&](FactId F) { return fact(F).Value.subsumes(New.Value); }))
      return;
    llvm::erase_if(Known, [&](FactId F) {
      return Facts[F.index()].IsSubsumed = New.Value.subsumes(fact(F).Value);
    });
    Steps.spend(2);
    Known.emplace_back(Facts.size());
    if (New.Frame == FrameId(0) && New.Value.At == Both)
      Conflict = Known.back();
    Facts.push_back(std::move(New));
  }

  /// Copies, since antichains change while they are combined.
  Antichain sameLevel(PointId P) const {
    Antichain All = SameLevel.lookup(P);
    All.append(Neutral[P]);
    return All;
  }

  void saturate(size_t Next, Budget &Steps) {
    for (; Next != Facts.size() && !Conflict && !Steps.exhausted(); ++Next) {
      if (Facts[Next].IsSubsumed)
        continue;
      if (Facts[Next].Point)
        useSameLevel(FactId(Next), Steps);
      else
        useReaching(FactId(Next), Steps);
    }
  }

  void useSameLevel(FactId F, Budget &Steps) {
    PointId P = fact(F).Point;
    if (fact(F).Value.At)
      stay(F, Neither, Steps);
    for (Sides Side : {First, Second})
      if (Targets.lookup(P) & Side)
        stay(F, Side, Steps);
    for (ArcId Out : G.Points[P].Out) {
      const Arc &A = G.Arcs[Out];
      if (A.Kind == ArcKind::Base || A.Kind == ArcKind::Spawn)
        add({fact(F).Value, A.To, {}, {F, Out}}, Steps); // [SBASE]
      if (A.Kind != ArcKind::Base)
        for (FactId Inside : A.Kind == ArcKind::Pass ? sameLevel(A.Exit)
                                                     : Reaching.lookup(A.Inner))
          combine(F, Out, Inside, Steps);
    }
    for (ArcId Pass : G.Points[P].Passes)
      for (FactId Before : sameLevel(G.Arcs[Pass].From))
        combine(Before, Pass, F, Steps);
  }

  void useReaching(FactId F, Budget &Steps) {
    for (ArcId Starter : G.Frames[fact(F).Frame].Starters)
      for (FactId Before : sameLevel(G.Arcs[Starter].From))
        combine(Before, Starter, F, Steps);
  }

  /// [REMPTY]
  void stay(FactId F, Sides Side, Budget &Steps) {
    if (std::optional<Summary> S = concatenate(fact(F).Value, {Side}))
      add({*S, {}, G.Points[fact(F).Point].Frame, {F, {}, {}, Side}}, Steps);
  }

  /// [SSPAWN], [SCALL] and [RCALL]
  void combine(FactId Before, ArcId Over, FactId Inside, Budget &Steps) {
    const Arc &A = G.Arcs[Over];
    const Summary &Inner = fact(Inside).Value;
    if (!Steps.spend() || (fact(Before).Value.At & Inner.At))
      return;
    HoldMask Monitor = G.Frames[A.Inner].Monitor;
    std::optional<Summary> S = A.Kind == ArcKind::Spawn ? spawned(Inner)
                               : A.Kind == ArcKind::Pass
                                   ? passed(Inner, Monitor, G.Masks)
                                   : entered(Inner, Monitor, G.Masks);
    if (S && (S = concatenate(fact(Before).Value, *S)))
      add({*S,
           A.To,
           A.To ? FrameId() : G.Points[A.From].Frame,
           {Before, Over, Inside}},
          Steps);
  }

  const Model &M;
  const MonitorGraph &G;
  Table<NodeId, SmallVector<PointId, 1>> PointsAt{M.Nodes.size()};
  /// In the order of their discovery, which makes it the work list too.
  std::deque<Fact> Facts;
  /// How many of the facts are neutral: they reach neither side.
  size_t Shared = 0;
  Table<PointId, Antichain> Neutral{G.Points.size()};
  DenseMap<PointId, Antichain> SameLevel;
  DenseMap<FrameId, Antichain> Reaching;
  DenseMap<PointId, unsigned> Targets;
  FactId Conflict;
};

/// Unfolds the derivation, with each thread's steps straight after its spawn.
std::optional<Meeting> Solver::draft(FactId Root, Budget &Steps) const {
  struct Item {
    /// Unfold the fact; take its arc's first step; take its arc's last.
    enum { Whole, Opening, Closing } Part;
    FactId Of;
    uint32_t Thread;
  };
  Meeting Draft;
  uint32_t Threads = 1;
  SmallVector<Item> Pending{{Item::Whole, Root, 0}};
  while (!Pending.empty()) {
    if (!Steps.spend())
      return std::nullopt;
    auto [Part, F, Thread] = Pending.pop_back_val();
    const Derivation &D = fact(F).From;
    if (Part == Item::Whole) {
      if (D.Stays)
        (D.Stays == First ? Draft.First : Draft.Second) = Thread;
      if (D.Over)
        Pending.push_back({Item::Opening, F, Thread});
      if (D.Before)
        Pending.push_back({Item::Whole, D.Before, Thread});
      continue;
    }
    const Arc &A = G.Arcs[D.Over];
    Draft.Steps.push_back(
        {Thread, Part == Item::Opening ? A.Taken : A.Leaving});
    if (Part == Item::Closing)
      continue;
    if (A.Kind == ArcKind::Pass)
      Pending.push_back({Item::Closing, F, Thread});
    if (A.Kind == ArcKind::Spawn)
      Thread = Threads++;
    if (D.Inside)
      Pending.push_back({Item::Whole, D.Inside, Thread});
  }
  return Draft;
}

} // namespace
} // namespace conflict

std::vector<Decision>
decideByConflict(const Model &M, ArrayRef<PairQuery> Queries, Budget &Steps) {
  using namespace conflict;
  std::vector<Decision> Decisions(Queries.size(), undecided(Name));
  std::optional<MonitorGraph> G = findMonitors(M, Steps);
  if (!G)
    return Decisions;
  Solver Fixpoint(M, *G);
  if (!Fixpoint.prepare(Steps))
    return Decisions;
  Paths Ways(M);
  Scheduler Orderer(Ways);
  for (size_t I = 0; I != Queries.size(); ++I) {
    Allowance Share(Steps, std::min<size_t>(Queries.size() - I, 4));
    if (FactId Conflict = Fixpoint.solve(Queries[I], Share)) {
      if (std::optional<Meeting> Draft = Fixpoint.draft(Conflict, Share))
        Decisions[I] = decisionFor(Name, M, Orderer, *Draft, Share);
    } else if (!Share.exhausted()) {
      Decisions[I] = unreachable(Name);
    }
  }
  return Decisions;
}

} // namespace racecheck::engines
