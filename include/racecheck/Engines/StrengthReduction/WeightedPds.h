//===- WeightedPds.h - Weighted pushdown systems with merging ---*- C++ -*-===//
//
// The extended weighted pushdown systems of Kidd, Lal and Reps, "Language
// Strength Reduction". The heads of the system are *points*, and a push rule
// lists the pop rules that match it.
//
// A weight domain is a class with these members. A default-constructed weight
// is its zero.
//
//   Weight one();
//   bool isZero(const Weight &);
//   Weight extend(const Weight &First, const Weight &Second);
//   // Combines `More` into `Into`, and returns what that added.
//   Weight absorb(Weight &Into, const Weight &More);
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_STRENGTHREDUCTION_WEIGHTEDPDS_H
#define RACECHECK_ENGINES_STRENGTHREDUCTION_WEIGHTEDPDS_H

#include "racecheck/Engines/StrengthReduction/NestedWordAutomaton.h"
#include "racecheck/Support/Budget.h"
#include <deque>
#include <functional>

namespace racecheck::engines {

using PointId = Id<struct PointTag>;

template <typename Weight> struct WeightedPds {
  /// Fuses the weight up to a call with that of the call's push rule and the
  /// callee. It is strict, and distributes over combining.
  using Merge =
      std::function<Weight(const Weight &Caller, const Weight &Callee)>;

  struct Step {
    PointId To;
    Weight Does;
    RuleLabel Label = {};
  };
  struct Return {
    PointId Exit, To;
    Merge Merges;
  };
  struct Call {
    PointId Entry;
    Weight Does;
    std::vector<Return> Returns;
    RuleLabel Label = {};
  };
  struct Point {
    /// Of its procedure, which steps and returns stay in.
    PointId Entry;
    std::vector<Step> Steps = {};
    std::vector<Call> Calls = {};
  };

  Table<PointId, Point> Points;

  PointId addEntry() { return Points.add({PointId(Points.size())}); }
  PointId addPoint(PointId Entry) { return Points.add({Entry}); }
};

/// A weight for each point, which only grows, and what has not been passed on.
template <typename Domain> class WeightTable {
public:
  using Weight = typename Domain::Weight;

  WeightTable(Domain &D, size_t Size) : Values(Size), D(D), Fresh(Size) {}

  void add(PointId At, const Weight &More) {
    Weight Added = D.absorb(Values[At], More);
    if (D.isZero(Added))
      return;
    if (D.isZero(Fresh[At]))
      Work.push_back(At);
    D.absorb(Fresh[At], Added);
  }
  /// Calls `PassOn(PointId, const Weight &)` until nothing is new.
  template <typename Function> void saturate(Budget &Steps, Function PassOn) {
    for (; !Work.empty() && Steps.spend(); Work.pop_front())
      PassOn(Work.front(), std::exchange(Fresh[Work.front()], Weight()));
  }

  Table<PointId, Weight> Values;

private:
  Domain &D;
  Table<PointId, Weight> Fresh;
  std::deque<PointId> Work;
};

/// For each point, the weights of the runs to it from the entry of its
/// procedure in which every call returns, combined.
template <typename Domain, typename Weight = typename Domain::Weight>
Table<PointId, Weight> summarise(const WeightedPds<Weight> &System, Domain &D,
                                 Budget &Steps) {
  struct Site {
    PointId From;
    const Weight &Push;
    const typename WeightedPds<Weight>::Return &Back;
  };
  Table<PointId, std::vector<Site>> ReturnsFrom(System.Points.size());
  WeightTable<Domain> Known(D, System.Points.size());
  for (PointId P : System.Points.ids()) {
    if (System.Points[P].Entry == P)
      Known.add(P, D.one());
    for (const auto &Call : System.Points[P].Calls)
      for (const auto &Back : Call.Returns)
        ReturnsFrom[Back.Exit].push_back({P, Call.Does, Back});
  }

  auto Resume = [&](const Site &S, const Weight &Caller, const Weight &Callee) {
    Known.add(S.Back.To, S.Back.Merges(Caller, D.extend(S.Push, Callee)));
  };
  Known.saturate(Steps, [&](PointId At, const Weight &New) {
    for (const auto &Step : System.Points[At].Steps)
      Known.add(Step.To, D.extend(New, Step.Does));
    for (const auto &Call : System.Points[At].Calls)
      for (const auto &Back : Call.Returns)
        Resume({At, Call.Does, Back}, New, Known.Values[Back.Exit]);
    for (const Site &S : ReturnsFrom[At])
      Resume(S, Known.Values[S.From], New);
  });
  return std::move(Known.Values);
}

/// For each entry, the meet over all valid paths from it to the configurations
/// whose head satisfies `IsTarget`. Incomplete if the budget has run out.
template <typename Domain, typename Predicate,
          typename Weight = typename Domain::Weight>
Table<PointId, Weight> meetOverPaths(const WeightedPds<Weight> &System,
                                     Domain &D, Predicate IsTarget,
                                     Budget &Steps) {
  Table<PointId, Weight> Summaries = summarise(System, D, Steps);
  Table<PointId, std::vector<std::pair<PointId, Weight>>> Callers(
      System.Points.size());
  WeightTable<Domain> Known(D, System.Points.size());
  for (PointId P : System.Points.ids()) {
    PointId Entry = System.Points[P].Entry;
    if (IsTarget(P))
      Known.add(Entry, Summaries[P]);
    for (const auto &Call : System.Points[P].Calls)
      Callers[Call.Entry].emplace_back(Entry,
                                       D.extend(Summaries[P], Call.Does));
  }
  Known.saturate(Steps, [&](PointId Callee, const Weight &New) {
    for (const auto &[Caller, UpToCall] : Callers[Callee])
      Known.add(Caller, D.extend(UpToCall, New));
  });
  return std::move(Known.Values);
}

} // namespace racecheck::engines

#endif
