//===- Executions.cpp - What predecessor sets remember of runs ------------===//

#include "racecheck/Engines/PreStar/Executions.h"
#include "llvm/ADT/STLExtras.h"

namespace racecheck::engines::prestar {

/// What it costs to make and keep one acquisition structure, in steps.
static constexpr unsigned StructureCost = 12;
static constexpr Executions::WeightId Nothing{0};

Executions::Executions(Budget &Steps) : Steps(Steps) {
  Weights.intern({intern(AcquisitionStructure()), Nothing});
}

Executions::StructureId
Executions::intern(const std::optional<AcquisitionStructure> &Structure) {
  Steps.spend(StructureCost);
  return Structure ? Structures.intern(*Structure, Structure->hash())
                   : StructureId();
}

Executions::WeightId Executions::prepend(StructureId First, WeightId Later) {
  Steps.spend();
  return First && Later ? Weights.intern({First, Later}) : WeightId();
}

Executions::WeightId Executions::inPhase(const AcquisitionStructure &Structure,
                                         unsigned Phase) {
  WeightId Result = prepend(intern(Structure), Nothing);
  while (Phase--)
    Result = prepend(StructureId(0), Result);
  return Result;
}

Effect Executions::apply(const Rule &Applied, unsigned Phase) {
  WeightId Weight = Nothing;
  for (LockOperation Operation : Applied.Locking)
    Weight = then(Weight, inPhase(AcquisitionStructure::of(Operation), Phase));
  return {Weight, Traces.add({&Applied, Phase})};
}

Effect Executions::leaf(HoldSet Holds, unsigned Phase) {
  return {Holds ? inPhase(AcquisitionStructure::leaf(Holds), Phase) : Nothing,
          TraceId()};
}

Executions::StructureId Executions::then(StructureId First,
                                         StructureId Second) {
  auto [Entry, IsNew] = Sequences.try_emplace({First, Second});
  if (IsNew)
    Entry->second = intern(Structures[First].then(Structures[Second]));
  return Entry->second;
}

Executions::WeightId Executions::then(WeightId First, WeightId Second) {
  if (First == Nothing || Second == Nothing)
    return First == Nothing ? Second : First;
  auto [Head, Tail] = Weights[First];
  auto [NextHead, NextTail] = Weights[Second];
  StructureId Both = then(Head, NextHead);
  return Both ? prepend(Both, then(Tail, NextTail)) : WeightId();
}

Executions::TraceId Executions::then(TraceId First, TraceId Second) {
  if (!First || !Second)
    return First ? First : Second;
  return Traces.add({nullptr, 0, First, Second});
}

std::optional<Effect> Executions::then(Effect First, Effect Second) {
  WeightId Weight = then(First.Weight, Second.Weight);
  if (!Weight)
    return std::nullopt;
  return Effect{Weight, then(First.Trace, Second.Trace)};
}

Executions::WeightId Executions::alongside(WeightId Tree) {
  if (Tree == Nothing)
    return Nothing;
  auto Known = Trees.find(Tree);
  if (Known != Trees.end())
    return Known->second;
  auto [Head, Tail] = Weights[Tree];
  WeightId Later = alongside(Tail);
  WeightId Result = prepend(intern(Structures[Head].alongside()), Later);
  return Trees[Tree] = Result;
}

std::optional<Effect> Executions::alongside(Effect Tree) {
  WeightId Weight = alongside(Tree.Weight);
  if (!Weight)
    return std::nullopt;
  return Effect{Weight,
                Tree.Trace ? Traces.add({nullptr, 0, Tree.Trace}) : TraceId()};
}

bool Executions::subsumes(WeightId A, WeightId B) const {
  while (A != B) {
    auto [Head, Tail] = Weights[A];
    auto [OtherHead, OtherTail] = Weights[B];
    if (Head != OtherHead && !Structures[Head].subsumes(Structures[OtherHead]))
      return false;
    A = Tail;
    B = OtherTail;
  }
  return true;
}

std::optional<Hedge> Executions::unfold(llvm::ArrayRef<TraceId> Trees) {
  Hedge Threads(Trees.size());
  std::vector<std::pair<TraceId, unsigned>> Work;
  for (unsigned Thread = 0; Thread < Trees.size(); ++Thread)
    if (Trees[Thread])
      Work.push_back({Trees[Thread], Thread});
  while (!Work.empty()) {
    if (!Steps.spend())
      return std::nullopt;
    auto [Next, Thread] = Work.back();
    Work.pop_back();
    const Trace &T = Traces[Next];
    if (T.Applied) {
      unsigned Child = Threads.size();
      Threads[Thread].push_back({T.Applied, T.Phase, Thread, Child});
      if (T.Applied->Spawned)
        Threads.emplace_back();
    } else if (T.Second) {
      Work.push_back({T.Second, Thread});
      Work.push_back({T.First, Thread});
    } else {
      Work.push_back({T.First, Threads[Thread].back().Child});
    }
  }
  return Threads;
}

namespace {

/// Counts, for each hold, how many of a collection of sets contain it.
class HoldCounter {
public:
  void add(HoldSet Holds, int Amount) {
    for (unsigned I = 0; I < MaxHolds && Holds >> I; ++I) {
      if (!(Holds >> I & 1))
        continue;
      Counts[I] += Amount;
      HoldSet Hold = HoldSet(1) << I;
      Present = Counts[I] ? Present | Hold : Present & ~Hold;
    }
  }
  bool intersects(HoldSet Holds) const { return Present & Holds; }

private:
  int Counts[MaxHolds] = {};
  HoldSet Present = 0;
};

/// The proof of Theorem 5 as an algorithm. A usage runs from its acquisition to
/// its release without a break, as soon as it can. A final acquisition waits
/// until no usage is left that it would block.
class PhaseScheduler {
public:
  PhaseScheduler(const Hedge &Threads, unsigned Phase, HoldCounter &Held,
                 std::vector<unsigned> &Started)
      : Lanes(Threads.size()), Held(Held), Started(Started) {
    for (const auto &Thread : Threads)
      for (const Application &A : Thread)
        if (A.Phase == Phase)
          add(A);
  }

