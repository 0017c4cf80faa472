//===- UnguardedUses.cpp - The accesses of the client's calls -------------===//

#include "UnguardedUses.h"
#include "llvm/ADT/SetVector.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;

namespace {
using NodeSet = llvm::SetVector<NodeId>;

/// Adds the nodes that those in the set lead to in their activation.
NodeSet onwards(const Flow &F, NodeSet Nodes) {
  for (size_t I = 0; I < Nodes.size(); ++I)
    for (ArcId Id : F.Nodes[Nodes[I]].Out)
      Nodes.insert(F.Arcs[Id].To);
  return Nodes;
}

/// Adds those of `All` that lead to a node in the set.
NodeSet backwards(const Flow &F, NodeSet Nodes, const NodeSet &All) {
  llvm::DenseMap<NodeId, llvm::SmallVector<NodeId, 2>> Before;
  for (NodeId N : All)
    for (ArcId Id : F.Nodes[N].Out)
      Before[F.Arcs[Id].To].push_back(N);
  for (size_t I = 0; I < Nodes.size(); ++I)
    for (NodeId N : Before.lookup(Nodes[I]))
      Nodes.insert(N);
  return Nodes;
}

template <typename VisitT>
void forEachAccess(const Flow &F, NodeId N, VisitT Visit) {
  for (uint32_t I = F.Nodes[N].FirstAccess; I < F.Nodes[N].EndAccess; ++I)
    Visit(F.Accesses[AccessId(I)]);
}

/// Where one activation takes locks and uses atomics.
class Locking {
public:
  Locking(Context &C, const NodeSet &All) : C(C), F(C.Flow) {
    size_t AtEntry = F.held(All.front()).size();
    NodeSet Locked, Synced;
    llvm::DenseSet<ir::StringId> UsedLocked;
    for (NodeId N : All) {
      bool Holds = F.held(N).size() > AtEntry;
      if (Holds)
        Locked.insert(N);
      forEachAccess(F, N, [&](const Access &A) {
        if (Holds) {
          DoneLocked.insert(A.Where.At);
          UsedLocked.insert(A.Where.At->Name);
        }
        if (Holds || A.Atomic)
          Synced.insert(N);
      });
      for (ArcId Id : F.Nodes[N].Out) {
        const Event &E = F.Arcs[Id].Does;
        if (Holds && E.Kind == EventKind::Call) {
          DoneLocked.insert(E.Where.At);
          CalledLocked.insert(calleeOf(E));
        }
        if (E.Kind == EventKind::Call
                ? C.Effects->of(F.Activations[E.Callee].Instance).Acquires
                : E.Kind != EventKind::None && E.Kind != EventKind::Flag)
          Synced.insert(F.Arcs[Id].To);
      }
    }
    AfterSync = onwards(F, std::move(Synced));
    if (Locked.empty())
      return;
    AfterLock = onwards(F, Locked);
    BeforeLock = backwards(F, Locked, All);
    Holding = std::move(Locked);
    // A path that does the same work without the lock.
    IsMirrored = !UsedLocked.empty();
    for (NodeId N : All)
      if (isApart(N))
        forEachAccess(
            F, N, [&](const Access &A) { UsedLocked.erase(A.Where.At->Name); });
    IsMirrored &= UsedLocked.empty();
  }

  Moment at(NodeId N, Site Does, Moment AtEntry) const {
    bool Bare = !Holding.count(N);
    AtEntry.AfterSync |= AfterSync.count(N);
    AtEntry.InPause |= Bare && AfterLock.count(N) && BeforeLock.count(N);
    AtEntry.Optional |=
        Bare && (DoneLocked.count(Does.At) || (IsMirrored && isApart(N)));
    return AtEntry;
  }

  /// As in `if (mutex) { lock(); append(); } else append();`.
  Moment atCall(const Arc &Call, Moment AtEntry) const {
    AtEntry.Optional |= !AfterLock.count(Call.From) &&
                        !BeforeLock.count(Call.To) &&
                        CalledLocked.count(calleeOf(Call.Does));
    return at(Call.From, Call.Does.Where, AtEntry);
  }

private:
  /// Whether it is on none of the paths that take a lock.
  bool isApart(NodeId N) const {
    return !AfterLock.count(N) && !BeforeLock.count(N);
  }

