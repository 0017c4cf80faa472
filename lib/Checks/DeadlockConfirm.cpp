//===- DeadlockConfirm.cpp - Asks whether a cycle can be reached ----------===//
//
// A node of the flow graph knows its locks, so a cycle over locks and joins is
// a deadlock as soon as its threads are at their waits. Two of them make a pair
// for the cheapest engine. Longer cycles, and those where a count decides
// whether a thread waits, go to the concurrent program graph.
//
//===----------------------------------------------------------------------===//

#include "DeadlockLinks.h"
#include "racecheck/Engines/Kronecker/Deadlocks.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;
using engines::Answer;

/// What one search of a program graph may cost, of the whole budget.
static constexpr uint64_t ShareOfBudget = 50;

namespace {
class Confirmer {
public:
  Confirmer(Context &C, const LockPaths &Paths)
      : C(C), F(C.Flow), Memory(C.Pointers.Memory), Paths(Paths) {}

  std::vector<Confirmation> run(llvm::ArrayRef<Cycle> Cycles) {
    std::vector<Confirmation> Results(Cycles.size());
    std::vector<Context::Query> Queries;
    std::map<std::pair<const Link *, const Link *>, size_t> Asked;
    for (auto [Links, Result] : llvm::zip(Cycles, Results)) {
      Result.Why = doubt(Links);
      if ((Result.Why && !C.Opts.Strict) || isImpossible(Links)) {
        Result.Result = Answer::Unreachable;
        continue;
      }
      forEachNeighbours(Links, [&](const Link *A, const Link *B) {
        if (Asked.try_emplace({A, B}, Queries.size()).second)
          Queries.push_back({nodes(*A), nodes(*B)});
      });
    }
    std::vector<Ruling> Rulings = C.decide(Queries);
    for (auto [Links, Result] : llvm::zip(Cycles, Results)) {
      if (Result.Result == Answer::Unreachable)
        continue;
      std::vector<const Ruling *> Pairs;
      forEachNeighbours(Links, [&](const Link *A, const Link *B) {
        Pairs.push_back(&Rulings[Asked[{A, B}]]);
      });
      conclude(Links, Pairs, Result);
    }
    return Results;
  }

private:
  static void
  forEachNeighbours(const Cycle &Links,
                    llvm::function_ref<void(const Link *, const Link *)> Do) {
    for (size_t I = 0; I != (Links.size() == 2 ? 1 : Links.size()); ++I)
      Do(Links[I], Links[(I + 1) % Links.size()]);
  }

  static bool isAbout(const Cycle &Links, Good::Sort Kind) {
    return llvm::any_of(Links, [&](const Link *L) { return L->isAbout(Kind); });
  }

  std::vector<NodeId> nodes(const Link &L) const {
    std::vector<NodeId> Nodes;
    for (ArcId Id : L.Waits)
      Nodes.push_back(F.Arcs[Id].From);
    return Nodes;
  }

  /// For each node, the numbers that `Of` gives to the arcs before it.
  PathEffects
  history(PathEffects::Meet How,
          llvm::function_ref<std::optional<uint32_t>(const Event &)> Of) {
    auto Step = [&](const Arc &A, Transfer Before) {
      std::optional<uint32_t> Number = Of(A.Does);
      return Number ? Before.then({All.make({*Number}), Sets::Empty}, All)
                    : Before;
    };
    return PathEffects(F, All, How, Step, C.Steps);
  }

  /// Whether the thread at `A` has joined one that the thread at `B` has yet to
  /// start. The model lets a join pass before there is a thread to join.
  bool comesAfter(NodeId A, NodeId B) {
    if (!Joined) {
      Joined = history(PathEffects::OnEveryPath, [&](const Event &E) {
        CellId Handle = Memory.only(E.Object);
        return E.Kind == EventKind::Join && !E.Try && Handle &&
                       Memory.objectOf(Handle).Kind ==
                           memory::ObjectKind::Handle
                   ? std::optional(Memory.objectOf(Handle).Thread.index())
                   : std::nullopt;
      });
      Started = history(PathEffects::OnSomePath, [&](const Event &E) {
        return E.Kind == EventKind::Spawn ? std::optional(E.Thread.index())
                                          : std::nullopt;
      });
    }
    return llvm::any_of(All[Joined->SinceThreadStart[A].Gen], [&](uint32_t T) {
      const memory::Thread &Child = C.Pointers.Threads[ThreadId(T)];
      return Child.Parent == F.thread(B) && !Child.Many &&
             !All.contains(Started->SinceThreadStart[B].Gen, T);
    });
  }

  bool isImpossible(const Cycle &Links) {
    for (const Link *A : Links)
      for (const Link *B : Links)
        if (F.thread(A->At) != F.thread(B->At) &&
            llvm::all_of(nodes(*A), [&](NodeId OfA) {
              return llvm::all_of(
                  nodes(*B), [&](NodeId OfB) { return comesAfter(OfA, OfB); });
            }))
          return true;
    return false;
  }

