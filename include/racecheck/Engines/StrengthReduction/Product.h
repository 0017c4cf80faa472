//===- Product.h - A weighted system in step with an automaton --*- C++ -*-===//
//
// Construction 1 of Kidd, Lal and Reps, "Language Strength Reduction". The
// paper keeps the automaton's states in weighted relations. Here each entry of
// such a relation is a point of its own, so only the entries that some run
// reaches exist: few of the 2^n sets of n locks are ever held.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_STRENGTHREDUCTION_PRODUCT_H
#define RACECHECK_ENGINES_STRENGTHREDUCTION_PRODUCT_H

#include "racecheck/Engines/StrengthReduction/WeightedPds.h"
#include "racecheck/Support/Interner.h"
#include "llvm/ADT/ArrayRef.h"
#include <tuple>

namespace racecheck::engines {

/// The runs of a system that an automaton can read, with the same weights.
template <typename Weight> class Product {
public:
  using StateId = NestedWordAutomaton::StateId;

  /// Builds what can be reached from the entries `Starts`. The product's point
  /// number I stands for `Starts[I]`. Incomplete if the budget has run out.
  Product(const WeightedPds<Weight> &Factor, llvm::ArrayRef<PointId> Starts,
          NestedWordAutomaton &Reader, Budget &Steps) {
    for (PointId Start : Starts)
      pointFor(Start, StateId(0), StateId(0), {});
    Table<PointId, bool> IsExit(Factor.Points.size());
    for (const auto &P : Factor.Points)
      for (const auto &Call : P.Calls)
        for (const auto &Back : Call.Returns)
          IsExit[Back.Exit] = true;

    for (uint32_t I = 0; I < Parts.size() && Steps.spend(PointCost); ++I) {
      PointId At(I);
      addSteps(At, Factor, Reader);
      addCalls(At, Factor, Reader);
      if (!IsExit[origin(At)])
        continue;
      Procedure &Own = Procedures[System.Points[At].Entry];
      Own.Exits.push_back(At);
      Steps.spend(Own.Callers.size());
      for (const Site &Caller : Own.Callers)
        addReturns(Caller, At, Reader);
    }
  }

  WeightedPds<Weight> System;

  PointId origin(PointId P) const { return std::get<0>(Parts[P]); }
  StateId state(PointId P) const { return std::get<1>(Parts[P]); }

private:
  static constexpr unsigned PointCost = 8;

  struct Site {
    PointId From;
    size_t Number; ///< Among the calls of `From`.
    const typename WeightedPds<Weight>::Call *Original;
  };
  struct Procedure {
    std::vector<PointId> Exits;
    std::vector<Site> Callers;
  };

  /// Makes an entry if `Entry` is none.
  PointId pointFor(PointId Origin, StateId Now, StateId AtEntry,
                   PointId Entry) {
    PointId P = Parts.intern({Origin, Now, AtEntry});
    if (!System.Points.contains(P))
      System.addPoint(Entry ? Entry : P);
    return P;
  }
  PointId beside(PointId Neighbour, PointId Origin, StateId Now) {
    PointId Entry = System.Points[Neighbour].Entry;
    return pointFor(Origin, Now, state(Entry), Entry);
  }

  void addSteps(PointId At, const WeightedPds<Weight> &Factor,
                NestedWordAutomaton &Reader) {
    for (const auto &Step : Factor.Points[origin(At)].Steps)
      for (StateId Next : Reader.onStep(state(At), Step.Label)) {
        PointId To = beside(At, Step.To, Next);
        System.Points[At].Steps.push_back({To, Step.Does, Step.Label});
      }
  }

  void addCalls(PointId At, const WeightedPds<Weight> &Factor,
                NestedWordAutomaton &Reader) {
    for (const auto &Call : Factor.Points[origin(At)].Calls)
      for (StateId Inside : Reader.onCall(state(At), Call.Label)) {
        PointId Entry = pointFor(Call.Entry, Inside, Inside, {});
        Site Caller{At, System.Points[At].Calls.size(), &Call};
        System.Points[At].Calls.push_back({Entry, Call.Does, {}, Call.Label});
        Procedure &Callee = Procedures[Entry];
        Callee.Callers.push_back(Caller);
        for (PointId Exit : Callee.Exits)
          addReturns(Caller, Exit, Reader);
      }
  }

  void addReturns(const Site &Caller, PointId Exit,
                  NestedWordAutomaton &Reader) {
    for (const auto &Back : Caller.Original->Returns) {
      if (Back.Exit != origin(Exit))
        continue;
      for (StateId Next : Reader.onReturn(state(Exit), state(Caller.From),
                                          Caller.Original->Label)) {
        PointId To = beside(Caller.From, Back.To, Next);
        System.Points[Caller.From].Calls[Caller.Number].Returns.push_back(
            {Exit, To, Back.Merges});
      }
    }
  }

  /// A point of the factor, the state there, and the state at its entry.
  Interner<PointId, std::tuple<PointId, StateId, StateId>> Parts;
  llvm::DenseMap<PointId, Procedure> Procedures;
};

} // namespace racecheck::engines

#endif
