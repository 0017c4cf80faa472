//===- Monitors.cpp - Critical sections as procedures ---------------------===//

#include "Monitors.h"
#include "llvm/ADT/DenseMap.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines::conflict {
namespace {

class Builder {
public:
  /// Adds to `Ignored` the locks that turn out not to be scoped. If there are
  /// any, the graph is of no use.
  Builder(const Model &M, std::set<LockId> &Ignored)
      : M(M), Ignored(Ignored), G{HoldMasks(M, Ignored)} {
    for (const Edge &E : M.Edges)
      if (E.Does.Kind == ActionKind::Call)
        IsCalled[E.Does.procedure()] = true;
  }

  MonitorGraph run(Budget &Steps) {
    frameOf(M.Main);
    for (uint32_t Next = 0; Next != G.Points.size(); ++Next) {
      size_t Before = G.Arcs.size();
      visit(PointId(Next));
      if (!Steps.spend(2 + 2 * (G.Arcs.size() - Before)))
        break;
    }
    return std::move(G);
  }

private:
  struct Exit {
    PointId At;
    EdgeId Leaving;
  };

  PointId pointAt(FrameId F, NodeId N) {
    PointId &P = Points[{F, N}];
    if (!P)
      P = G.Points.add({N, F});
    return P;
  }

  FrameId frameAt(NodeId Entry, HoldMask Monitor, LockId Lock) {
    FrameId &F = Frames[{Entry, Monitor}];
    if (!F) {
      F = G.Frames.add({Monitor});
      G.Frames[F].Entry = pointAt(F, Entry);
      Locks.add(Lock);
      Exits.add({});
    }
    return F;
  }
  FrameId frameOf(ProcedureId P) {
    return frameAt(M.Procedures[P].Entry, 0, LockId());
  }

  ArcId addArc(const Arc &A) {
    ArcId Added = G.Arcs.add(A);
    G.Points[A.From].Out.push_back(Added);
    if (A.Kind == ArcKind::Pass)
      G.Points[A.Exit].Passes.push_back(Added);
    else if (A.Inner)
      G.Frames[A.Inner].Starters.push_back(Added);
    return Added;
  }

  void addPass(Arc Enter, Exit Out) {
    NodeId Resumed = M.Edges[Out.Leaving ? Out.Leaving : Enter.Taken].To;
    addArc({ArcKind::Pass, Enter.Taken, Enter.From,
            pointAt(G.Points[Enter.From].Frame, Resumed), Enter.Inner, Out.At,
            Out.Leaving});
  }
  void addEnter(PointId From, EdgeId E, FrameId Inner) {
    ArcId Enter = addArc({ArcKind::Enter, E, From, {}, Inner});
    for (Exit Out : Exits[Inner])
      addPass(G.Arcs[Enter], Out);
  }
  void addExit(FrameId F, Exit Out) {
    Exits[F].push_back(Out);
    for (ArcId Starter : G.Frames[F].Starters)
      if (G.Arcs[Starter].Kind == ArcKind::Enter)
        addPass(G.Arcs[Starter], Out);
  }

  void visit(PointId P) {
    NodeId N = G.Points[P].Node;
    FrameId F = G.Points[P].Frame;
    if (ProcedureId Owner = M.Nodes[N].Owner; N == M.Procedures[Owner].Exit) {
      if (!Locks[F])
        addExit(F, {P, {}});
      else if (IsCalled[Owner])
        Ignored.insert(Locks[F]);
    }
    for (EdgeId E : M.Nodes[N].Out) {
      const Action &A = M.Edges[E].Does;
      NodeId To = M.Edges[E].To;
      if (A.Kind == ActionKind::Call)
        addEnter(P, E, frameOf(A.procedure()));
      else if (A.Kind == ActionKind::Spawn)
        addArc({ArcKind::Spawn, E, P, pointAt(F, To), frameOf(A.procedure())});
      else if (HoldMask Monitor = G.Masks.acquired(A))
        addEnter(P, E, frameAt(To, Monitor, A.lock()));
      else if (!G.Masks.released(A))
        addArc({ArcKind::Base, E, P, pointAt(F, To)});
      else if (Locks[F] == A.lock())
        addExit(F, {P, E});
      else
        Ignored.insert(A.lock());
    }
  }

  const Model &M;
  std::set<LockId> &Ignored;
  MonitorGraph G;
  Table<ProcedureId, bool> IsCalled{M.Procedures.size()};
  DenseMap<std::pair<NodeId, HoldMask>, FrameId> Frames;
  DenseMap<std::pair<FrameId, NodeId>, PointId> Points;
  Table<FrameId, LockId> Locks;
  Table<FrameId, SmallVector<Exit, 1>> Exits;
};

} // namespace

std::optional<MonitorGraph> findMonitors(const Model &M, Budget &Steps) {
  std::set<LockId> Ignored;
  while (Steps.spend(M.Edges.size() / 8)) {
    Builder Next(M, Ignored);
    size_t Known = Ignored.size();
    MonitorGraph G = Next.run(Steps);
    if (Ignored.size() == Known && !Steps.exhausted())
      return G;
  }
  return std::nullopt;
}

} // namespace racecheck::engines::conflict