  Caveat doubt(const Cycle &Links) {
    for (size_t I = 0; I != Links.size(); ++I) {
      const Link &L = *Links[I], &Keeper = *Links[(I + 1) % Links.size()];
      Caveat Why = L.Why;
      if (!Why && !C.Assumed->parallel(L.At, Keeper.At))
        Why = "the joins before it end all the threads that they are meant to";
      if (!Why && L.Needed.Kind == Good::Lock)
        Why = doubtOfKind(L, Keeper);
      if (!Why && L.Needed.Kind == Good::End)
        Why = doubtOfJoin(L, Keeper);
      if (!Why && L.Needed.Kind == Good::Condition)
        Why = doubtOfCondition(L, Links);
      if (!Why && L.Needed.Kind == Good::Signal)
        Why = doubtOfSignal(L, Links);
      if (Why)
        return Why;
    }
    if (llvm::all_of(Links, [](const Link *L) { return L->Sorted; }))
      return "the comparison before it puts the locks in order";
    if (!isAbout(Links, Good::Lock) && !isAbout(Links, Good::Signal))
      return "threads do not join each other";
    return isAbout(Links, Good::Signal) ? doubtOfCounts(Links) : nullptr;
  }

  /// Where two locks may be one, only their names may say which is which.
  Caveat doubtOfKind(const Link &L, const Link &Keeper) const {
    auto IsTwoOfAKind = [&](const Link &Each) {
      return Each.Withheld.Kind == Good::Lock &&
             Memory.mayAlias(Each.Withheld.Object, Each.Needed.Object);
    };
    if ((!IsTwoOfAKind(L) && !IsTwoOfAKind(Keeper)) ||
        (L.Symmetric && Keeper.Symmetric))
      return nullptr;
    auto NamesOf = [&](const Link &Each) {
      return std::pair(Paths.origin(Each.At, heldBy(C, Each)).Taken.At->Name,
                       F.Arcs[Each.Waits[0]].Does.Where.At->Name);
    };
    if (IsTwoOfAKind(L) && IsTwoOfAKind(Keeper)) {
      auto [Held, Needed] = NamesOf(L);
      if (Held != Needed && NamesOf(Keeper) == std::pair(Needed, Held))
        return nullptr;
    }
    return "these are different locks, which are always taken in one order";
  }

  Caveat doubtOfJoin(const Link &Joiner, const Link &Child) const {
    Access Earlier, Later;
    Earlier.Cells = CellSetId(0);
    Earlier.At = F.Arcs[Child.Waits[0]].To;
    Later.At = Joiner.At;
    return C.Signals->orders(Earlier, Later)
               ? "the thread is joined only once it has said that it is done"
               : nullptr;
  }

  /// Every notification must come after taking the lock that the waiter holds.
  Caveat doubtOfCondition(const Link &Waiter, const Cycle &Links) {
    const char *Why = "the condition can be notified without that lock";
    if (Links.size() != 2)
      return Why;
    if (!Taken)
      Taken = history(PathEffects::OnEveryPath, [](const Event &E) {
        return isLocking(E, EventKind::Acquire) && !E.Try
                   ? std::optional(E.Object.index())
                   : std::nullopt;
      });
    C.Steps.spend(F.Arcs.size() / 16);
    for (const Arc &A : F.Arcs)
      if (A.Does.Kind == EventKind::Notify &&
          Memory.mayAlias(A.Does.Object, Waiter.Needed.Object) &&
          C.Assumed->parallel(A.From, Waiter.At) &&
          !All.contains(Taken->SinceThreadStart[A.From].Gen,
                        Waiter.Withheld.Object.index()))
        return Why;
    return nullptr;
  }

  /// The model may leave out a thread that would post, by not starting it.
  Caveat doubtOfSignal(const Link &Waiter, const Cycle &Links) const {
    llvm::DenseSet<ThreadId> Givers, Takers;
    for (const Link *L : Links)
      Takers.insert(F.thread(L->At));
    C.Steps.spend(F.Arcs.size() / 16);
    for (const Arc &A : F.Arcs) {
      if (A.Does.Object != Waiter.Needed.Object)
        continue;
      if (isSignalling(A.Does))
        Givers.insert(F.thread(A.From));
      if (A.Does.Kind == EventKind::Take || A.Does.Kind == EventKind::Arrive)
        Takers.insert(F.thread(A.From));
    }
    return llvm::all_of(Givers, [&](ThreadId T) { return Takers.count(T); })
               ? nullptr
               : "another thread gives the signal";
  }

