//===- ProgramGraph.cpp - A concurrent program graph, spelt out -----------===//

#include "Search.h"
#include "llvm/Support/GraphWriter.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines {
using namespace kronecker;

/// The state once the first thread has done its leading spawns.
static State startTogether(Product &P) {
  State S = P.initial();
  for (LocalId Main = P.threads().start(P.graph().model().Main, {});;) {
    const Row &R = P.threads().row(Main);
    if (R.Ended || R.Entries.size() != 1 || !R.Entries[0].Child ||
        !(Main < R.Entries[0].To))
      return S;
    P.lookAt(S);
    S = *P.after({Party{Main, 0}});
    Main = R.Entries[0].To;
  }
}

std::optional<ProgramGraph> buildProgramGraph(const Model &M, SkipEdges Skips,
                                              Budget &Steps) {
  Skeleton Graph(M, {}, Skips, Steps);
  if (Steps.exhausted())
    return std::nullopt;
  Bounding Bounds;
  Product P(Graph, Bounds, Steps);
  Search S(P, startTogether(P), {false, true}, Bounds, Steps);
  while (S.advance())
    S.expand(BitVector(P.size(), true));
  if (Steps.exhausted())
    return std::nullopt;
  return S.graph();
}

static std::string describe(const Model &M, const Action &A) {
  std::string Way = A.Try ? "try " : "";
  switch (A.Kind) {
  case ActionKind::Skip:
  case ActionKind::Call:
    break;
  case ActionKind::Spawn:
    return "spawn " + M.Procedures[A.procedure()].Name;
  case ActionKind::Join:
    return Way + "join " + M.Groups[A.Group].Name;
  case ActionKind::Acquire:
    return Way + (A.Shared ? "acquire shared " : "acquire ") +
           M.Locks[A.lock()].Name;
  case ActionKind::Release:
    return "release " + M.Locks[A.lock()].Name;
  case ActionKind::Post:
    return "post " + M.Semaphores[A.semaphore()].Name;
  case ActionKind::Take:
    return Way + "take " + M.Semaphores[A.semaphore()].Name;
  case ActionKind::Arrive:
    return "arrive " + M.Barriers[A.barrier()].Name;
  case ActionKind::Data:
    return Way + "data " + M.Variables[A.variable()].Name;
  }
  return "skip";
}

static std::string describe(const Model &M, const ProgramGraph::Node &N) {
  auto Number = [](auto Known) {
    return Known ? std::to_string(*Known) : "any";
  };
  std::string Text;
  for (ProgramGraph::Threads T : N.Running)
    Text += M.Procedures[M.Nodes[T.At].Owner].Name + " at n" +
            std::to_string(T.At.index()) +
            (T.Count == 1u ? "\n" : " x " + Number(T.Count) + "\n");
  for (SemaphoreId S : M.Semaphores.ids())
    Text += M.Semaphores[S].Name + " = " + Number(N.Counts[S]) + "\n";
  for (VariableId V : M.Variables.ids())
    Text += M.Variables[V].Name + " = " + Number(N.Values[V]) + "\n";
  return Text;
}

void writeGraphviz(const Model &M, const ProgramGraph &Graph, raw_ostream &OS) {
  OS << "digraph cpg {\n  node [shape=box];\n";
  for (size_t N = 0; N != Graph.Nodes.size(); ++N)
    OS << "  " << N << " [label=\""
       << DOT::EscapeString(describe(M, Graph.Nodes[N])) << "\"];\n";
  for (ProgramGraph::Edge E : Graph.Edges) {
    const Edge &Taken = M.Edges[E.Label];
    OS << "  " << E.From << " -> " << E.To << " [label=\""
       << DOT::EscapeString(M.Procedures[M.Nodes[Taken.From].Owner].Name +
                            ": " + describe(M, Taken.Does))
       << "\"];\n";
  }
  OS << "}\n";
}

} // namespace racecheck::engines
