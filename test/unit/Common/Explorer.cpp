//===- Explorer.cpp - Tries every interleaving of a model -----------------===//

#include "Common/Explorer.h"
#include "llvm/ADT/StringMap.h"
#include "llvm/Support/raw_ostream.h"
#include <set>

using namespace llvm;
using namespace racecheck::engines;
using namespace racecheck::model;

namespace racecheck::test {

ParsedModel parseModel(StringRef Text) {
  return ExitOnError("bad model: ")(parse(Text));
}

std::string toText(const Model &M) {
  std::string Text;
  raw_string_ostream OS(Text);
  print(M, OS);
  return OS.str();
}

PairQuery pairOf(const ParsedModel &P, StringRef First, StringRef Second) {
  if (!P.node(First) || !P.node(Second))
    report_fatal_error("no label " + (P.node(First) ? Second : First));
  return {{P.node(First)}, {P.node(Second)}};
}

std::vector<Move> movesFrom(const Model &M, const Configuration &C) {
  std::vector<Move> Moves, Gathering;
  auto Does = [&](Step S) { return M.Edges[S.Taken].Does; };
  for (uint32_t T = 0; T != C.Threads.size(); ++T) {
    if (C.allows(M, {T, {}}))
      Moves.push_back({Step{T, {}}});
    for (EdgeId E : M.Nodes[C.Threads[T].at()].Out) {
      Step S{T, E};
      if (Does(S).Kind != ActionKind::Arrive) {
        if (C.allows(M, S))
          Moves.push_back({S});
        continue;
      }
      for (size_t I = 0, Known = Gathering.size(); I != Known; ++I) {
        Move Larger = Gathering[I];
        if (Larger.back().Thread == T ||
            Does(Larger.back()).barrier() != Does(S).barrier())
          continue;
        Larger.push_back(S);
        Gathering.push_back(Larger);
      }
      Gathering.push_back({S});
    }
  }
  for (const Move &Parties : Gathering)
    if (Parties.size() ==
        std::max(M.Barriers[Does(Parties[0]).barrier()].Parties, 1u))
      Moves.push_back(Parties);
  return Moves;
}

static bool isWithin(const Configuration &C, Bounds Limits) {
  return C.Threads.size() <= Limits.Threads &&
         all_of(C.Threads,
                [&](const ThreadState &T) {
                  return T.Stack.size() <= Limits.Stack &&
                         T.Holds.size() <= Limits.Count;
                }) &&
         all_of(C.Counts, [&](uint64_t N) { return N <= Limits.Count; }) &&
         all_of(C.Values, [&](std::optional<int64_t> Value) {
           return std::abs(Value.value_or(0)) <= Limits.Count;
         });
}

static void encode(const Configuration &C, std::vector<uint32_t> &Key) {
  Key.clear();
  for (uint64_t Count : C.Counts)
    Key.push_back(Count);
  for (std::optional<int64_t> Value : C.Values)
    Key.push_back(Value.value_or(INT32_MIN));
  for (const ThreadState &T : C.Threads) {
    Key.push_back(T.Group.index());
    Key.push_back(T.Stack.size() << 16 | T.Holds.size());
    for (NodeId N : T.Stack)
      Key.push_back(N.index());
    for (Hold H : T.Holds)
      Key.push_back(H.Lock.index() * 2 + H.Shared);
  }
}

Exploration::Exploration(const Model &M, Bounds Limits)
    : NodeCount(M.Nodes.size()), Together(NodeCount * NodeCount) {
  StringMap<uint32_t> Numbers;
  std::vector<uint32_t> Key;
  auto NumberOf = [&](const Configuration &C) -> std::optional<uint32_t> {
    encode(C, Key);
    StringRef Bytes(reinterpret_cast<const char *>(Key.data()),
                    Key.size() * sizeof(uint32_t));
    if (auto Known = Numbers.find(Bytes); Known != Numbers.end())
      return Known->second;
    if (!Configurations.empty() &&
        (!isWithin(C, Limits) || Numbers.size() >= Limits.Configurations))
      return std::nullopt;
    Configurations.push_back(C);
    return Numbers[Bytes] = Configurations.size() - 1;
  };

  Configuration Next(M);
  NumberOf(Next);
  for (size_t I = 0; I != Configurations.size(); ++I) {
    const Configuration &C = Configurations[I];
    for (const ThreadState &A : C.Threads)
      for (const ThreadState &B : C.Threads)
        if (&A != &B)
          Together[A.at().index() * NodeCount + B.at().index()] = true;
    Successors.emplace_back();
    for (const Move &Steps : movesFrom(M, C)) {
      Next = C;
      for (Step S : Steps)
        Next.take(M, S);
      if (std::optional<uint32_t> Number = NumberOf(Next))
        Successors.back().push_back(*Number);
      else
        Complete = false;
    }
  }
}

bool Exploration::reaches(const PairQuery &Query) const {
  return any_of(Query.First, [&](NodeId A) {
    return any_of(Query.Second, [&](NodeId B) { return together(A, B); });
  });
}

std::string witnessFault(const Model &M, const PairQuery &Query,
                         const Decision &D) {
  Configuration C(M);
  if (size_t Done = C.replay(M, D.Witness); Done != D.Witness.size())
    return "step " + std::to_string(Done) + " of the witness cannot be taken";
  if (D.FirstThread == D.SecondThread ||
      std::max(D.FirstThread, D.SecondThread) >= C.Threads.size())
    return "the witness does not name two threads";
  if (!is_contained(Query.First, C.Threads[D.FirstThread].at()) ||
      !is_contained(Query.Second, C.Threads[D.SecondThread].at()))
    return "the witness ends elsewhere";
  return "";
}

std::string decisionFault(const Model &M, const Exploration &Truth,
                          const PairQuery &Query, const Decision &D) {
  std::string Fault;
  if (D.Result == Answer::Unreachable && Truth.reaches(Query))
    Fault = "a reachable pair is excluded";
  if (D.Result == Answer::Reachable && D.Approximation.empty()) {
    Fault = witnessFault(M, Query, D);
    if (Truth.isComplete() && !Truth.reaches(Query))
      Fault = "an unreachable pair is reported as exact";
  }
  if (Fault.empty())
    return Fault;
  Fault = D.Engine + ": " + Fault + ":";
  for (const std::vector<NodeId> *Side : {&Query.First, &Query.Second}) {
    for (NodeId N : *Side)
      Fault += " n" + std::to_string(N.index());
    Fault += Side == &Query.First ? " and" : " in\n";
  }
  return Fault + toText(M);
}

std::vector<PairQuery> locksetMistakes(const Model &M,
                                       const Exploration &Truth) {
  if (!Truth.isComplete())
    return {};
  // For each node, the masks of the locks held there: all, and exclusively.
  Table<NodeId, std::set<std::pair<uint64_t, uint64_t>>> Locksets(
      M.Nodes.size());
  for (const Configuration &C : Truth.configurations())
    for (const ThreadState &T : C.Threads) {
      uint64_t Held = 0, Exclusive = 0;
      for (Hold H : T.Holds) {
        Held |= uint64_t(1) << H.Lock.index() % 64;
        Exclusive |= uint64_t(!H.Shared) << H.Lock.index() % 64;
      }
      Locksets[T.at()].insert({Held, Exclusive});
    }
  auto AreCompatible = [&](NodeId A, NodeId B) {
    for (auto [HeldA, ExclusiveA] : Locksets[A])
      for (auto [HeldB, ExclusiveB] : Locksets[B])
        if (!(HeldA & ExclusiveB) && !(HeldB & ExclusiveA))
          return true;
    return false;
  };

  Model Unlocked = M;
  for (Edge &E : Unlocked.Edges)
    if (E.Does.Kind == ActionKind::Acquire ||
        E.Does.Kind == ActionKind::Release)
      E.Does = {};
  Exploration Free(Unlocked);
  std::vector<PairQuery> Mistakes;
  for (NodeId A : M.Nodes.ids())
    for (NodeId B : M.Nodes.ids())
      if (!(B < A) && Free.together(A, B) && !Truth.together(A, B) &&
          AreCompatible(A, B))
        Mistakes.push_back({{A}, {B}});
  return Mistakes;
}

} // namespace racecheck::test
