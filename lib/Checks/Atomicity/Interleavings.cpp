//===- Interleavings.cpp - Asks the engines about accesses ----------------===//

#include "Interleavings.h"
#include "racecheck/Engines/Cpds/Cpds.h"
#include "racecheck/Engines/PreStar/PreStar.h"
#include "racecheck/Model/Slice.h"

using namespace racecheck::abstraction;
using namespace racecheck::engines;
using racecheck::model::ActionKind;
using racecheck::model::EdgeId;
using racecheck::model::Resource;
using racecheck::model::ResourceKind;

namespace racecheck::checks::atomicity {

/// The program's model with an edge for each access. The edge does nothing to a
/// variable of its own, so that a slice can keep the accesses that it needs.
class Interleavings::Marked {
public:
  Marked(const Context &C, const ProgramModel &Plain)
      : C(C), Plain(Plain), M(withAccesses()), Ways(M) {}

  model::Selection select(const Interleaving &Asked, Budget &Steps) const;
  PhaseQuery translate(const Interleaving &Asked,
                       const model::Slice &Part) const;
  Outcome interpret(const PhaseDecision &D, const model::Slice &Part) const;

  const Context &C;
  const ProgramModel &Plain;
  const model::Model M;
  const model::Paths Ways;

private:
  model::Model withAccesses() const;
  Resource markOf(AccessId Id) const {
    return {ResourceKind::Variable, Plain.Model.Variables.size() + Id.index()};
  }
  /// None for the edges of the plain model.
  AccessId accessOf(EdgeId E) const {
    return Plain.Model.Edges.contains(E)
               ? AccessId()
               : AccessId(M.Edges[E].Does.Operand - markOf(AccessId(0)).Index);
  }
  void keepLocksAt(NodeId N, model::Selection &Keep) const;
};

model::Model Interleavings::Marked::withAccesses() const {
  model::Model Result = Plain.Model;
  Result.Variables.resize(markOf(AccessId(C.Flow.Accesses.size())).Index);
  for (model::NodeId At : Plain.Model.Nodes.ids()) {
    if (!Plain.FlowNode[At])
      continue;
    const Node &N = C.Flow.Nodes[Plain.FlowNode[At]];
    std::vector<EdgeId> Out = std::exchange(Result.Nodes[At].Out, {});
    model::NodeId Last = At;
    for (uint32_t I = N.FirstAccess; I != N.EndAccess; ++I) {
      model::NodeId Next = Result.addNode(Result.Nodes[At].Owner);
      model::VariableId Mark(markOf(AccessId(I)).Index);
      Result.addEdge(std::exchange(Last, Next), Next,
                     model::Action::on(ActionKind::Data, Mark));
    }
    for (EdgeId E : Out)
      Result.Edges[E].From = Last;
    Result.Nodes[Last].Out = std::move(Out);
  }
  return Result;
}

void Interleavings::Marked::keepLocksAt(NodeId N,
                                        model::Selection &Keep) const {
  for (const Hold &H : C.Flow.held(N))
    if (model::LockId Lock = Plain.Locks.lookup(H.Lock))
      Keep.Resources.insert({ResourceKind::Lock, Lock.index()});
}

/// Of the locks, keeps those held at an access or where its thread is started.
model::Selection Interleavings::Marked::select(const Interleaving &Asked,
                                               Budget &Steps) const {
  model::Selection Keep;
  std::vector<model::ProcedureId> Owners;
  for (const Interleaving::Step &S : Asked.Steps)
    for (AccessId Id : S.Choices) {
      Keep.Resources.insert(markOf(Id));
      NodeId At = C.Flow.Accesses[Id].At;
      keepLocksAt(At, Keep);
      if (Plain.NodeOf[At])
        Owners.push_back(M.Nodes[Plain.NodeOf[At]].Owner);
    }
  for (AccessId Id : Asked.Renewals)
    Keep.Resources.insert(markOf(Id));
  Keep.Threads = Ways.threadsAbove(Owners, Steps);
  for (model::ProcedureId Thread : Keep.Threads)
    for (EdgeId Spawn : Ways.starters(Thread))
      keepLocksAt(C.Flow.Arcs[Plain.FlowArc[Spawn]].From, Keep);
  if (!Plain.HasMoreThanLocks)
    return Keep;
  for (const auto &Entry : Ways.users()) {
    if (!(Entry.first < markOf(AccessId(0))))
      break;
    if (!Entry.first.isLock())
      Keep.Resources.insert(Entry.first);
  }
  return Keep;
}

PhaseQuery Interleavings::Marked::translate(const Interleaving &Asked,
                                            const model::Slice &Part) const {
  const model::Model &Sliced = Part.model();
  llvm::DenseMap<AccessId, llvm::SmallVector<EdgeId, 1>> Marks;
  for (EdgeId E : Sliced.Edges.ids())
    if (Sliced.Edges[E].Does.Kind == ActionKind::Data)
      Marks[accessOf(Part.origin(E))].push_back(E);
  auto EdgesOf = [&](llvm::ArrayRef<AccessId> Accesses) {
    std::vector<EdgeId> Edges;
    for (AccessId Id : Accesses)
      llvm::append_range(Edges, Marks[Id]);
    return Edges;
  };

  std::vector<model::ProcedureId> Units;
  for (model::ProcedureId P : Sliced.Procedures.ids())
    for (EdgeId E : M.Nodes[Part.head(Sliced.Procedures[P].Entry)].Out)
      if (NodeId First = Plain.FlowNode[M.Edges[E].To];
          First && std::binary_search(Asked.Units.begin(), Asked.Units.end(),
                                      C.Flow.Nodes[First].In))
        Units.push_back(P);

  PhaseQuery Query;
  unsigned Counts[2] = {};
  for (const Interleaving::Step &S : Asked.Steps) {
    Query.Phases.push_back(
        {S.By, EdgesOf(S.Choices), {}, EdgesOf(Asked.Renewals)});
    if (++Counts[S.By] == 2)
      Query.Units[S.By] = Units;
  }
  return Query;
}

Outcome Interleavings::Marked::interpret(const PhaseDecision &D,
                                         const model::Slice &Part) const {
  Outcome Result{{D, &Plain}};
  Result.Witness.clear();
  for (size_t I = 0; I < D.Witness.size(); ++I) {
    auto [Thread, Taken] = D.Witness[I];
    EdgeId Origin = Taken ? Part.origin(Taken) : EdgeId();
    if (llvm::is_contained(D.Positions, I)) {
      Result.Made.push_back(accessOf(Origin));
      Result.Positions.push_back(Result.Witness.size());
    }
    if (!Taken || (Part.model().Edges[Taken].Does.Kind != ActionKind::Skip &&
                   !accessOf(Origin)))
      Result.Witness.push_back({Thread, Origin});
  }
  return Result;
}

Interleavings::Interleavings(Context &C, Budget &Steps) : C(C), Steps(Steps) {}
Interleavings::~Interleavings() = default;

Outcome Interleavings::ask(Detail How, const Interleaving &Asked,
                           uint64_t Limit) {
  std::unique_ptr<Marked> &Whole = Models[static_cast<unsigned>(How)];
  if (!Whole) {
    Whole = std::make_unique<Marked>(C, C.model(How));
    Steps.spend(2 * Whole->M.Edges.size());
  }
  model::Slice Part(Whole->Ways, Whole->select(Asked, Steps), Steps);
  PhaseQuery Query = Whole->translate(Asked, Part);
  Budget Share(std::min(Limit, Steps.left()));
  PhaseDecision D = C.Opts.Engine == "cpds"
                        ? decidePhasesByCpds(Part.model(), Query, Share)
                    : C.Opts.Engine == "prestar"
                        ? decidePhasesByPreStar(Part.model(), Query, Share)
                        : decidePhases(Part.model(), Query, Share);
  Steps.spend(Share.spent());
  return Whole->interpret(D, Part);
}

Outcome Interleavings::decide(const Interleaving &Asked) {
  // What joins, semaphores and flags may cost beyond the locks.
  constexpr uint64_t ShareOfBudget = 100;
  if (Steps.exhausted())
    return {};
  Outcome Result = ask(Detail::Locks, Asked, Steps.left() / 4);
  if (Result.Result != Answer::Unreachable &&
      C.model(Detail::Everything).HasMoreThanLocks) {
    Outcome Closer =
        ask(Detail::Everything, Asked, C.Opts.Budget / ShareOfBudget);
    if (Closer.Result != Answer::Undecided && Closer.Approximation.empty())
      Result = std::move(Closer);
    else if (Result.Approximation.empty())
      Result.Approximation = "semaphores, flags and joins were left out";
  }
  if (Result.Result == Answer::Reachable && Result.Made.empty())
    for (const Interleaving::Step &S : Asked.Steps)
      Result.Made.push_back(S.Choices.front());
  ++C.Stats[Result.Result == Answer::Undecided
                ? "interleavings undecided"
                : "interleavings decided by " + Result.Engine];
  return Result;
}

} // namespace racecheck::checks::atomicity
