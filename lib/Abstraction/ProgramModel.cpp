//===- ProgramModel.cpp - From activations to procedures ------------------===//

#include "Synchronisers.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using model::Action;
using model::ActionKind;
using model::ProcedureId;

namespace {
class ModelBuilder {
public:
  ModelBuilder(const Flow &F, memory::PointsTo &Pointers,
               memory::Effects &Effects, const ThreadOrder &Order, Detail How)
      : F(F), Pointers(Pointers), Sync(F, Pointers, Effects, Order, How, Out),
        Members(F.Activations.size()), In(F.Nodes.size()),
        Copy(F.Nodes.size()) {}

  ProgramModel run() {
    Out.NodeOf.resize(F.Nodes.size());
    for (NodeId N : F.Nodes.ids())
      Members[F.Nodes[N].In].push_back(N);
    for (ArcId A : F.Arcs.ids())
      In[F.Arcs[A].To].push_back(A);
    Acts = markCallers([&](const Arc &A) {
      return A.Does.Kind == EventKind::Spawn || !Sync.actions(A).empty();
    });
    Matters = markCallers([&](const Arc &A) {
      const Node &N = F.Nodes[A.From];
      return N.FirstAccess != N.EndAccess ||
             (A.Does.Kind != EventKind::None && A.Does.Kind != EventKind::Call);
    });
    for (const Access &A : F.Accesses)
      markFrom(F.Nodes[A.At].In, Matters);
    CanEnd = markCallers(
        [](const Arc &A) { return A.Does.Kind == EventKind::EndThread; });
    Out.Model.Main = thread(ActivationId(0));
    for (; !Work.empty(); Work.pop_front())
      fill(Work.front());
    Out.FlowNode.resize(Out.Model.Nodes.size());
    Out.FlowArc.resize(Out.Model.Edges.size());
    return std::move(Out);
  }

private:
  /// A way out of an activation: an exit, the thread's end, or none at all.
  static constexpr NodeId ThreadEnd = NodeId(~0u - 8);
  using Way = std::pair<ActivationId, NodeId>;

  void markFrom(ActivationId First, std::vector<bool> &Marked) const {
    for (llvm::SmallVector<ActivationId, 8> Up = {First}; !Up.empty();) {
      ActivationId A = Up.pop_back_val();
      if (Marked[A.index()])
        continue;
      Marked[A.index()] = true;
      for (ArcId Call : F.Activations[A].Callers)
        if (F.Arcs[Call].Does.Kind == EventKind::Call)
          Up.push_back(F.Nodes[F.Arcs[Call].From].In);
    }
  }
  /// The activations that have such an arc, or call one that does.
  template <typename TestT> std::vector<bool> markCallers(TestT Test) const {
    std::vector<bool> Marked(F.Activations.size());
    for (const Arc &A : F.Arcs)
      if (!Marked[F.Nodes[A.From].In.index()] && Test(A))
        markFrom(F.Nodes[A.From].In, Marked);
    return Marked;
  }

  /// The procedure for this way has all the nodes. The others have only those
  /// that lead out by their way.
  NodeId firstWay(ActivationId A) const {
    return F.Activations[A].Exits.empty() ? NodeId()
                                          : F.Activations[A].Exits[0];
  }
  std::string name(ActivationId A) const {
    return Pointers.Program
        .text(Pointers.function(F.Activations[A].Instance).Name)
        .str();
  }
  void addEdge(model::NodeId From, model::NodeId To, Action Does, ArcId Of) {
    model::EdgeId E = Out.Model.addEdge(From, To, Does);
    Out.FlowArc.resize(E.index() + 1);
    Out.FlowArc[E] = Of;
  }

  Action call(ActivationId A, NodeId Exit) {
    if (!(Exit == firstWay(A) ? Matters : Acts)[A.index()])
      return {};
    ProcedureId &P = Procedures[{A, Exit}];
    if (!P) {
      P = Out.Model.addProcedure(name(A));
      Work.push_back({A, Exit});
    }
    return Action::on(ActionKind::Call, P);
  }

  ProcedureId thread(ActivationId A) {
    if (ProcedureId Known = Threads.lookup(A))
      return Known;
    ProcedureId P = Threads[A] = Out.Model.addProcedure(
        "thread " + Pointers.name(F.Activations[A].Thread));
    std::vector<NodeId> Ways = F.Activations[A].Exits;
    if (Ways.empty())
      Ways.push_back({});
    if (CanEnd[A.index()])
      Ways.push_back(ThreadEnd);
    model::NodeId Entry = Out.Model.Procedures[P].Entry;
    model::NodeId Exit = Out.Model.Procedures[P].Exit;
    for (NodeId Leaving : Ways)
      addEdge(Entry, Leaving ? Exit : Out.Model.addNode(P), call(A, Leaving),
              {});
    return P;
  }

