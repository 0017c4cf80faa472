//===- Predecessors.cpp - Lock-sensitive pre* that cascades ---------------===//

#include "racecheck/Engines/PreStar/Predecessors.h"
#include "llvm/ADT/STLExtras.h"
#include <tuple>

namespace racecheck::engines::prestar {
namespace {

class Everything final : public ConfigurationSet {
  Transitions read(StateId From, Symbol Next) override { return {{From}}; }
  bool accepts(StateId State) const override { return true; }
};

class Intersection final : public ConfigurationSet {
public:
  Intersection(ConfigurationSet &A, ConfigurationSet &B, Executions &Runs)
      : A(A), B(B), Runs(Runs) {
    Pairs.intern({StateId(0), StateId(0)});
  }

  Transitions read(StateId From, Symbol Next) override {
    Transitions Result;
    for (const Transition &X : A.read(Pairs[From].first, Next))
      for (const Transition &Y : B.read(Pairs[From].second, Next))
        if (auto Both = Runs.then(X.Cost, Y.Cost))
          Result.push_back({Pairs.intern({X.To, Y.To}), *Both});
    return Result;
  }
  bool accepts(StateId State) const override {
    return A.accepts(Pairs[State].first) && B.accepts(Pairs[State].second);
  }

private:
  ConfigurationSet &A, &B;
  Executions &Runs;
  Interner<StateId, std::pair<StateId, StateId>> Pairs;
};

/// The paper's proj(pre*(C x H)) in the network M x H.
class Predecessors final : public ConfigurationSet {
public:
  Predecessors(Dpn &Network, ConfigurationSet &Target,
               const HedgeAutomaton &Constraint, unsigned Phase,
               Executions &Runs)
      : Network(Network), Target(Target), Constraint(Constraint), Phase(Phase),
        Runs(Runs), Steps(Runs.budget()) {
    intern({StateId(0), StateId(0)});
  }

  Transitions read(StateId From, Symbol Next) override {
    Transitions Result;
    if (Next.isControl()) {
      State S = state(From);
      for (HedgeAutomaton::Root R : Constraint.roots(S.Roots))
        Result.push_back({intern({S.Target, R.Next, R.Tree, Next.control()})});
      return Result;
    }
    Slot &Asked = demand(From, Next);
    saturate();
    for (const Entry &E : Asked.Entries)
      if (!E.Subsumed)
        Result.push_back(E.Value);
    return Result;
  }

  bool accepts(StateId Id) const override {
    State S = state(Id);
    return Target.accepts(S.Target) && Constraint.acceptsRoots(S.Roots);
  }

private:
  /// There are three kinds. *Between* processes, there is no `Tree`. A *head*
  /// has read the `Control` of a process that may still move; its `Target` is
  /// the state before that process. Inside a *leaf*, the process has stopped,
  /// and `Target` and `Tree` read the rest of its stack.
  struct State {
    StateId Target;
    StateId Roots; ///< Of the hedge automaton's initial automaton.
    StateId Tree = {};
    ControlId Control = {};
  };

  struct Slot;

  /// A rule of the product whose right-hand side has been read up to
  /// `Position`: first the spawned stack and its end mark, then the own stack.
  struct Reader {
    Slot *Head;
    const Rule *Applied;
    StateId Tree; ///< Of the parent, after the rule.
    unsigned Position = 0;
    Effect SoFar = {}; ///< Of the thread that is being read.
  };

  struct Entry {
    Transition Value;
    bool Subsumed = false;
  };

  /// The transitions from one state on one symbol.
  struct Slot {
    StateId From;
    Symbol On;
    llvm::SmallVector<Entry, 1> Entries = {};
    llvm::SmallVector<Reader, 1> Readers = {};
    unsigned Announced = 0; ///< So many entries have gone to the readers.
  };
  static constexpr unsigned SlotCost = 4;

  StateId intern(State S) {
    return Ids.intern({S.Target, S.Roots, S.Tree, S.Control});
  }
  State state(StateId Id) const {
    auto [Inner, Roots, Tree, Control] = Ids[Id];
    return {Inner, Roots, Tree, Control};
  }

  Slot &demand(StateId From, Symbol On) {
    Slot *&Known = SlotOf[{From, On.code()}];
    if (!Known) {
      Steps.spend(SlotCost);
      Known = &Slots.emplace_back(Slot{From, On});
    }
    return *Known;
  }