  /// The model chooses freely where data decides. So it is believed only if no
  /// thread has a choice of what to do next to the cycle's synchronisers.
  Caveat doubtOfCounts(const Cycle &Links) {
    std::vector<CellSetId> Objects;
    for (const Link *L : Links)
      if (L->Needed.Kind == Good::Signal)
        Objects.push_back(L->Needed.Object);
    auto Counts = [&](const Arc &A) {
      EventKind Kind = A.Does.Kind;
      return (isSignalling(A.Does) || Kind == EventKind::Take ||
              Kind == EventKind::AwaitLatch) &&
             llvm::is_contained(Objects, A.Does.Object);
    };
    llvm::BitVector Decided(F.Nodes.size()), Open(F.Nodes.size());
    for (CellSetId Object : Objects)
      for (bool Gives : {false, true}) {
        llvm::BitVector Before = Paths.leadingTo(
            [&](const Arc &A) {
              return A.Does.Object == Object && Counts(A) &&
                     isSignalling(A.Does) == Gives;
            },
            Counts);
        llvm::BitVector Both = Before;
        Open |= Both &= Decided;
        Decided |= Before;
      }
    // In a callee of two callers, two things lie ahead with no choice between
    // them. A choice shows where a thread starts, or has just counted.
    bool HasChoice = llvm::any_of(F.Arcs, [&](const Arc &A) {
      if (A.Does.Kind == EventKind::Spawn)
        return Open.test(F.Activations[A.Does.Callee].Entry.index());
      return Counts(A) && Open[A.To.index()];
    });
    return HasChoice || Open[F.Activations[ActivationId(0)].Entry.index()]
               ? "the conditions around the waits and posts keep the counts in "
                 "balance"
               : nullptr;
  }

  void conclude(const Cycle &Links, llvm::ArrayRef<const Ruling *> Pairs,
                Confirmation &Out) {
    Out.Result = Answer::Reachable;
    for (const Ruling *R : Pairs)
      if (R->Result != Answer::Reachable && Out.Result != Answer::Unreachable)
        Out.Result = R->Result;
    if (Out.Result != Answer::Reachable)
      return;
    if (Links.size() > 2 || isAbout(Links, Good::Signal))
      return search(Links, Out);
    const Ruling &R = *Pairs[0];
    Out.Approximation = R.Approximation;
    if (!R.Witness.empty())
      Out = {Out.Result, R.Approximation, Out.Why,
             R.In,       R.Witness,       {R.FirstThread, R.SecondThread}};
  }

  /// The model, in which each link that does not wait for a signal has an edge
  /// that blocks for ever. Its other edges keep their ids.
  model::Model withStops(const ProgramModel &In, const Cycle &Links,
                         engines::DeadlockQuery &Query) const {
    model::Model M = In.Model;
    auto Stop = model::Action::on(model::ActionKind::Take,
                                  M.Semaphores.add({"stop", 0}));
    Query.Sites.resize(Links.size());
    for (model::EdgeId E : In.Model.Edges.ids()) {
      ArcId Id = In.FlowArc[E];
      if (!Id)
        continue;
      const Event &Does = F.Arcs[Id].Does;
      M.Edges[E].Does.Try |=
          Does.Kind == EventKind::Flag ||
          (Does.Where.At && Does.Where.At->has(ir::Flag::Together));
      for (auto [L, Site] : llvm::zip(Links, Query.Sites))
        if (llvm::is_contained(L->Waits, Id))
          Site.push_back(L->Needed.Kind == Good::Signal
                             ? E
                             : M.addEdge(M.Edges[E].From, M.Edges[E].To, Stop));
    }
    return M;
  }

  void search(const Cycle &Links, Confirmation &Out) {
    const ProgramModel &In = C.model(Detail::Everything);
    engines::DeadlockQuery Query;
    model::Model M = withStops(In, Links, Query);
    Budget Share(std::min(C.Steps.left() / 4, C.Opts.Budget / ShareOfBudget));
    engines::DeadlockDecision D = engines::findDeadlocks(
        M, Query, Share, C.Opts.Dumps.count(Stage::Cpg) ? &C.Log : nullptr)[0];
    C.Steps.spend(Share.spent());
    ++C.Stats[D.Result == Answer::Undecided ? "undecided"
                                            : "decided by kronecker"];
    bool Counts = isAbout(Links, Good::Signal);
    if (D.Result == Answer::Undecided && !Counts) {
      Out.Approximation = "the threads were shown to meet only two at a time";
      return;
    }
    Out.Result = D.Result;
    Out.Approximation = std::move(D.Approximation);
    if (Counts && !Out.Approximation.empty() && !Out.Why)
      Out.Why = "the counts keep the threads from all waiting at once";
    if (D.Waiting.empty())
      return;
    Out.In = &In;
    Out.Witness = std::move(D.Witness);
    for (size_t I = 0; I != Links.size(); ++I)
      Out.Threads.push_back(D.Waiting[I].Thread);
  }

  Context &C;
  const Flow &F;
  const memory::Cells &Memory;
  const LockPaths &Paths;
  Sets All;
  std::optional<PathEffects> Joined, Started, Taken;
};
} // namespace

std::vector<Confirmation> checks::confirm(Context &C, const LockPaths &Paths,
                                          llvm::ArrayRef<Cycle> Cycles) {
  return Confirmer(C, Paths).run(Cycles);
}