  /// Appends the phase to `Order`. Returns false if it has no schedule.
  bool run(std::vector<Application> &Order, Budget &Steps) {
    for (size_t Before = 0; Left != Before && Steps.spend(Started.size());) {
      Before = Left;
      for (size_t I = 0; I < Started.size(); ++I)
        while (advance(Lanes[Started[I]], Order)) {
        }
    }
    return Left == 0;
  }

private:
  /// One lock operation of a rule, or the rule itself, which comes after them.
  struct Event {
    const Application *Completes = nullptr;
    LockOperation Operation = {};
    size_t Release = 0;   ///< For the acquisition of a usage.
    HoldSet WaitsFor = 0; ///< For a usage, with all those inside it.
  };
  struct Lane {
    std::vector<Event> Events;
    std::vector<size_t> Open; ///< Acquisitions that no release matches.
    size_t Next = 0;
  };

  void add(const Application &A) {
    Lane &L = Lanes[A.Thread];
    for (LockOperation Operation : A.Applied->Locking) {
      if (Operation.Acquires) {
        L.Open.push_back(L.Events.size());
      } else if (!L.Open.empty()) {
        Event &Usage = L.Events[L.Open.back()];
        L.Open.pop_back();
        Usage.Release = L.Events.size();
        Usage.WaitsFor |= excludedBy(Operation.Hold);
        Awaited.add(excludedBy(Operation.Hold), 1);
        if (!L.Open.empty())
          L.Events[L.Open.back()].WaitsFor |= Usage.WaitsFor;
      }
      L.Events.push_back({nullptr, Operation});
    }
    L.Events.push_back({&A});
    ++Left;
  }

  bool isEnabled(const Event &E) const {
    if (!E.Operation.Acquires)
      return true;
    if (E.Release)
      return !Held.intersects(E.WaitsFor);
    return !Held.intersects(excludedBy(E.Operation.Hold)) &&
           !Awaited.intersects(E.Operation.Hold);
  }

  bool advance(Lane &L, std::vector<Application> &Order) {
    if (L.Next == L.Events.size() || !isEnabled(L.Events[L.Next]))
      return false;
    for (size_t Last = std::max(L.Next, L.Events[L.Next].Release);
         L.Next <= Last; ++L.Next) {
      const Event &E = L.Events[L.Next];
      Held.add(E.Operation.Hold, E.Operation.Acquires ? 1 : -1);
      if (E.Release)
        Awaited.add(excludedBy(E.Operation.Hold), -1);
      if (!E.Completes)
        continue;
      Order.push_back(*E.Completes);
      --Left;
      if (E.Completes->Applied->Spawned)
        Started.push_back(E.Completes->Child);
    }
    return true;
  }

  std::vector<Lane> Lanes;
  HoldCounter &Held;
  HoldCounter Awaited; ///< By the usages that are still to come.
  std::vector<unsigned> &Started;
  size_t Left = 0;
};

} // namespace

std::optional<std::vector<Application>>
schedule(const Hedge &Threads, llvm::ArrayRef<HoldSet> Initial, Budget &Steps) {
  HoldCounter Held;
  std::vector<unsigned> Started;
  for (HoldSet Holds : Initial) {
    Held.add(Holds, 1);
    Started.push_back(Started.size());
  }
  unsigned Phases = 0;
  for (const auto &Thread : Threads)
    if (!Thread.empty())
      Phases = std::max(Phases, Thread.back().Phase + 1);

  std::vector<Application> Order;
  for (unsigned Phase = 0; Phase < Phases; ++Phase)
    if (!PhaseScheduler(Threads, Phase, Held, Started).run(Order, Steps))
      return std::nullopt;
  return Order;
}

} // namespace racecheck::engines::prestar
