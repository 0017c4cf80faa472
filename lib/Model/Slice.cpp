//===- Slice.cpp - A model with only what matters to some queries ---------===//

#include "racecheck/Model/Slice.h"
#include "llvm/ADT/DenseSet.h"

using namespace llvm;

namespace racecheck::model {

static constexpr uint32_t NoLink = ~0u;

Selection Selection::everything(const Paths &Whole) {
  const Model &M = Whole.model();
  Selection All;
  for (const auto &Entry : Whole.users())
    All.Resources.insert(All.Resources.end(), Entry.first);
  for (ProcedureId P : M.Procedures.ids())
    if (any_of(Whole.starters(P), [&](EdgeId E) {
          return M.Edges[E].Does.Kind == ActionKind::Spawn;
        }))
      All.Threads.push_back(P);
  return All;
}

/// Whether the action can let another thread go on, other than by undoing what
/// its own thread did.
static bool canEnable(const Action &A) {
  return A.Kind == ActionKind::Post || A.Kind == ActionKind::Arrive ||
         (A.Kind == ActionKind::Data && A.Change != Update::Keep);
}

class Slice::Builder {
public:
  Builder(Slice &S, Budget &Steps) : S(S), Steps(Steps) {}

  void run(const Selection &Keep) {
    keepEdges(Keep);
    S.Part.Main = procedureFor(M.Main);
    while (!Unbuilt.empty()) {
      ProcedureId P = Unbuilt.pop_back_val();
      findRegions(P);
      copyBody(P);
    }
  }

private:
  void keepEdges(const Selection &Keep) {
    std::vector<ProcedureId> Needed = Keep.Threads;
    for (Resource R : Keep.Resources) {
      auto Users = S.Whole.users().find(R);
      if (Users == S.Whole.users().end())
        continue;
      Numbers[R] = copyResource(R);
      for (EdgeId E : Users->second) {
        keepEdge(E);
        if (canEnable(M.Edges[E].Does))
          Needed.push_back(S.owner(M.Edges[E].From));
      }
    }
    for (ProcedureId P : S.Whole.threadsAbove(Needed, Steps))
      for (EdgeId E : S.Whole.starters(P))
        if (M.Edges[E].Does.Kind == ActionKind::Spawn)
          keepEdge(E);
    Shown.push_back(M.Main);
    while (!Shown.empty()) {
      ProcedureId P = Shown.pop_back_val();
      if (S.IsVisible[P])
        continue;
      S.IsVisible[P] = true;
      for (EdgeId E : S.Whole.starters(P))
        if (M.Edges[E].Does.Kind == ActionKind::Call)
          keepEdge(E);
    }
  }

  void keepEdge(EdgeId E) {
    Steps.spend();
    IsKept[E] = true;
    Shown.push_back(S.owner(M.Edges[E].From));
    if (M.Edges[E].Does.Kind == ActionKind::Spawn)
      Shown.push_back(M.Edges[E].Does.procedure());
  }

  uint32_t copyResource(Resource R) {
    Model &To = S.Part;
    switch (R.Kind) {
    case ResourceKind::Lock:
      return To.Locks.add(M.Locks[LockId(R.Index)]).index();
    case ResourceKind::Group:
      return To.Groups.add(M.Groups[GroupId(R.Index)]).index();
    case ResourceKind::Semaphore:
      return To.Semaphores.add(M.Semaphores[SemaphoreId(R.Index)]).index();
    case ResourceKind::Barrier:
      return To.Barriers.add(M.Barriers[BarrierId(R.Index)]).index();
    case ResourceKind::Variable:
      break;
    }
    return To.Variables.add(M.Variables[VariableId(R.Index)]).index();
  }

  ProcedureId procedureFor(ProcedureId P) {
    ProcedureId &Copy = Copies[P];
    if (!Copy) {
      Copy = S.Part.addProcedure(M.Procedures[P].Name);
      S.Heads.add(M.Procedures[P].Entry);
      S.Heads.add(M.Procedures[P].Exit);
      Unbuilt.push_back(P);
    }
    return Copy;
  }

