//===- Intersection.cpp - Interleaves the threads' languages --------------===//
//
// A breadth-first search of the product of the threads' automata, the
// synchronisation objects and the question.
//
//===----------------------------------------------------------------------===//

#include "Intersection.h"
#include "racecheck/Model/Execution.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/STLExtras.h"

using namespace racecheck::model;

namespace racecheck::engines::cpds {
namespace {

constexpr uint32_t Nobody = ~0u;
/// The count of a semaphore that has passed its bound, and never blocks again.
constexpr uint64_t Many = ~0u;

struct State {
  /// The stacks tell only whether a thread has ended.
  Configuration Shared;
  llvm::SmallVector<Processes::StateId, 4> At;
  unsigned Phase = 0;
  uint32_t Actors[2] = {Nobody, Nobody};
  /// The threads that have just arrived at `Barrier`, while some are missing.
  llvm::SmallVector<uint32_t, 2> Parties = {};
  BarrierId Barrier = {};
};

using Key = std::vector<uint32_t>;

Key keyOf(const State &S) {
  Key K{S.Phase, S.Actors[0], S.Actors[1], S.Barrier.index(),
        static_cast<uint32_t>(S.Parties.size())};
  K.insert(K.end(), S.Parties.begin(), S.Parties.end());
  K.insert(K.end(), S.Shared.Counts.begin(), S.Shared.Counts.end());
  for (std::optional<int64_t> Value : S.Shared.Values)
    K.insert(K.end(), {Value.has_value(), uint32_t(Value.value_or(0)),
                       uint32_t(Value.value_or(0) >> 32)});
  for (size_t I = 0; I < S.At.size(); ++I) {
    const ThreadState &T = S.Shared.Threads[I];
    K.insert(K.end(), {S.At[I].index(), T.Group.index(),
                       uint32_t(2 * T.Holds.size() + T.Stack.size())});
    for (Hold H : T.Holds)
      K.push_back(2 * H.Lock.index() + H.Shared);
  }
  return K;
}

class Search {
public:
  enum Mode { WithinBound, PastBound };

  Search(const Model &M, const Question &Asked, const Processes &Threads,
         unsigned Bound, Mode How, Budget &Steps)
      : M(M), Asked(Asked.Order), Threads(Threads), Bound(Bound), How(How),
        Steps(Steps), Ranges(M.Variables.size()) {
    for (const Phase &P : Asked.Order.Phases)
      Phases.push_back({{P.Edges.begin(), P.Edges.end()},
                        {P.Forbidden.begin(), P.Forbidden.end()},
                        {P.ForbiddenToA.begin(), P.ForbiddenToA.end()}});
    for (const Edge &E : M.Edges)
      if (E.Does.Kind == ActionKind::Data)
        Ranges[E.Does.variable()] = std::max(
            {Ranges[E.Does.variable()], std::abs(int64_t(E.Does.Bound)),
             std::abs(int64_t(E.Does.Amount))});
  }

  /// Returns whether the question is answered.
  bool run() {
    State First{Configuration(M), {Threads.start(M.Main)}};
    setRunning(First.Shared.Threads[0]);
    add(std::move(First), {});
    for (Current = 0; !Queue.empty() && !Found && Steps.spend(); ++Current) {
      if (How == PastBound && LostThread)
        break;
      expand(Queue.front());
      Queue.pop_front();
    }
    return Found;
  }

  bool isComplete() const { return !LostThread && !Steps.exhausted(); }

  std::vector<Turn> path() const {
    std::vector<Turn> Turns;
    for (size_t I = Origins.size() - 1; I != 0; I = Origins[I].first)
      Turns.push_back(Origins[I].second);
    return {Turns.rbegin(), Turns.rend()};
  }

private:
  struct PhaseEdges {
    llvm::DenseSet<EdgeId> Steps, Forbidden, ForbiddenToA;
  };

  void setRunning(ThreadState &T) const {
    T.Stack.assign(2, M.Procedures[M.Main].Entry);
  }

  void add(State S, Turn By) {
    if (Found)
      return;
    Key K = keyOf(S);
    uint64_t Hash = 0;
    for (uint32_t Word : K)
      Hash = mix(Hash, Word);
    Steps.spend(4 + K.size() / 2);
    if (Seen.intern(std::move(K), Hash).index() < Origins.size())
      return;
    Origins.emplace_back(Current, By);
    Found = S.Phase == Phases.size() && S.Parties.empty();
    Queue.push_back(std::move(S));
  }

  void expand(const State &From) {
    for (uint32_t Thread = 0; Thread < From.At.size(); ++Thread) {
      if (How == WithinBound && Threads.isPastBound(From.At[Thread]))
        continue;
      for (auto [Spells, To] : Threads.moves(From.At[Thread])) {
        Steps.spend(2);
        State Next = From;
        Next.At[Thread] = To;
        const Letter &L = Threads.letter(Spells);
        Turn By{Thread, Spells, false, !From.Parties.empty()};
        if (L.Kind == Letter::Takes ? take(Next, {Thread, L.Taken})
                                    : From.Parties.empty())
          observe(std::move(Next), L, By);
      }
    }
  }