  bool endsThread(const Arc &A) const {
    return A.Does.Kind == EventKind::EndThread ||
           (A.Does.Kind == EventKind::Call && CanEnd[A.Does.Callee.index()]);
  }

  std::vector<NodeId> nodesOf(Way W) const {
    if (W.second == firstWay(W.first))
      return Members[W.first];
    std::vector<NodeId> Nodes;
    llvm::DenseSet<NodeId> Seen;
    auto Add = [&](NodeId N) {
      if (Seen.insert(N).second)
        Nodes.push_back(N);
    };
    if (W.second != ThreadEnd)
      Add(W.second);
    else
      for (NodeId N : Members[W.first])
        for (ArcId A : F.Nodes[N].Out)
          if (endsThread(F.Arcs[A]))
            Add(N);
    for (size_t I = 0; I < Nodes.size(); ++I)
      for (ArcId A : In[Nodes[I]])
        Add(F.Arcs[A].From);
    return Nodes;
  }

  void fill(Way W) {
    ProcedureId P = Procedures.lookup(W);
    const model::NodeId Entry = Out.Model.Procedures[P].Entry;
    const model::NodeId Exit = Out.Model.Procedures[P].Exit;
    std::vector<NodeId> Nodes = nodesOf(W);
    for (NodeId N : Nodes) {
      Copy[N] = Out.Model.addNode(P);
      Out.FlowNode.resize(Copy[N].index() + 1);
      Out.FlowNode[Copy[N]] = N;
      if (W.second == firstWay(W.first))
        Out.NodeOf[N] = Copy[N];
    }
    if (model::NodeId First = Copy[F.Activations[W.first].Entry])
      addEdge(Entry, First, {}, {});
    for (NodeId N : Nodes) {
      if (N == W.second)
        addEdge(Copy[N], Exit, {}, {});
      for (ArcId Id : F.Nodes[N].Out) {
        const Arc &A = F.Arcs[Id];
        if (W.second == ThreadEnd && endsThread(A))
          addEdge(Copy[N], Exit,
                  A.Does.Callee ? call(A.Does.Callee, ThreadEnd) : Action(),
                  Id);
        if (Copy[A.To])
          translate(Id, P);
      }
    }
    for (NodeId N : Nodes)
      Copy[N] = {};
  }

  void translate(ArcId Id, ProcedureId P) {
    const Arc &A = F.Arcs[Id];
    llvm::SmallVector<Action, 1> Actions;
    if (A.Does.Kind == EventKind::Call) {
      Actions = {call(A.Does.Callee, A.Does.Exit)};
    } else if (A.Does.Kind == EventKind::Spawn) {
      Actions = {Action::on(ActionKind::Spawn, thread(A.Does.Callee))};
      Actions[0].Group = Sync.group(A.Does.Thread);
      llvm::append_range(Actions, Sync.actions(A));
    } else {
      Actions = Sync.actions(A);
    }
    model::NodeId From = Copy[A.From];
    for (size_t I = 1; I < Actions.size(); ++I) {
      model::NodeId Next = Out.Model.addNode(P);
      addEdge(std::exchange(From, Next), Next, Actions[I], {});
    }
    addEdge(From, Copy[A.To], Actions.empty() ? Action() : Actions[0], Id);
  }

  const Flow &F;
  memory::PointsTo &Pointers;
  ProgramModel Out;
  Synchronisers Sync;
  Table<ActivationId, std::vector<NodeId>> Members;
  Table<NodeId, llvm::SmallVector<ArcId, 2>> In;
  /// The nodes of the procedure that is being filled.
  Table<NodeId, model::NodeId> Copy;
  std::vector<bool> Acts, Matters, CanEnd;
  llvm::DenseMap<Way, ProcedureId> Procedures;
  llvm::DenseMap<ActivationId, ProcedureId> Threads;
  std::deque<Way> Work;
};
} // namespace

ProgramModel abstraction::buildModel(const Flow &F, memory::PointsTo &Pointers,
                                     memory::Effects &Effects,
                                     const ThreadOrder &Order, Detail How) {
  return ModelBuilder(F, Pointers, Effects, Order, How).run();
}