  /// Leaves the head of each node's region in `S.Regions`. A pass supposes that
  /// loops stay in one region, and is repeated if one does not.
  void findRegions(ProcedureId P) {
    constexpr unsigned HopefulPasses = 4;
    ArrayRef<NodeId> Order = S.Whole.order(P);
    IsHead[M.Procedures[P].Entry] = IsHead[M.Procedures[P].Exit] = true;
    for (NodeId N : Order)
      for (EdgeId E : M.Nodes[N].Out)
        if (IsKept[E])
          IsHead[M.Edges[E].To] = true;
    for (unsigned Pass = 0; assignHeads(Order, Pass < HopefulPasses); ++Pass)
      Steps.spend(Order.size() / 4);
  }

  /// Returns whether the target of a back edge has become a head.
  bool assignHeads(ArrayRef<NodeId> Order, bool Hopeful) {
    for (NodeId N : Order) {
      S.Regions[N] = NodeId();
      IsPassed[N] = false;
    }
    bool Changed = false;
    for (NodeId N : Order) {
      IsPassed[N] = true;
      if (IsHead[N])
        S.Regions[N] = N;
      for (EdgeId E : M.Nodes[N].Out) {
        NodeId To = M.Edges[E].To;
        if (IsHead[To] || !S.Whole.isPassable(E))
          continue;
        if (!S.Regions[To]) {
          S.Regions[To] = S.Regions[N];
        } else if (S.Regions[To] != S.Regions[N] ||
                   (IsPassed[To] && !Hopeful)) {
          IsHead[To] = true;
          Changed |= IsPassed[To];
        }
      }
    }
    return Changed;
  }

  void copyBody(ProcedureId P) {
    ArrayRef<NodeId> Order = S.Whole.order(P);
    ProcedureId Copy = Copies[P];
    for (NodeId N : Order) {
      if (N == M.Procedures[P].Entry)
        S.Regions[N] = S.Part.Procedures[Copy].Entry;
      else if (N == M.Procedures[P].Exit)
        S.Regions[N] = S.Part.Procedures[Copy].Exit;
      else
        S.Regions[N] = IsHead[N] ? addNode(Copy, N) : S.Regions[S.Regions[N]];
    }
    Steps.spend(Order.size() / 2);
    for (NodeId N : Order)
      for (EdgeId E : M.Nodes[N].Out)
        IsKept[E] ? copyKept(E, Copy) : copySilent(E);
  }

  NodeId addNode(ProcedureId Copy, NodeId Head) {
    S.Heads.add(Head);
    return S.Part.addNode(Copy);
  }

  void copyKept(EdgeId E, ProcedureId Copy) {
    const Edge &Old = M.Edges[E];
    Action A = Old.Does;
    if (std::optional<Resource> R = resourceOf(A)) {
      auto Number = Numbers.find(*R);
      if (R->Kind != ResourceKind::Group)
        A.Operand = Number->second;
      else
        A.Group = Number == Numbers.end() ? GroupId() : GroupId(Number->second);
    }
    if (A.Kind == ActionKind::Call || A.Kind == ActionKind::Spawn)
      A.Operand = procedureFor(A.procedure()).index();
    // After a call that never returns there may be no region.
    NodeId To =
        S.Whole.isReachable(Old.To) ? S.Regions[Old.To] : addNode(Copy, Old.To);
    S.Part.addEdge(S.Regions[Old.From], To, A);
    S.Origins.add(E);
  }