  /// Lets the synchronisation objects read an edge. Returns false if it blocks.
  bool take(State &S, Step Next) {
    const Edge &E = M.Edges[Next.Taken];
    if (E.Does.Kind == ActionKind::Arrive)
      return arrive(S, Next.Thread, E.Does.barrier());
    S.Shared.Threads[Next.Thread].Stack.back() = E.From;
    if (!S.Parties.empty() || !S.Shared.allows(M, Next))
      return false;
    S.Shared.take(M, Next);
    setRunning(S.Shared.Threads[Next.Thread]);
    if (E.Does.Kind == ActionKind::Spawn) {
      setRunning(S.Shared.Threads.back());
      S.At.push_back(Threads.start(E.Does.procedure()));
      if (S.At.size() > Bound + SpareThreads)
        return !(LostThread = true);
    }
    if (How == PastBound)
      widen(S.Shared, Next.Thread, E.Does);
    return true;
  }

  bool arrive(State &S, uint32_t Thread, BarrierId Barrier) const {
    if ((S.Barrier && S.Barrier != Barrier) ||
        llvm::is_contained(S.Parties, Thread))
      return false;
    S.Parties.insert(llvm::lower_bound(S.Parties, Thread), Thread);
    if (S.Parties.size() >= M.Barriers[Barrier].Parties)
      S.Parties.clear();
    S.Barrier = S.Parties.empty() ? BarrierId() : Barrier;
    return true;
  }

  /// Keeps the counts finite, in a way that blocks less.
  void widen(Configuration &C, uint32_t Thread, const Action &Done) const {
    if (Done.Kind == ActionKind::Post || Done.Kind == ActionKind::Take) {
      uint64_t &Count = C.Counts[Done.semaphore()];
      if (Count >= Many - 1 ||
          Count > uint64_t(M.Semaphores[Done.semaphore()].Initial) + Bound)
        Count = Many;
    } else if (Done.Kind == ActionKind::Data) {
      VariableId V = Done.variable();
      if (C.Values[V] &&
          std::abs(*C.Values[V]) >
              std::abs(int64_t(M.Variables[V].Initial)) + Ranges[V] + Bound)
        C.Values[V].reset();
    } else if (Done.Kind == ActionKind::Acquire) {
      auto &Holds = C.Threads[Thread].Holds;
      auto IsSame = [&](Hold H) { return H.Lock == Done.lock(); };
      if (unsigned(llvm::count_if(Holds, IsSame)) > Bound)
        Holds.erase(llvm::find_if(Holds, IsSame) + Bound);
    }
  }

  bool hasStepIn(Actor Who, unsigned From, unsigned To) const {
    return std::any_of(Asked.Phases.begin() + From, Asked.Phases.begin() + To,
                       [&](const Phase &P) { return P.By == Who; });
  }

  static bool cast(State &S, Actor Who, uint32_t Thread) {
    if (S.Actors[Who] != Nobody || S.Actors[1 - Who] == Thread)
      return false;
    S.Actors[Who] = Thread;
    return true;
  }

  void endPhase(State S, Turn By) {
    Actor Who = Asked.Phases[S.Phase++].By;
    By.EndsPhase = true;
    if (S.Actors[Who] == By.Thread ||
        (Asked.Units[Who].empty() && cast(S, Who, By.Thread)))
      add(std::move(S), By);
  }

  /// Lets the question read a letter.
  void observe(State S, const Letter &L, Turn By) {
    if (S.Phase == Phases.size())
      return add(std::move(S), By);
    const PhaseEdges &Now = Phases[S.Phase];
    bool Passes = false;
    switch (L.Kind) {
    case Letter::Takes:
      if (Now.Steps.count(L.Taken))
        endPhase(S, By);
      Passes =
          !Now.Forbidden.count(L.Taken) &&
          !(Now.ForbiddenToA.count(L.Taken) && S.Actors[ActorA] == By.Thread &&
            hasStepIn(ActorA, 0, S.Phase));
      break;
    case Letter::Ends:
      S.Shared.Threads[By.Thread].Stack = {M.Procedures[M.Main].Exit};
      Passes = true;
      break;
    case Letter::Stops:
      if (Asked.Phases[S.Phase].By == L.As)
        endPhase(S, By);
      break;
    case Letter::EntersUnit:
      Passes = cast(S, L.As, By.Thread);
      break;
    case Letter::LeavesUnit:
      Passes = !hasStepIn(L.As, S.Phase, Phases.size());
      break;
    }
    if (Passes)
      add(std::move(S), By);
  }

  /// How many threads there may be beyond the bound.
  static constexpr unsigned SpareThreads = 3;

  const Model &M;
  const PhaseQuery &Asked;
  const Processes &Threads;
  unsigned Bound;
  Mode How;
  Budget &Steps;
  std::vector<PhaseEdges> Phases;
  /// The greatest constant that each variable meets.
  Table<VariableId, int64_t> Ranges;

  Interner<Id<struct KeyTag>, Key> Seen;
  /// For each state, the one before it and the turn between them.
  std::vector<std::pair<size_t, Turn>> Origins;
  std::deque<State> Queue;
  size_t Current = 0;
  bool Found = false, LostThread = false;
};

} // namespace

bool isRefuted(const Model &M, const Question &Asked, const Processes &Threads,
               unsigned Bound, Budget &Steps) {
  Search Loose(M, Asked, Threads, Bound, Search::PastBound, Steps);
  return !Loose.run() && Loose.isComplete();
}

std::optional<std::vector<Turn>>
findInterleaving(const Model &M, const Question &Asked,
                 const Processes &Threads, unsigned Bound, Budget &Steps) {
  Search Exact(M, Asked, Threads, Bound, Search::WithinBound, Steps);
  if (!Exact.run())
    return std::nullopt;
  return Exact.path();
}

} // namespace racecheck::engines::cpds