  ir::FunctionId calleeOf(const Event &Call) const {
    return C.Pointers.Instances[F.Activations[Call.Callee].Instance].Function;
  }

  Context &C;
  const Flow &F;
  llvm::DenseSet<ir::FunctionId> CalledLocked;
  bool IsMirrored = false;
  NodeSet Holding, AfterSync, AfterLock, BeforeLock;
  llvm::DenseSet<const ir::Instruction *> DoneLocked;
};

bool isOrdinary(const Flow &F, const Access &A) {
  const ir::Instruction &I = *A.Where.At;
  return !A.Atomic && !A.endsObject() && !I.has(ir::Flag::Constructs) &&
         !A.Owner.has(Trait::Fresh | Trait::Last | Trait::Veiled) &&
         llvm::none_of(F.held(A.At),
                       [](const Hold &H) { return H.Kind == HoldKind::Once; });
}

/// Whether the function can return without passing through the block.
bool canBypass(const ir::Function &F, ir::BlockId Avoided) {
  llvm::SetVector<ir::BlockId> Reached;
  Reached.insert(ir::BlockId(0));
  for (size_t I = 0; I < Reached.size(); ++I) {
    if (Reached[I] == Avoided)
      continue;
    const ir::Block &B = F.Blocks[Reached[I]];
    if (B.End == ir::Exit::Return)
      return true;
    Reached.insert(B.Successors.begin(), B.Successors.end());
  }
  return false;
}
} // namespace

ClientCalls::ClientCalls(Context &C)
    : C(C), F(C.Flow), Via(F.Activations.size()) {
  for (ActivationId In : F.Activations.ids())
    if (llvm::is_contained(
            C.Start.Uses,
            C.Pointers.Instances[F.Activations[In].Instance].Function))
      visit(In, {}, /*IsClient=*/true);
  for (; !Pending.empty() && !C.Steps.exhausted(); Pending.pop_front())
    visit(Pending.front().first, Pending.front().second, /*IsClient=*/false);
}

void ClientCalls::visit(ActivationId In, Moment AtEntry, bool IsClient) {
  NodeSet All;
  All.insert(F.Activations[In].Entry);
  All = onwards(F, std::move(All));
  C.Steps.spend(4 * All.size());
  Locking Locks(C, All);
  for (NodeId N : All) {
    forEachAccess(F, N, [&](const Access &A) {
      if (isOrdinary(F, A))
        Uses.push_back({&A, Locks.at(N, A.Where, AtEntry)});
    });
    for (ArcId Id : F.Nodes[N].Out) {
      const Event &E = F.Arcs[Id].Does;
      if (E.Kind != EventKind::Call || Via[E.Callee])
        continue;
      ir::Role Kind =
          C.Pointers.function(F.Activations[E.Callee].Instance).Kind;
      if (Kind == ir::Role::Constructor || Kind == ir::Role::Destructor)
        continue;
      Via[E.Callee] = Id;
      Pending.emplace_back(
          E.Callee, IsClient ? Moment() : Locks.atCall(F.Arcs[Id], AtEntry));
    }
  }
}

/// Outermost first, from the client's own call on.
std::vector<ArcId> ClientCalls::callsTo(const Use &U) const {
  std::vector<ArcId> Calls;
  for (NodeId N = U.Does->At; ArcId Id = Via[F.Nodes[N].In];
       N = F.Arcs[Id].From)
    Calls.push_back(Id);
  std::reverse(Calls.begin(), Calls.end());
  return Calls;
}

bool ClientCalls::isConditional(const Use &U) const {
  auto CanSkip = [&](Site S) {
    return canBypass(C.Pointers.function(S.In), S.Block);
  };
  std::vector<ArcId> Calls = callsTo(U);
  return CanSkip(U.Does->Where) ||
         llvm::any_of(llvm::drop_begin(Calls, !Calls.empty()),
                      [&](ArcId Id) { return CanSkip(F.Arcs[Id].Does.Where); });
}

memory::InstanceId ClientCalls::entered(const Use &U) const {
  std::vector<ArcId> Calls = callsTo(U);
  return Calls.empty() ? U.Does->Where.In
                       : F.Activations[F.Arcs[Calls[0]].Does.Callee].Instance;
}

Journey ClientCalls::journey(const Use &U) const {
  return checks::journey(C, U.Does->At, callsTo(U));
}