  /// Of the silent edges between two regions, the cheapest stands for all.
  void copySilent(EdgeId E) {
    NodeId From = S.Regions[M.Edges[E].From], To = S.Regions[M.Edges[E].To];
    if (From == To || !S.Whole.isPassable(E))
      return;
    auto Cost = [&](EdgeId Last) {
      return S.Whole.cost(M.Edges[Last].From) + S.Whole.cost(Last);
    };
    EdgeId &Copy = SilentEdges[{From, To}];
    if (!Copy) {
      Copy = S.Part.addEdge(From, To);
      S.Origins.add(E);
    } else if (Cost(E) < Cost(S.Origins[Copy])) {
      S.Origins[Copy] = E;
    }
  }

  Slice &S;
  Budget &Steps;
  const Model &M = S.M;
  Table<EdgeId, bool> IsKept{M.Edges.size()};
  Table<NodeId, bool> IsHead{M.Nodes.size()}, IsPassed{M.Nodes.size()};
  std::map<Resource, uint32_t> Numbers;
  DenseMap<ProcedureId, ProcedureId> Copies;
  DenseMap<std::pair<NodeId, NodeId>, EdgeId> SilentEdges;
  SmallVector<ProcedureId> Shown, Unbuilt;
};

Slice::Slice(const Paths &Whole, const Selection &Keep, Budget &Steps)
    : Whole(Whole), M(Whole.model()), IsVisible(M.Procedures.size()),
      Regions(M.Nodes.size()) {
  Steps.spend(M.Nodes.size() / 64);
  Builder(*this, Steps).run(Keep);
}

const Slice::Entrances &Slice::entrances(ProcedureId Silent, Budget &Steps) {
  auto [Entry, IsNew] = KnownEntrances.try_emplace(Silent);
  Entrances &Found = Entry->second;
  if (!IsNew)
    return Found;
  SmallDenseSet<ProcedureId, 16> Seen{Silent};
  SmallVector<std::pair<ProcedureId, uint32_t>> Queue{{Silent, NoLink}};
  for (size_t I = 0; I != Queue.size(); ++I) {
    auto [Callee, Below] = Queue[I];
    Steps.spend(Whole.starters(Callee).size());
    for (EdgeId E : Whole.starters(Callee)) {
      if (M.Edges[E].Does.Kind != ActionKind::Call)
        continue;
      NodeId Site = M.Edges[E].From;
      uint32_t Index = Found.Links.size();
      if (Regions[Site]) {
        auto [Best, IsFirst] =
            Found.FromRegion.try_emplace(Regions[Site], Index);
        if (!IsFirst &&
            Whole.cost(M.Edges[Found.Links[Best->second].Call].From) <=
                Whole.cost(Site))
          continue;
        Best->second = Index;
      } else if (!IsVisible[owner(Site)] && Seen.insert(owner(Site)).second) {
        Queue.emplace_back(owner(Site), Index);
      } else {
        continue;
      }
      Found.Links.push_back({E, Below});
    }
  }
  return Found;
}

std::vector<NodeId> Slice::image(ArrayRef<NodeId> Nodes, Budget &Steps) {
  std::vector<NodeId> Image;
  for (NodeId N : Nodes) {
    if (Regions[N])
      Image.push_back(Regions[N]);
    else if (!IsVisible[owner(N)] && Whole.isReachable(N))
      for (const auto &Way : entrances(owner(N), Steps).FromRegion)
        Image.push_back(Way.first);
  }
  Steps.spend(Image.size());
  llvm::sort(Image);
  Image.erase(std::unique(Image.begin(), Image.end()), Image.end());
  return Image;
}

const Slice::Filler &Slice::filler(EdgeId InSlice, Budget &Steps) {
  if (auto Known = KnownFillers.find(InSlice); Known != KnownFillers.end())
    return Known->second;
  Filler &F = KnownFillers[InSlice];
  EdgeId Origin = Origins[InSlice];
  Whole.appendPath(Heads[Part.Edges[InSlice].From], M.Edges[Origin].From,
                   F.Steps, Steps);
  if (Part.Edges[InSlice].Does.Kind == ActionKind::Skip)
    Whole.appendEdge(Origin, F.Steps, Steps);
  F.Spawns = count_if(F.Steps, [&](EdgeId E) {
    return E && M.Edges[E].Does.Kind == ActionKind::Spawn;
  });
  return F;
}

Trace Slice::tail(NodeId Region, ArrayRef<NodeId> Targets, Budget &Steps) {
  struct Way {
    NodeId Target;
    SmallVector<EdgeId, 8> Calls;
    uint64_t Cost = ~uint64_t(0);
  } Best;
  for (NodeId N : Targets) {
    Way Next{N, {}, Whole.cost(N)};
    if (Regions[N] != Region) {
      if (IsVisible[owner(N)] || !Whole.isReachable(N))
        continue;
      const Entrances &Ways = entrances(owner(N), Steps);
      auto Top = Ways.FromRegion.find(Region);
      if (Top == Ways.FromRegion.end())
        continue;
      for (uint32_t I = Top->second; I != NoLink; I = Ways.Links[I].Next) {
        Next.Calls.push_back(Ways.Links[I].Call);
        Next.Cost += Whole.cost(M.Edges[Next.Calls.back()].From);
      }
    }
    if (!Best.Target || Next.Cost < Best.Cost)
      Best = std::move(Next);
  }

  Trace Out;
  NodeId At = Heads[Region];
  for (EdgeId Call : Best.Calls) {
    Whole.appendPath(At, M.Edges[Call].From, Out, Steps);
    Out.push_back(Call);
    At = M.Procedures[M.Edges[Call].Does.procedure()].Entry;
  }
  Whole.appendPath(At, Best.Target, Out, Steps);
  return Out;
}

std::optional<Meeting> Slice::lift(const Meeting &InSlice,
                                   ArrayRef<NodeId> First,
                                   ArrayRef<NodeId> Second, Budget &Steps) {
  Meeting Lifted;
  Configuration Reached(Part);
  // Silent spawns shift the numbers of later threads.
  SmallVector<uint32_t, 8> Numbers{0};
  uint32_t Threads = 1;
  auto Append = [&](uint32_t Thread, const Trace &Silent) {
    Steps.spend(1 + Silent.size() / 8);
    for (EdgeId E : Silent)
      Lifted.Steps.push_back({Numbers[Thread], E});
  };

  ArrayRef<Step> Rest = InSlice.Steps;
  while (!Rest.empty() && !Steps.exhausted()) {
    Action A = Rest[0].Taken ? Part.Edges[Rest[0].Taken].Does : Action();
    ArrayRef<Step> Together =
        Rest.take_front(A.Kind == ActionKind::Arrive
                            ? std::max(Part.Barriers[A.barrier()].Parties, 1u)
                            : 1);
    Rest = Rest.drop_front(Together.size());
    for (Step S : Together) {
      if (!S.Taken)
        continue;
      const Filler &Before = filler(S.Taken, Steps);
      Append(S.Thread, Before.Steps);
      Threads += Before.Spawns;
    }
    for (Step S : Together) {
      Reached.take(Part, S);
      if (!S.Taken || A.Kind != ActionKind::Skip)
        Lifted.Steps.push_back(
            {Numbers[S.Thread], S.Taken ? Origins[S.Taken] : EdgeId()});
    }
    if (A.Kind == ActionKind::Spawn)
      Numbers.push_back(Threads++);
  }
  if (Steps.exhausted()) {
    KnownFillers.clear(); // The last one may have been cut short.
    return std::nullopt;
  }
  Append(InSlice.First,
         tail(Reached.Threads[InSlice.First].at(), First, Steps));
  Append(InSlice.Second,
         tail(Reached.Threads[InSlice.Second].at(), Second, Steps));
  if (Steps.exhausted())
    return std::nullopt;
  Lifted.First = Numbers[InSlice.First];
  Lifted.Second = Numbers[InSlice.Second];
  return Lifted;
}

} // namespace racecheck::model
