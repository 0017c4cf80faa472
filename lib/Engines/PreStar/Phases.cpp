//===- Phases.cpp - Can two threads take edges in an order? ---------------===//
//
// A thread may take up the part of A or of B, and its control state then tells
// which step it owes next. The hedge automaton of each phase allows that
// phase's step alone, and the final configuration must have one thread that has
// played each part to its end.
//
//===----------------------------------------------------------------------===//

#include "racecheck/Engines/PreStar/ModelDpn.h"
#include "racecheck/Engines/PreStar/PreStar.h"
#include "racecheck/Engines/PreStar/Predecessors.h"
#include "llvm/ADT/DenseSet.h"

using namespace racecheck::model;
using namespace racecheck::engines::prestar;

namespace racecheck::engines {
namespace {

/// A thread's progress through the query.
struct Part {
  std::optional<Actor> Plays = {};
  unsigned Owes = 0; ///< A phase, or the number of phases when it is done.
};

/// The network of a model in which threads take up parts.
class Cast final : public Dpn {
public:
  Cast(ModelDpn &Plain, const PhaseQuery &Query) : Plain(Plain), Query(Query) {
    for (const Phase &P : Query.Phases)
      StepEdges.emplace_back(P.Edges.begin(), P.Edges.end());
    for (Actor Who : {ActorA, ActorB})
      for (ProcedureId P : Query.Units[Who])
        UnitEntries[Who].insert(Plain.model().Procedures[P].Entry);
  }

  Process start() { return lift(Plain.start(), {}); }
  HoldSet holds(ControlId Control) const override {
    return Plain.holds(std::get<0>(Controls[Control]));
  }
  Part part(ControlId Control) const {
    auto [Inner, Plays, Owes] = Controls[Control];
    return Plays ? Part{Actor(Plays - 1), Owes} : Part{};
  }
  bool isDone(Part P) const { return P.Owes == Query.Phases.size(); }
  /// The part of an actor that has taken its steps before phase `From`.
  Part partFrom(Actor Who, unsigned From) const {
    while (From < Query.Phases.size() && Query.Phases[From].By != Who)
      ++From;
    return {Who, From};
  }

private:
  /// Lies on the stack below the execution of a unit that an actor has chosen.
  static constexpr StackSymbol UnitEnd{~0u >> 2};

  ControlId control(ControlId Inner, Part P) {
    return Controls.intern({Inner, P.Plays ? *P.Plays + 1u : 0u, P.Owes});
  }
  Process lift(Process Inner, Part P) {
    Inner.Control = control(Inner.Control, P);
    return Inner;
  }
  Rule lift(Rule R, Part After, Label Does) {
    R.Label = Plain.addLabel(Does);
    R.Next = lift(R.Next, After);
    if (R.Spawned)
      R.Spawned = lift(*R.Spawned, {});
    return R;
  }

  std::vector<Rule> makeRules(ControlId Control, StackSymbol Top) override {
    ControlId Inner = std::get<0>(Controls[Control]);
    Part Now = part(Control);
    std::vector<Rule> Result;
    if (Top == UnitEnd) {
      if (isDone(Now))
        Result.push_back(lift({{}, {Inner, {}}}, Now, {}));
      return Result;
    }

    llvm::SmallVector<Part, 2> MayStep;
    if (Now.Plays && !isDone(Now))
      MayStep.push_back(Now);
    for (Actor Who : {ActorA, ActorB}) {
      Part Fresh = partFrom(Who, 0);
      if (Now.Plays || isDone(Fresh))
        continue;
      if (Query.Units[Who].empty())
        MayStep.push_back(Fresh);
      else if (UnitEntries[Who].count(Plain.node(Top)))
        Result.push_back(lift({{}, {Inner, {Top, UnitEnd}}}, Fresh, {}));
    }

    for (const Rule &R : Plain.rules(Inner, Top)) {
      Label Does = Plain.label(R.Label);
      Does.ByA = Now.Plays == ActorA && Now.Owes != partFrom(ActorA, 0).Owes;
      Does.IsIdle = (!Now.Plays || isDone(Now)) && !holds(Control);
      Result.push_back(lift(R, Now, Does));
      for (Part P : MayStep) {
        Does.StepOf = P.Owes;
        if (StepEdges[P.Owes].count(Does.Taken))
          Result.push_back(lift(R, partFrom(*P.Plays, P.Owes + 1), Does));
      }
    }
    return Result;
  }

  ModelDpn &Plain;
  const PhaseQuery &Query;
  std::vector<llvm::DenseSet<EdgeId>> StepEdges;
  llvm::DenseSet<NodeId> UnitEntries[2];
  Interner<ControlId, std::tuple<ControlId, unsigned, unsigned>> Controls;
};

/// The configurations in which each part has been played by exactly one thread.
/// A state is the set of the actors seen so far.
class AllPlayed final : public ConfigurationSet {
public:
  AllPlayed(const Cast &Network, const PhaseQuery &Query) : Network(Network) {
    for (const Phase &P : Query.Phases)
      Needed |= 1 << P.By;
  }

