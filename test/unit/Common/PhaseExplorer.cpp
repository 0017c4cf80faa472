//===- PhaseExplorer.cpp - Answers phase queries by brute force -----------===//

#include "Common/PhaseExplorer.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringSet.h"
#include <random>

using namespace llvm;
using namespace racecheck::engines;
using namespace racecheck::model;

namespace racecheck::test {
namespace {

/// A configuration, and how far the query has got.
struct Progress {
  Configuration Now;
  unsigned Phase = 0;
  int Threads[2] = {-1, -1};
  /// The size of each actor's stack in its outermost unit.
  unsigned UnitDepths[2] = {0, 0};

  /// Takes a step that is allowed. Returns false if the query rules it out.
  bool take(const Model &M, const PhaseQuery &Query, Step S, bool EndsPhase) {
    bool Fits = Phase == Query.Phases.size() ? !EndsPhase
                : EndsPhase                  ? endPhase(M, Query, S)
                                             : passes(Query, S);
    Now.take(M, S);
    return Fits;
  }

  bool passes(const PhaseQuery &Query, Step S) const {
    for (unsigned I = Phase; I < Query.Phases.size(); ++I) {
      Actor Who = Query.Phases[I].By;
      if (!S.Taken && Threads[Who] == int(S.Thread) &&
          Now.Threads[S.Thread].Stack.size() == UnitDepths[Who])
        return false;
    }
    const engines::Phase &P = Query.Phases[Phase];
    return !is_contained(P.Forbidden, S.Taken) &&
           !(Threads[ActorA] == int(S.Thread) &&
             is_contained(P.ForbiddenToA, S.Taken));
  }

  bool endPhase(const Model &M, const PhaseQuery &Query, Step S) {
    const engines::Phase &P = Query.Phases[Phase++];
    if (!is_contained(P.Edges, S.Taken) || Threads[1 - P.By] == int(S.Thread))
      return false;
    if (Threads[P.By] >= 0)
      return Threads[P.By] == int(S.Thread);
    Threads[P.By] = S.Thread;
    const auto &Stack = Now.Threads[S.Thread].Stack;
    for (unsigned Depth = Stack.size(); Depth > 0; --Depth)
      if (is_contained(Query.Units[P.By], M.Nodes[Stack[Depth - 1]].Owner))
        UnitDepths[P.By] = Depth;
    return Query.Units[P.By].empty() || UnitDepths[P.By];
  }

