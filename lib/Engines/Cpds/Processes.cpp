//===- Processes.cpp - What each thread of a model can spell --------------===//
//
// Node N of the model is point N of the pushdown system, and edge N has label
// N.
//
//===----------------------------------------------------------------------===//

#include "Processes.h"
#include "racecheck/Engines/StrengthReduction/LockAutomaton.h"
#include "racecheck/Engines/StrengthReduction/Product.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/STLExtras.h"
#include <set>

using namespace racecheck::model;

namespace racecheck::engines::cpds {

static constexpr RuleLabel ReturnLabel{~0u >> 1};

static PointId pointOf(NodeId N) { return PointId(N.index()); }

Processes::Processes(const Model &M, const Question &Asked, bool ReduceStrength,
                     Budget &Steps)
    : M(M), Asked(Asked), Steps(Steps), Domain(1, Steps) {
  if (!Steps.spend(4 * M.Edges.size()))
    return;
  System Plain;
  std::vector<PointId> Entries = translate(Plain);
  reduce(Plain, Entries, ReduceStrength);
  findFollowers();
}

/// An actor may choose a call of a unit as the one that its steps lie in.
void Processes::addCall(System &Into, PointId From, ProcedureId Callee,
                        PointId To, const Weight &OnReturn) {
  auto Add = [&](const Weight &Push, const Weight &Pop) {
    const Procedure &P = M.Procedures[Callee];
    Into.Points[From].Calls.push_back(
        {pointOf(P.Entry),
         Push,
         {{pointOf(P.Exit), To, Domain.appending(Pop)}}});
  };
  Add(Domain.one(), OnReturn);
  for (Actor Who : {ActorA, ActorB}) {
    if (!llvm::is_contained(Asked.Order.Units[Who], Callee))
      continue;
    Weight Enter = spelling({Letter::EntersUnit, {}, Who});
    Add(Enter,
        Domain.extend(OnReturn, spelling({Letter::LeavesUnit, {}, Who})));
  }
}

void Processes::addStops(System &Into, NodeId At, PointId From) {
  for (Actor Who : {ActorA, ActorB}) {
    if (!llvm::is_contained(Asked.Stops[Who], At))
      continue;
    PointId Sink = Into.addPoint(Into.Points[From].Entry);
    Into.Points[From].Steps.push_back(
        {Sink, spelling({Letter::Stops, {}, Who})});
  }
}

/// Returns the entry of each kind of thread.
std::vector<PointId> Processes::translate(System &Into) {
  llvm::DenseSet<EdgeId> Watched;
  for (const Phase &P : Asked.Order.Phases)
    for (const auto *Edges : {&P.Edges, &P.Forbidden, &P.ForbiddenToA})
      Watched.insert(Edges->begin(), Edges->end());
  for (const Node &N : M.Nodes)
    Into.addPoint(pointOf(M.Procedures[N.Owner].Entry));
  for (NodeId N : M.Nodes.ids())
    addStops(Into, N, pointOf(N));

  std::set<ProcedureId> Threads{M.Main};
  std::set<GroupId> Joined;
  for (EdgeId Id : M.Edges.ids()) {
    const Edge &E = M.Edges[Id];
    bool Calls = E.Does.Kind == ActionKind::Call;
    bool IsSeen =
        Watched.count(Id) || (!Calls && E.Does.Kind != ActionKind::Skip);
    PointId To = pointOf(E.To);
    if (Calls) {
      To = Into.addPoint(Into.Points[To].Entry);
      addCall(Into, To, E.Does.procedure(), pointOf(E.To),
              Domain.of({{}, ReturnLabel}));
    }
    if (E.Does.Kind == ActionKind::Spawn)
      Threads.insert(E.Does.procedure());
    if (E.Does.Kind == ActionKind::Join)
      Joined.insert(E.Does.Group);
    RuleLabel Label(Id.index());
    LetterId Spells = IsSeen ? Letters.add({Letter::Takes, Id}) : LetterId();
    Into.Points[pointOf(E.From)].Steps.push_back(
        {To, Domain.of({Spells, Label}), Label});
  }

  std::vector<PointId> Entries;
  for (ProcedureId Thread : Threads) {
    Numbers[Thread] = Entries.size();
    PointId Entry = Entries.emplace_back(Into.addEntry());
    PointId Done = Into.addPoint(Entry), Ended = Into.addPoint(Entry);
    addCall(Into, Entry, Thread, Done, Domain.one());
    if (Joined.empty())
      continue;
    Into.Points[Done].Steps.push_back({Ended, spelling({Letter::Ends})});
    addStops(Into, M.Procedures[Thread].Exit, Ended);
  }
  return Entries;
}

/// Section 5 of the paper, for the reentrant locks that the automaton can count
/// and whose edges the question does not name.
void Processes::reduce(const System &Plain, llvm::ArrayRef<PointId> Entries,
                       bool ReduceStrength) {
  std::set<LockId> Candidates;
  for (LockId Lock : M.Locks.ids())
    if (ReduceStrength && M.Locks[Lock].Reentrant)
      Candidates.insert(Lock);
  for (const Phase &P : Asked.Order.Phases)
    for (const auto *Edges : {&P.Edges, &P.Forbidden, &P.ForbiddenToA})
      for (EdgeId E : *Edges)
        if (const Action &A = M.Edges[E].Does;
            A.Kind == ActionKind::Acquire || A.Kind == ActionKind::Release)
          Candidates.erase(A.lock());

  LockAutomaton Locks(
      M, std::vector<LockId>(Candidates.begin(), Candidates.end()), Steps);
  Product<Weight> Both(Plain, Entries, Locks, Steps);
  for (PointId P : Both.System.Points.ids())
    for (auto &Step : Both.System.Points[P].Steps)
      if (Locks.step(Both.state(P), Step.Label).Owner == Ownership::Stays &&
          Locks.isExact(M.Edges[EdgeId(Step.Label.index())].Does.lock()))
        Step.Does = Domain.of({{}, Step.Label});
  Reduced = std::move(Both.System);
}

/// Finds the letters that can come straight after each letter, if a procedure
/// may return to any of its callers.
void Processes::findFollowers() {
  Table<PointId, std::vector<std::pair<LetterId, PointId>>> Arcs(
      Reduced.Points.size());
  Table<LetterId, std::vector<PointId>> After(Letters.size());
  auto Connect = [&](PointId From, const Weight &Does, PointId To) {
    for (const auto &Word : Does) {
      Arcs[From].emplace_back(Domain.last(Word.first), To);
      if (LetterId L = Domain.last(Word.first))
        After[L].push_back(To);
    }
  };
  for (PointId P : Reduced.Points.ids()) {
    for (const auto &Step : Reduced.Points[P].Steps)
      Connect(P, Step.Does, Step.To);
    for (const auto &Call : Reduced.Points[P].Calls) {
      Connect(P, Call.Does, Call.Entry);
      for (const auto &Back : Call.Returns)
        Connect(Back.Exit, Back.Merges(Domain.one(), Domain.one()), Back.To);
    }
  }

  for (std::vector<PointId> &Work : After) {
    llvm::DenseSet<PointId> Seen(Work.begin(), Work.end());
    std::set<std::pair<LetterId, StateId>> Followers;
    while (!Work.empty() && Steps.spend()) {
      PointId From = Work.back();
      Work.pop_back();
      for (auto [L, To] : Arcs[From])
        if (L)
          Followers.emplace(L, StateId(L.index()));
        else if (Seen.insert(To).second)
          Work.push_back(To);
    }
    States.add({Followers.begin(), Followers.end()});
  }
}

/// Words that have the same continuations lead to one state.
Processes::StateId Processes::addTrie(const Weight &Words,
                                      Interner<StateId, Moves> &Known) {
  llvm::DenseMap<WordId, Moves> Continuations;
  StateId State;
  for (const auto &Entry : llvm::reverse(Words)) {
    WordId Word = Entry.first;
    if (Domain.isCut(Word)) {
      State = StateId(Domain.last(Word).index());
    } else {
      Moves &Next = Continuations[Word];
      llvm::sort(Next);
      uint64_t Hash = 0;
      for (auto [L, To] : Next)
        Hash = mix(Hash, L.index(), To.index());
      State = StateId(Letters.size() + Known.intern(Next, Hash).index());
      if (!States.contains(State))
        States.add(std::move(Next));
    }
    Continuations[Domain.withoutLast(Word)].emplace_back(Domain.last(Word),
                                                         State);
  }
  Steps.spend(2 * Words.size());
  return State;
}

bool Processes::refine(unsigned Bound) {
  Domain.setBound(Bound);
  Languages = meetOverPaths(
      Reduced, Domain, [](PointId) { return true; }, Steps);
  if (Steps.exhausted())
    return false;
  States.resize(Letters.size());
  Starts.clear();
  Interner<StateId, Moves> Known;
  for (uint32_t I = 0; I < Numbers.size(); ++I)
    Starts.push_back(addTrie(Languages[PointId(I)], Known));
  return true;
}

std::optional<std::vector<std::vector<EdgeId>>>
Processes::stepsBefore(ProcedureId Thread, llvm::ArrayRef<LetterId> Spelt) {
  WordId Word = Prefixes::Empty;
  for (LetterId L : Spelt)
    Word = Domain.append(Word, L);
  auto Events = Domain.unfold(
      Languages[PointId(Numbers.lookup(Thread))].at(Word), Spelt.size());
  if (!Events)
    return std::nullopt;
  std::vector<std::vector<EdgeId>> Result(1);
  for (Prefixes::Event E : *Events) {
    if (E.Spells)
      Result.emplace_back();
    else
      Result.back().push_back(E.Label == ReturnLabel ? EdgeId()
                                                     : EdgeId(E.Label.index()));
  }
  return Result;
}

} // namespace racecheck::engines::cpds