  Transitions read(StateId From, Symbol Next) override {
    Part P = Next.isControl() ? Network.part(Next.control()) : Part();
    if (!P.Plays)
      return {{From}};
    if (!Network.isDone(P) || From.index() >> *P.Plays & 1)
      return {};
    return {{StateId(From.index() | 1 << *P.Plays)}};
  }
  bool accepts(StateId State) const override { return State.index() == Needed; }

private:
  const Cast &Network;
  unsigned Needed = 0;
};

/// The hedges of one phase, in which the step is the last thing that its thread
/// does. It can then be put off until the other threads have finished, unless
/// it releases or spawns. Such a step needs a hedge of its own. Once the actors
/// have been cast, an idle thread has no reason to move.
class PhaseHedges final : public HedgeAutomaton {
public:
  enum Span { Whole, BeforeStep, StepAlone };

  PhaseHedges(const ModelDpn &Plain, const Cast &Network, const Phase &Wanted,
              unsigned Number, Span Covers, bool IsCast)
      : Plain(Plain), Network(Network), Number(Number), Covers(Covers),
        IsCast(IsCast),
        Forbidden(Wanted.Forbidden.begin(), Wanted.Forbidden.end()),
        ForbiddenToA(Wanted.ForbiddenToA.begin(), Wanted.ForbiddenToA.end()) {}

  States step(StateId From, LabelId Id) const override {
    const Label &Does = Plain.label(Id);
    if (From == Stepped)
      return {};
    if (Does.StepOf)
      return *Does.StepOf == Number && Covers != BeforeStep ? States{Stepped}
                                                            : States();
    if (Covers == StepAlone || (IsCast && Does.IsIdle) ||
        Forbidden.count(Does.Taken) ||
        (Does.ByA && ForbiddenToA.count(Does.Taken)))
      return {};
    return {From};
  }
  llvm::SmallVector<Fork, 2> spawn(StateId From, LabelId Id) const override {
    States Next = step(From, Id);
    if (Next.empty())
      return {};
    return {{Next[0], Next[0]}};
  }
  States readLeaf(StateId From, Symbol Next) const override {
    Part P = Next.isControl() ? Network.part(Next.control()) : Part();
    if (P.Plays && P.Owes < Number + (Covers != BeforeStep))
      return {};
    return {Running};
  }

private:
  static constexpr StateId Running{0}, Stepped{1};

  const ModelDpn &Plain;
  const Cast &Network;
  unsigned Number;
  Span Covers;
  bool IsCast;
  llvm::DenseSet<EdgeId> Forbidden, ForbiddenToA;
};

} // namespace

static bool canBePutOff(const Model &M, const Phase &P) {
  return llvm::none_of(P.Edges, [&](EdgeId E) {
    ActionKind Kind = M.Edges[E].Does.Kind;
    return Kind == ActionKind::Release || Kind == ActionKind::Spawn;
  });
}

static PhaseDecision toPhaseDecision(const ModelDpn &Plain,
                                     const PhaseQuery &Query,
                                     std::vector<Application> Execution) {
  auto StepsLast = [&](const Application &A) {
    return std::make_pair(A.Phase, bool(Plain.label(A.Applied->Label).StepOf));
  };
  llvm::stable_sort(Execution, [&](const Application &A, const Application &B) {
    return StepsLast(A) < StepsLast(B);
  });
  std::vector<size_t> Positions;
  PhaseDecision Result{
      toDecision(Plain, Execution, [&](const Label &Does, size_t Position) {
        if (Does.StepOf)
          Positions.push_back(Position);
      })};
  if (!Result.Approximation.empty()) {
    Result.Witness.clear();
    return Result;
  }
  for (size_t I = 0; I < Positions.size(); ++I)
    (Query.Phases[I].By == ActorA ? Result.FirstThread : Result.SecondThread) =
        Result.Witness[Positions[I]].Thread;
  Result.Positions = std::move(Positions);
  return Result;
}

static PhaseDecision decide(const Model &M, const PhaseQuery &Query,
                            Inexact Policy, Budget &Steps) {
  ModelDpn Plain(M, Policy, Steps);
  Cast Network(Plain, Query);
  std::deque<PhaseHedges> Hedges;
  for (unsigned I = 0; I < Query.Phases.size(); ++I) {
    const Phase &P = Query.Phases[I];
    bool IsCast = llvm::all_of(Query.Phases, [&](const Phase &Later) {
      return Network.partFrom(Later.By, 0).Owes < I;
    });
    if (canBePutOff(M, P)) {
      Hedges.emplace_back(Plain, Network, P, I, PhaseHedges::Whole, IsCast);
    } else {
      Hedges.emplace_back(Plain, Network, P, I, PhaseHedges::BeforeStep,
                          IsCast);
      Hedges.emplace_back(Plain, Network, P, I, PhaseHedges::StepAlone, IsCast);
    }
  }

  AllPlayed Target(Network, Query);
  Cascade Sets(Network, Steps);
  ConfigurationSet *Set = &Target;
  for (unsigned I = Hedges.size(); I--;)
    Set = &Sets.predecessors(*Set, Hedges[I], I);
  if (auto Execution = Sets.findExecution(*Set, Network.start()))
    return toPhaseDecision(Plain, Query, std::move(*Execution));
  return {notFound(Steps)};
}

PhaseDecision decidePhasesByPreStar(const Model &M, const PhaseQuery &Query,
                                    Budget &Steps) {
  assert(!Query.Phases.empty() && Query.Phases.size() <= MaxPhases);
  return preferExact(
      [&](Inexact Policy) { return decide(M, Query, Policy, Steps); });
}

} // namespace racecheck::engines