  void saturate() {
    while (Steps.spend()) {
      if (Opened < Slots.size()) {
        open(Slots[Opened++]);
      } else if (!Unannounced.empty()) {
        announce(*Unannounced.front());
        Unannounced.pop_front();
      } else {
        return;
      }
    }
  }

  void open(Slot &New) {
    State S = state(New.From);
    if (!S.Control)
      return readLeaf(New, S, {});
    stop(New, S);
    if (!New.On.isEnd())
      for (const Rule &R : Network.rules(S.Control, New.On.stack()))
        startRule(New, S, R);
  }

  /// Adds the transitions of C x H, in which the process does not move.
  void stop(Slot &Head, State S) {
    for (StateId Tree : Constraint.readLeaf(S.Tree, S.Control))
      for (const Transition &T : Target.read(S.Target, S.Control))
        if (auto Before = Runs.then(leafOf(S.Control), T.Cost))
          readLeaf(Head, {T.To, S.Roots, Tree}, *Before);
  }

  Effect leafOf(ControlId Control) {
    auto [Known, IsNew] = Leaves.try_emplace(Control);
    if (IsNew)
      Known->second = Runs.leaf(Network.holds(Control), Phase);
    return Known->second;
  }

  void readLeaf(Slot &Into, State S, Effect Before) {
    for (StateId Tree : Constraint.readLeaf(S.Tree, Into.On))
      for (const Transition &T : Target.read(S.Target, Into.On))
        add(Into, intern({T.To, S.Roots, Into.On.isEnd() ? StateId() : Tree}),
            Before, T.Cost);
  }

  void startRule(Slot &Head, State S, const Rule &R) {
    if (R.Spawned) {
      for (HedgeAutomaton::Fork F : Constraint.spawn(S.Tree, R.Label))
        await({&Head, &R, F.Parent},
              intern({S.Target, S.Roots, F.Child, R.Spawned->Control}));
      return;
    }
    for (StateId Tree : Constraint.step(S.Tree, R.Label))
      proceed({&Head, &R, Tree},
              intern({S.Target, S.Roots, Tree, R.Next.Control}),
              Runs.apply(R, Phase));
  }

  static unsigned spawnedLength(const Rule &R) {
    return R.Spawned ? R.Spawned->Stack.size() + 1 : 0;
  }

  static Symbol nextSymbol(const Reader &R) {
    unsigned Spawned = spawnedLength(*R.Applied);
    if (R.Position >= Spawned)
      return R.Applied->Next.Stack[R.Position - Spawned];
    if (R.Position + 1 == Spawned)
      return Symbol::end();
    return R.Applied->Spawned->Stack[R.Position];
  }

  void await(const Reader &R, StateId At) {
    Steps.spend();
    Slot &Next = demand(At, nextSymbol(R));
    Next.Readers.push_back(R);
    for (unsigned I = 0, End = Next.Announced; I < End; ++I)
      if (!Next.Entries[I].Subsumed)
        advance(R, Next.Entries[I].Value);
  }

  void announce(Slot &S) {
    Entry New = S.Entries[S.Announced++];
    if (New.Subsumed)
      return;
    for (size_t I = 0, End = S.Readers.size(); I < End; ++I)
      advance(S.Readers[I], New.Value);
  }

  /// Moves a reader over one transition.
  void advance(Reader R, Transition T) {
    if (++R.Position != spawnedLength(*R.Applied))
      return proceed(R, T.To, T.Cost);
    // The spawned process is read, and its parent comes next.
    std::optional<Effect> Child = Runs.then(R.SoFar, T.Cost);
    if (Child)
      Child = Runs.alongside(*Child);
    if (!Child)
      return;
    State S = state(T.To);
    R.SoFar = Runs.apply(*R.Applied, Phase);
    proceed(R, intern({S.Target, S.Roots, R.Tree, R.Applied->Next.Control}),
            *Child);
  }

  void proceed(Reader R, StateId At, Effect Latest) {
    if (!Steps.spend())
      return;
    if (R.Position == spawnedLength(*R.Applied) + R.Applied->Next.Stack.size())
      return add(*R.Head, At, R.SoFar, Latest);
    if (auto SoFar = Runs.then(R.SoFar, Latest)) {
      R.SoFar = *SoFar;
      await(R, At);
    }
  }