  /// Empty if it is out of bounds.
  std::string key() const {
    std::string Key{char(Phase), char(Threads[0]), char(Threads[1]),
                    char(UnitDepths[0]), char(UnitDepths[1])};
    Bounds Limits;
    bool Fits = Now.Threads.size() <= Limits.Threads;
    for (uint64_t Count : Now.Counts)
      Key += char(Count), Fits &= Count <= Limits.Count;
    for (std::optional<int64_t> Value : Now.Values) {
      Key += char(Value.value_or(100));
      Fits &= std::abs(Value.value_or(0)) <= Limits.Count;
    }
    for (const ThreadState &T : Now.Threads) {
      Fits &= T.Stack.size() <= Limits.Stack && T.Holds.size() <= Limits.Count;
      Key +=
          {char(T.Group.index()), char(T.Stack.size()), char(T.Holds.size())};
      for (NodeId N : T.Stack)
        Key += {char(N.index()), char(N.index() >> 8)};
      for (Hold H : T.Holds)
        Key += char(2 * H.Lock.index() + H.Shared);
    }
    return Fits ? Key : "";
  }
};

} // namespace

std::vector<EdgeId> edgesAt(const ParsedModel &P, StringRef Label) {
  return P.M.Nodes[pairOf(P, Label, Label).First[0]].Out;
}

static bool isAnswered(const Model &M, const PhaseQuery &Query) {
  std::deque<Progress> Work{{Configuration(M)}};
  StringSet<> Seen;
  for (; !Work.empty() && Seen.size() < Bounds().Configurations;
       Work.pop_front())
    for (const Move &Steps : movesFrom(M, Work.front().Now))
      for (unsigned Ending = 0; Ending < 1u << Steps.size(); ++Ending) {
        Progress Next = Work.front();
        bool Fits = true;
        for (unsigned I = 0; Fits && I < Steps.size(); ++I)
          Fits = Next.take(M, Query, Steps[I], Ending >> I & 1);
        if (!Fits)
          continue;
        if (Next.Phase == Query.Phases.size())
          return true;
        if (std::string Key = Next.key();
            !Key.empty() && Seen.insert(Key).second)
          Work.push_back(std::move(Next));
      }
  return false;
}

static bool isWitness(const Model &M, const PhaseQuery &Query,
                      const PhaseDecision &D) {
  if (Configuration(M).replay(M, D.Witness) != D.Witness.size())
    return false;
  Progress Run{Configuration(M)};
  for (size_t I = 0; I < D.Witness.size(); ++I)
    if (!Run.take(M, Query, D.Witness[I], is_contained(D.Positions, I)))
      return false;
  auto IsNamed = [&](Actor Who, uint32_t Thread) {
    return Run.Threads[Who] < 0 || Run.Threads[Who] == int(Thread);
  };
  return Run.Phase == Query.Phases.size() && IsNamed(ActorA, D.FirstThread) &&
         IsNamed(ActorB, D.SecondThread);
}

PhaseQuery randomPhaseQuery(uint64_t Seed, const Model &M) {
  std::mt19937 Roll(Seed);
  auto AnyEdge = [&] { return EdgeId(Roll() % M.Edges.size()); };
  Configuration C(M);
  Schedule Run;
  for (unsigned I = 0; I < 60; ++I) {
    std::vector<Move> Moves = movesFrom(M, C);
    if (Moves.empty())
      break;
    for (Step S : Moves[Roll() % Moves.size()]) {
      C.take(M, S);
      if (S.Taken)
        Run.push_back(S);
    }
  }

  uint32_t First = Roll() % C.Threads.size();
  uint32_t Threads[2] = {First, uint32_t((First + 1) % C.Threads.size())};
  std::vector<EdgeId> Taken[2];
  for (Actor Who : {ActorA, ActorB})
    for (Step S : Run)
      if (S.Thread == Threads[Who])
        Taken[Who].push_back(S.Taken);

  // Each actor keeps its own order, but they are interleaved anew.
  PhaseQuery Query;
  size_t Next[2] = {0, 0};
  for (unsigned I = 0, Count = 2 + Roll() % 3; I < Count; ++I) {
    Actor Who = Actor(Roll() % 5 ? I % 2 : Roll() % 2);
    Next[Who] += Roll() % (1 + Taken[Who].size() / 2);
    EdgeId E =
        Next[Who] < Taken[Who].size() ? Taken[Who][Next[Who]++] : AnyEdge();
    Phase &P = Query.Phases.emplace_back(Phase{Who, {E}});
    for (auto *Edges : {&P.Edges, &P.Forbidden, &P.ForbiddenToA})
      if (Roll() % 5 == 0)
        Edges->push_back(AnyEdge());
    if (Roll() % 6 == 0)
      Query.Units[Who].push_back(M.Nodes[M.Edges[E].From].Owner);
  }
  return Query;
}

static std::string toText(const PhaseQuery &Query) {
  std::string Text;
  auto List = [&](StringRef Name, const auto &Ids) {
    Text += Name;
    for (auto Id : Ids)
      Text += " " + std::to_string(Id.index());
  };
  for (const Phase &P : Query.Phases) {
    List(P.By == ActorA ? "\nA takes" : "\nB takes", P.Edges);
    List(", forbidden", P.Forbidden);
    List(", to A", P.ForbiddenToA);
  }
  List("\nunits of A", Query.Units[ActorA]);
  List(", of B", Query.Units[ActorB]);
  return Text + "\n";
}

std::string phaseFault(const Model &M, const PhaseQuery &Query,
                       const PhaseDecision &D) {
  const char *Fault = nullptr;
  if (D.Result == Answer::Unreachable && isAnswered(M, Query))
    Fault = ": an execution is excluded";
  if (D.Result == Answer::Reachable && D.Approximation.empty() &&
      !isWitness(M, Query, D))
    Fault = ": the witness does not answer the query";
  return Fault ? D.Engine + Fault + toText(Query) + toText(M) : "";
}

} // namespace racecheck::test
