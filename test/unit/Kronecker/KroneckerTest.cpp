//===- KroneckerTest.cpp - The paper's results, and random models ---------===//

#include "Common/RandomModel.h"
#include "racecheck/Engines/Kronecker/Deadlocks.h"
#include "racecheck/Engines/Kronecker/ProgramGraph.h"
#include "llvm/Support/raw_ostream.h"
#include "gtest/gtest.h"
#include <set>

using namespace racecheck;
using namespace racecheck::engines;
using namespace racecheck::model;
using namespace racecheck::test;

namespace {

constexpr uint64_t Plenty = 20'000'000;

ProgramGraph graphOf(const std::string &Text,
                     SkipEdges Skips = SkipEdges::Interleaved) {
  Budget Steps(Plenty);
  return buildProgramGraph(parseModel(Text).M, Skips, Steps).value();
}

Decision decide(const std::string &Text) {
  ParsedModel P = parseModel(Text);
  PairQuery Query = pairOf(P, "A", "B");
  Budget Steps(Plenty);
  Decision D = decideByKronecker(P.M, Query, Steps)[0];
  if (D.Result == Answer::Reachable && D.Approximation.empty()) {
    EXPECT_EQ(witnessFault(P.M, Query, D), "");
  }
  return D;
}

bool isExcluded(const std::string &Text) {
  return decide(Text).Result == Answer::Unreachable;
}

bool isShown(const std::string &Text) {
  Decision D = decide(Text);
  return D.Result == Answer::Reachable && D.Approximation.empty();
}

DeadlockDecision anyDeadlock(const Model &M, uint64_t Limit = Plenty) {
  Budget Steps(Limit);
  return findDeadlocks(M, DeadlockQuery(), Steps)[0];
}

size_t waitersIn(const std::string &Text) {
  DeadlockDecision D = anyDeadlock(parseModel(Text).M);
  EXPECT_NE(D.Result, Answer::Undecided);
  EXPECT_EQ(D.Approximation, "");
  return D.Waiting.size();
}

/// A first thread that starts one thread for each body.
std::string threads(const std::vector<std::string> &Bodies) {
  std::string Main = "procedure main\n entry -> exit: ", Rest;
  for (size_t I = 0; I != Bodies.size(); ++I) {
    Main += (I ? "; spawn t" : "spawn t") + std::to_string(I);
    Rest += "procedure t" + std::to_string(I) + "\n" + Bodies[I] + "\n";
  }
  return Main + "\n" + Rest;
}

std::string philosophers(unsigned Count, bool LastIsLeftHanded) {
  std::string Forks;
  std::vector<std::string> Bodies;
  for (unsigned I = 0; I != Count; ++I) {
    std::string A = "f" + std::to_string(I);
    std::string B = "f" + std::to_string((I + 1) % Count);
    Forks += "lock " + A + "\n";
    if (LastIsLeftHanded && I + 1 == Count)
      std::swap(A, B);
    Bodies.push_back("entry -> entry: acquire " + A + "; acquire " + B +
                     "; release " + B + "; release " + A);
  }
  return Forks + threads(Bodies);
}

TEST(Paper, MutualExclusionHasTwelveNodesAndEdges) {
  std::string Body = "entry -> exit: take s; skip; post s";
  ProgramGraph G = graphOf("semaphore s 1\n" + threads({Body, Body}));
  EXPECT_EQ(G.Nodes.size(), 12u);
  EXPECT_EQ(G.Edges.size(), 12u);
}

TEST(Paper, ClientsGrowLinearly) {
  // With 64 clients the order of the matrix is past 64 bits.
  for (unsigned Clients : {1, 2, 8, 32, 64}) {
    ProgramGraph G =
        graphOf("semaphore s 1\n" +
                threads(std::vector<std::string>(
                    Clients, "entry -> entry: take s; skip; post s")));
    EXPECT_EQ(G.Nodes.size(), 2 * Clients + 1);
    EXPECT_EQ(G.Edges.size(), 3 * Clients);
  }
}

TEST(Paper, SectionSixHasNineteenNodes) {
  EXPECT_EQ(graphOf("semaphore s 1\n" +
                    threads({"entry -> exit: take s; skip; skip; post s",
                             "entry -> exit: skip; take s; skip; post s"}))
                .Nodes.size(),
            19u);
}

TEST(Paper, SectionSixEndsInThreeTuples) {
  // The model has no copies, so a read branches on the value.
  ProgramGraph G = graphOf(
      "semaphore s 1\nvariable sv 0\nvariable r -1\nvariable t -1\n" +
      threads({"entry -> a: take s\n"
               "a -> b: data sv == 0; data r set 1; data sv set 1\n"
               "a -> b: data sv == 1; data r set 2; data sv set 2\n"
               "b -> exit: post s",
               "entry -> b: data sv == 0; take s; data t set 1; data sv set 1\n"
               "entry -> b: data sv == 1; take s; data t set 2; data sv set 2\n"
               "b -> exit: post s"}));
  std::set<std::vector<int64_t>> Ends;
  for (const ProgramGraph::Node &N : G.Nodes)
    if (N.Running.empty())
      Ends.insert({*N.Values[VariableId(0)], *N.Values[VariableId(1)],
                   *N.Values[VariableId(2)]});
  EXPECT_EQ(Ends, decltype(Ends)({{1, 1, 1}, {2, 1, 2}, {2, 2, 1}}));
}

TEST(Paper, EdgesThatTouchNothingAreNotInterleaved) {
  std::string Body = "entry -> exit: skip; skip";
  EXPECT_EQ(graphOf(threads({Body, Body})).Nodes.size(), 9u);
  // The paper gets down to five.
  EXPECT_EQ(graphOf(threads({Body, Body}), SkipEdges::Reduced).Nodes.size(),
            1u);
}

TEST(Paper, ExampleFourKeepsBothLoops) {
  ProgramGraph G = graphOf("semaphore s 1\nvariable b 0\nvariable c 0\n" +
                               threads({"entry -> entry: skip; take s; "
                                        "data b set 0; post s",
                                        "entry -> exit: data c set 1"}),
                           SkipEdges::Reduced);
  // A loop of three edges before `c` and one after, and `c` from each node.
  ASSERT_EQ(G.Nodes.size(), 6u);
  unsigned Within[2] = {};
  for (ProgramGraph::Edge E : G.Edges) {
    int64_t C = *G.Nodes[E.From].Values[VariableId(1)];
    Within[C] += G.Nodes[E.To].Values[VariableId(1)] == C;
  }
  EXPECT_EQ(Within[0], 3u);
  EXPECT_EQ(Within[1], 3u);
  EXPECT_EQ(G.Edges.size(), 9u);
}

TEST(Paper, TheoremOneHoldsForAnyNumberOfThreads) {
  auto Holds = [](const std::string &Body) {
    Budget Steps(1000);
    return holdsOneAtATime(
        parseModel("semaphore a 1\nsemaphore b 3\nlock m\nprocedure main\n"
                   "entry -> entry: spawn t\nprocedure t\n" +
                   Body)
            .M,
        Steps);
  };
  EXPECT_TRUE(Holds("entry -> entry: take a; skip; post a\n"
                    "entry -> entry: take b; post b\n"
                    "entry -> exit: acquire m; release m"));
  EXPECT_FALSE(Holds("entry -> exit: take a; take b; post b; post a"));
  EXPECT_FALSE(Holds("entry -> exit: acquire m; take b; post b; release m"));
  EXPECT_FALSE(Holds("entry -> exit: take a"));
  EXPECT_FALSE(Holds("entry -> exit: acquire m"));
}

TEST(Deadlocks, SymmetryAloneProvesNothing) {
  auto Body = [](const std::string &A, const std::string &B) {
    return "entry -> l: take " + A + "\nl -> l: take " + B + "; post " + B +
           "\nl -> exit: post " + A;
  };
  std::string Head = "semaphore a 1\nsemaphore b 1\n";
  EXPECT_EQ(waitersIn(Head + threads({Body("a", "b"), Body("b", "a")})), 2u);
  EXPECT_EQ(waitersIn(Head + threads({Body("a", "b"), Body("a", "b")})), 0u);
}

TEST(Deadlocks, AThirdThreadThatLoopsHidesNothing) {
  EXPECT_EQ(waitersIn("lock a\nlock b\nlock c\n" +
                      threads({"entry -> entry: acquire c; release c",
                               "entry -> exit: acquire a; acquire b; "
                               "release b; release a",
                               "entry -> exit: acquire b; acquire a; "
                               "release a; release b"})),
            2u);
}

TEST(Deadlocks, PhilosophersStarveUnlessOneIsLeftHanded) {
  EXPECT_EQ(waitersIn(philosophers(30, false)), 30u);
  EXPECT_EQ(waitersIn(philosophers(6, true)), 0u);
}

TEST(Deadlocks, AThreadCutOffByTheBoundMayStillHelp) {
  // The second thread goes on posting, however deep its recursion is.
  Model M =
      parseModel("semaphore s 0\n" +
                 threads({"entry -> entry: take s", "entry -> exit: call f"}) +
                 "procedure f\nentry -> exit: post s; call f\n")
          .M;
  EXPECT_TRUE(anyDeadlock(M).Waiting.empty());
}

TEST(Deadlocks, AGraphPastTheBudgetIsUndecided) {
  EXPECT_EQ(anyDeadlock(parseModel(philosophers(40, true)).M, 50'000).Result,
            Answer::Undecided);
}

TEST(Unbounded, ThreadsStayOrderedBySemaphoresAndJoins) {
  std::string Workers = "procedure main\nentry -> entry: spawn t\n"
                        "procedure t\nentry -> A: take s\nA -> B\n"
                        "B -> entry: post s\n";
  EXPECT_TRUE(isExcluded("semaphore s 1\n" + Workers));
  EXPECT_TRUE(isShown("semaphore s 2\n" + Workers));

  std::string Rest = "\nA -> exit\nprocedure t\nentry -> B: acquire m\n"
                     "B -> exit: release m\n";
  std::string Head = "lock m\ngroup g\nprocedure main\n"
                     "entry -> entry: spawn t into g\nentry -> A: ";
  EXPECT_TRUE(isExcluded(Head + "join g" + Rest));
  EXPECT_TRUE(isShown(Head + "skip" + Rest));
}

TEST(Unbounded, RecursionIsSaidToBeApproximated) {
  // As many takes as posts, which no finite automaton can count.
  Decision D = decide("semaphore s 0\n" +
                      threads({"entry -> A: call f; take s", "entry -> B"}) +
                      "procedure f\nentry -> exit\n"
                      "entry -> exit: post s; call f; take s\n");
  EXPECT_EQ(D.Result, Answer::Reachable);
  EXPECT_EQ(D.Approximation, "recursion");
}

TEST(Unbounded, DeepButBoundedReentrancyIsExact) {
  std::string Five = "acquire m; acquire m; acquire m; acquire m; acquire m; "
                     "release m; release m; release m; release m";
  auto With = [&](const std::string &More) {
    return "lock m reentrant\n" +
           threads({"entry -> A: " + Five + More, "entry -> B: acquire m"});
  };
  EXPECT_TRUE(isExcluded(With("")));
  EXPECT_TRUE(isShown(With("; release m")));
}

TEST(Graphviz, ShowsThreadsCountsAndActions) {
  ParsedModel P = parseModel("semaphore \"s\\22\" 0\n" +
                             threads({"entry -> A\nA -> exit: post \"s\\22\"",
                                      "entry -> B: take \"s\\22\""}));
  std::string Text;
  llvm::raw_string_ostream OS(Text);
  Budget Steps(Plenty);
  decideByKronecker(P.M, pairOf(P, "A", "B"), Steps, &OS);
  EXPECT_EQ(OS.str().find("digraph cpg {"), 0u);
  EXPECT_NE(Text.find(R"([label="t0: post s\""];)"), std::string::npos) << Text;
  EXPECT_NE(Text.find(R"(s\" = 1\n)"), std::string::npos) << Text;
}

/// Each seed has its own mix of features.
Features featuresOf(uint64_t Seed) {
  uint64_t Bits = Seed * 0x9e3779b97f4a7c15 >> 32;
  auto OneIn = [&](unsigned Cases) {
    return std::exchange(Bits, Bits / Cases) % Cases == 0;
  };
  Features With;
  With.Style = static_cast<Locking>(Seed % 4);
  With.Reentrant = OneIn(3);
  With.Shared = OneIn(3);
  With.TryLocks = OneIn(3);
  With.Recursion = OneIn(5);
  With.SpawnsInLoops = OneIn(5);
  With.Joins = OneIn(2);
  With.Semaphores = OneIn(2);
  With.Barriers = OneIn(3);
  With.Variables = OneIn(3);
  With.Threads = OneIn(4) ? 4 : 3;
  return With;
}

const Bounds Small = {5, 4, 4, 1500};

TEST(Random, PairsAgreeWithTheExplorer) {
  unsigned Excluded = 0, Shown = 0;
  for (uint64_t Seed = 0; Seed != randomModelCount(60); ++Seed) {
    Model M = randomModel(Seed, featuresOf(Seed));
    Exploration Truth(M, Small);
    std::vector<PairQuery> Queries = randomQueries(Seed, M, Truth);
    Budget Steps(Truth.isComplete() ? Plenty : 30'000);
    std::vector<Decision> All = decideByKronecker(M, Queries, Steps);
    for (size_t I = 0; I != Queries.size(); ++I) {
      // Alone, a query gets more reduction, and little budget cuts it short.
      Budget Own(I % 4 ? 10'000 : 300 + Seed % 1000);
      for (const Decision &D :
           {All[I], decideByKronecker(M, Queries[I], Own)[0]})
        ASSERT_EQ(decisionFault(M, Truth, Queries[I], D), "") << Seed;
      if (Truth.isComplete() && !featuresOf(Seed).Recursion) {
        ASSERT_NE(All[I].Result, Answer::Undecided) << Seed;
        ASSERT_EQ(All[I].Approximation, "") << Seed << toText(M);
      }
      Excluded += All[I].Result == Answer::Unreachable;
      Shown += !All[I].Witness.empty();
    }
  }
  EXPECT_GT(Excluded, 50u);
  EXPECT_GT(Shown, 50u);
}

/// The definition in Deadlocks.h, on a configuration and by brute force.
class DeadlockOracle {
public:
  DeadlockOracle(const Model &M, const Configuration &C) : M(M), C(C) {}

  bool isDeadlock(llvm::ArrayRef<Step> Set) const {
    return !Set.empty() &&
           llvm::all_of(Set, [&](Step S) { return waitsForEver(S, Set); });
  }

  /// Adds the edges at which some deadlock has a thread.
  void collect(std::set<EdgeId> &Edges, std::vector<Step> Set = {},
               uint32_t Thread = 0) const {
    if (Thread == C.Threads.size()) {
      if (isDeadlock(Set))
        for (Step S : Set)
          Edges.insert(S.Taken);
      return;
    }
    collect(Edges, Set, Thread + 1);
    for (EdgeId E : M.Nodes[C.Threads[Thread].at()].Out)
      if (!C.allows(M, {Thread, E}) ||
          M.Edges[E].Does.Kind == ActionKind::Arrive) {
        Set.push_back({Thread, E});
        collect(Edges, Set, Thread + 1);
        Set.pop_back();
      }
  }

private:
  /// Whether a path from `N` has an edge that helps `Wait`, or with no `Wait`,
  /// ends at the exit. `Calling` cuts off recursion.
  bool leadsTo(NodeId N, const Action *Wait,
               std::set<ProcedureId> Calling = {}) const {
    std::set<NodeId> Seen = {N};
    for (std::vector<NodeId> Pending = {N}; !Pending.empty();) {
      NodeId Next = Pending.back();
      Pending.pop_back();
      for (EdgeId Out : M.Nodes[Next].Out) {
        const Action &A = M.Edges[Out].Does;
        if (Wait && helps(A, *Wait))
          return true;
        if (A.Kind == ActionKind::Call || A.Kind == ActionKind::Spawn) {
          std::set<ProcedureId> Deeper = Calling;
          bool IsNew = Deeper.insert(A.procedure()).second;
          NodeId Entry = M.Procedures[A.procedure()].Entry;
          if (Wait && IsNew && leadsTo(Entry, Wait, Deeper))
            return true;
          if (A.Kind == ActionKind::Call &&
              !(Wait ? leadsTo(Entry, nullptr)
                     : IsNew && leadsTo(Entry, nullptr, Deeper)))
            continue;
        }
        if (Seen.insert(M.Edges[Out].To).second)
          Pending.push_back(M.Edges[Out].To);
      }
    }
    return !Wait && Seen.count(M.Procedures[M.Nodes[N].Owner].Exit);
  }

  static bool helps(const Action &A, const Action &Wait) {
    return A.Operand == Wait.Operand &&
           A.Kind ==
               (Wait.Kind == ActionKind::Take ? ActionKind::Post : Wait.Kind) &&
           (A.Kind != ActionKind::Data || A.Change != Update::Keep);
  }

  bool canHelp(const ThreadState &T, const Action &Wait) const {
    for (NodeId N : llvm::reverse(T.Stack)) {
      if (leadsTo(N, &Wait))
        return true;
      if (!leadsTo(N, nullptr))
        break;
    }
    return false;
  }

  bool waitsForEver(Step S, llvm::ArrayRef<Step> Set) const {
    const Action &A = M.Edges[S.Taken].Does;
    if (A.Try || M.Edges[S.Taken].From != C.Threads[S.Thread].at())
      return false;
    if (A.Kind != ActionKind::Arrive
            ? C.allows(M, S)
            : llvm::count_if(Set, [&](Step Other) {
                return helps(M.Edges[Other.Taken].Does, A);
              }) >= M.Barriers[A.barrier()].Parties)
      return false;
    bool OneSuffices =
        A.Kind == ActionKind::Acquire || A.Kind == ActionKind::Join;
    for (uint32_t T = 0; T != C.Threads.size(); ++T) {
      const ThreadState &Other = C.Threads[T];
      bool Waits = llvm::any_of(Set, [&](Step W) { return W.Thread == T; });
      if (A.Kind == ActionKind::Join && Waits && Other.Group == A.Group)
        return true;
      if (A.Kind == ActionKind::Acquire && (Waits || Other.hasEnded(M)) &&
          !(T == S.Thread && M.Locks[A.lock()].Reentrant))
        for (Hold H : Other.Holds)
          if (H.Lock == A.lock() && !(H.Shared && A.Shared))
            return true;
      if (!OneSuffices && !Waits && canHelp(Other, A))
        return false;
    }
    return !OneSuffices;
  }

  const Model &M;
  const Configuration &C;
};

TEST(Random, DeadlocksAgreeWithTheExplorer) {
  unsigned Free = 0, Found = 0;
  for (uint64_t Seed = 0; Seed != randomModelCount(40); ++Seed) {
    Model M = randomModel(Seed, featuresOf(Seed));
    Exploration Truth(M, Small);
    std::set<EdgeId> Stuck;
    for (const Configuration &C : Truth.configurations())
      DeadlockOracle(M, C).collect(Stuck);

    auto Check = [&](const DeadlockDecision &D, bool IsSeen) {
      if (D.Result == Answer::Unreachable)
        return !IsSeen;
      if (D.Result == Answer::Undecided || !D.Approximation.empty())
        return !Truth.isComplete() || featuresOf(Seed).Recursion;
      Configuration C(M);
      return C.replay(M, D.Witness) == D.Witness.size() &&
             DeadlockOracle(M, C).isDeadlock(D.Waiting);
    };
    uint64_t Limit = Truth.isComplete() ? Plenty : 10'000;
    DeadlockDecision Any = anyDeadlock(M, Limit);
    ASSERT_TRUE(Check(Any, !Stuck.empty())) << Seed << "\n" << toText(M);
    Free += Any.Result == Answer::Unreachable;
    Found += !Any.Waiting.empty();
    for (EdgeId E : M.Edges.ids()) {
      if (!Stuck.count(E) && (E.index() + Seed) % 8)
        continue;
      Budget Steps(Limit);
      DeadlockDecision D = findDeadlocks(M, DeadlockQuery{{{E}}}, Steps)[0];
      ASSERT_TRUE(Check(D, Stuck.count(E)) &&
                  (D.Waiting.empty() || D.Waiting[0].Taken == E))
          << Seed << ": from n" << M.Edges[E].From.index() << "\n"
          << toText(M);
    }
  }
  EXPECT_GT(Free, 4u);
  EXPECT_GT(Found, 4u);
}

} // namespace