  /// Adds a transition, unless it is inconsistent or subsumed.
  void add(Slot &Into, StateId To, Effect First, Effect Second) {
    Steps.spend(1 + Into.Entries.size() / 4);
    auto Weight = Runs.then(First.Weight, Second.Weight);
    if (!Weight)
      return;
    for (Entry &E : Into.Entries) {
      if (E.Subsumed || E.Value.To != To)
        continue;
      if (Runs.subsumes(E.Value.Cost.Weight, Weight))
        return;
      E.Subsumed = Runs.subsumes(Weight, E.Value.Cost.Weight);
    }
    Into.Entries.push_back(
        {{To, {Weight, Runs.then(First.Trace, Second.Trace)}}});
    Unannounced.push_back(&Into);
  }

  Dpn &Network;
  ConfigurationSet &Target;
  const HedgeAutomaton &Constraint;
  unsigned Phase;
  Executions &Runs;
  Budget &Steps;

  Interner<StateId, std::tuple<StateId, StateId, StateId, ControlId>> Ids;
  llvm::DenseMap<ControlId, Effect> Leaves;
  std::deque<Slot> Slots;
  llvm::DenseMap<std::pair<StateId, uint32_t>, Slot *> SlotOf;
  size_t Opened = 0;
  std::deque<Slot *> Unannounced; ///< Once for each entry.
};

/// One way to have read the start of a configuration.
struct Reading {
  StateId At;
  Effect Current;              ///< Of the process that is being read.
  Executions::WeightId Others; ///< Of the processes before it.
  std::vector<Executions::TraceId> Trees;
};

} // namespace

ConfigurationSet &Cascade::all() {
  return *Sets.emplace_back(std::make_unique<Everything>());
}

ConfigurationSet &Cascade::predecessors(ConfigurationSet &Target,
                                        const HedgeAutomaton &Constraint,
                                        unsigned Phase) {
  return *Sets.emplace_back(
      std::make_unique<Predecessors>(Network, Target, Constraint, Phase, Runs));
}

ConfigurationSet &Cascade::intersection(ConfigurationSet &A,
                                        ConfigurationSet &B) {
  return *Sets.emplace_back(std::make_unique<Intersection>(A, B, Runs));
}

static std::vector<Reading> readOn(ConfigurationSet &Set, Symbol Next,
                                   llvm::ArrayRef<Reading> Readings,
                                   Executions &Runs) {
  std::vector<Reading> Result;
  for (const Reading &R : Readings) {
    for (const Transition &T : Set.read(R.At, Next)) {
      std::optional<Effect> Current = Runs.then(R.Current, T.Cost);
      if (!Current || !Runs.budget().spend())
        continue;
      if (!Next.isEnd()) {
        Result.push_back({T.To, *Current, R.Others, R.Trees});
        continue;
      }
      std::optional<Effect> Tree = Runs.alongside(*Current);
      if (!Tree)
        continue;
      if (auto All = Runs.then(R.Others, Tree->Weight)) {
        Result.push_back({T.To, {}, All, R.Trees});
        Result.back().Trees.push_back(Current->Trace);
      }
    }
  }
  return Result;
}

std::optional<std::vector<Application>>
Cascade::findExecution(ConfigurationSet &Set, llvm::ArrayRef<Process> Start) {
  std::vector<Reading> Readings{{StateId(0), {}, Effect().Weight, {}}};
  std::vector<HoldSet> Holds;
  for (const Process &P : Start) {
    Holds.push_back(Network.holds(P.Control));
    Readings = readOn(Set, P.Control, Readings, Runs);
    for (StackSymbol Top : P.Stack)
      Readings = readOn(Set, Top, Readings, Runs);
    Readings = readOn(Set, Symbol::end(), Readings, Runs);
  }
  auto Accepted = llvm::find_if(
      Readings, [&](const Reading &R) { return Set.accepts(R.At); });
  if (Accepted == Readings.end())
    return std::nullopt;
  std::optional<Hedge> Threads = Runs.unfold(Accepted->Trees);
  if (!Threads)
    return std::nullopt;
  auto Order = schedule(*Threads, Holds, Runs.budget());
  assert((Order || Runs.budget().exhausted()) && "Theorem 5");
  return Order;
}

} // namespace racecheck::engines::prestar
