//===- Witness.cpp - From a path of the product to a schedule -------------===//

#include "Witness.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines::kronecker {
namespace {

class Speller {
public:
  Speller(Product &P, Budget &Steps)
      : Graph(P.graph()), M(Graph.model()), Matrix(P.threads()), Steps(Steps) {
    Threads.push_back({Matrix.start(M.Main, {}), {M.Procedures[M.Main].Entry}});
  }

  void play(const Move &Parties) {
    SmallVector<uint32_t, 2> Movers;
    for (Party Each : Parties)
      Movers.push_back(send({Each.Local, {Destination::ToEntry, Each.Entry}}));
    for (auto [Mover, Each] : zip(Movers, Parties)) {
      const Entry &E = Matrix.row(Each.Local).Entries[Each.Entry];
      if (E.Does.Kind == ActionKind::Join)
        endGroup(E.Does.Group);
      if (!E.Chooses)
        take(Mover, E.Edge);
      Threads[Mover].Local = E.To;
      if (E.Child)
        Threads.push_back({E.Child, {M.Procedures[E.Does.procedure()].Entry}});
    }
  }

  /// Takes a thread out of its place and to its goal. Returns its number.
  uint32_t send(Stop S) {
    uint32_t T = 0;
    while (Threads[T].Local != S.Local)
      ++T;
    Steps.spend(T / 16);
    Threads[T].Local = {};
    for (EdgeId E : Matrix.route(S.Local, S.Goal)) {
      walkTo(T, E ? M.Edges[E].From : exitOf(T));
      take(T, E);
    }
    if (Steps.exhausted())
      return T;
    if (S.Goal.Kind == Destination::ToMark)
      Graph.walkToMark(T, Threads[T].Stack.back(), S.Goal.Index, Out, Steps);
    else
      walkTo(T, edgeOf(S) ? M.Edges[edgeOf(S)].From : exitOf(T));
    return T;
  }

  EdgeId edgeOf(Stop S) {
    return S.Goal.Kind == Destination::ToEntry
               ? Matrix.row(S.Local).Entries[S.Goal.Index].Edge
               : EdgeId();
  }

  Schedule Out;

private:
  struct Thread {
    LocalId Local;
    SmallVector<NodeId, 4> Stack;
  };

  NodeId exitOf(uint32_t T) const {
    return M.Procedures[M.Nodes[Threads[T].Stack.back()].Owner].Exit;
  }

  void walkTo(uint32_t T, NodeId N) {
    Graph.walkToNode(T, Threads[T].Stack.back(), N, Out, Steps);
    Threads[T].Stack.back() = N;
  }

  void take(uint32_t T, EdgeId Taken) {
    Out.push_back({T, Taken});
    if (!Taken)
      return Threads[T].Stack.pop_back();
    const Edge &E = M.Edges[Taken];
    Threads[T].Stack.back() = E.To;
    if (E.Does.Kind == ActionKind::Call)
      Threads[T].Stack.push_back(M.Procedures[E.Does.procedure()].Entry);
  }

  void endGroup(GroupId G) {
    for (const Thread &Each : Threads)
      if (LocalId L = Each.Local; L && Matrix.state(L).Group == G)
        Threads[send({L, {Destination::ToEnd}})].Local = Matrix.row(L).Ended;
  }

  const Skeleton &Graph;
  const Model &M;
  ThreadMatrix &Matrix;
  Budget &Steps;
  std::vector<Thread> Threads;
};

} // namespace

Witness spellOut(Product &P, ArrayRef<Move> Path, ArrayRef<Stop> Stops,
                 Budget &Steps) {
  Speller S(P, Steps);
  Witness W;
  for (const Move &Parties : Path)
    if (!Steps.exhausted())
      S.play(Parties);
  for (Stop Each : Stops)
    if (!Steps.exhausted())
      W.Stopped.push_back({S.send(Each), S.edgeOf(Each)});
  W.Steps = std::move(S.Out);
  return W;
}

} // namespace racecheck::engines::kronecker
