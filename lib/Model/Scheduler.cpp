//===- Scheduler.cpp - Turns a draft into an execution --------------------===//

#include "racecheck/Model/Scheduler.h"
#include <deque>

using namespace llvm;

namespace racecheck::model {
namespace {

constexpr uint32_t Nobody = ~0u;
/// How long a chain of threads that wait for each other is followed.
constexpr unsigned MaxDepth = 200;
/// How many times threads are led on, in all, beyond the draft.
constexpr unsigned MaxDetours = 256;

struct Task {
  EdgeId Taken;
  /// For a spawn of the draft.
  uint32_t Child = Nobody;
  /// An acquisition that the draft does not undo.
  bool IsFinal = false;
  /// After it, the thread has a hold that the draft does undo.
  bool IsInsideSection = false;
};

/// A thread, before and after it is spawned.
struct Actor {
  std::vector<Task> Tasks;
  size_t Next = 0;
  /// In the execution; `Nobody` until it is spawned.
  uint32_t Number = Nobody;
  uint32_t Parent = Nobody;
  /// How many tasks the parent has done once it has spawned this one.
  size_t Birth = 0;
  /// It is waiting for the actor that now runs.
  bool IsBusy = false;
  /// It must end where the draft leaves it.
  bool IsPinned = false;
};

} // namespace

/// One run through a draft. Functions that return false may still have taken
/// steps.
class Scheduler::Attempt {
public:
  Attempt(Scheduler &S, const Meeting &Draft, std::set<Resource> &Obstacles,
          Budget &Steps)
      : S(S), Draft(Draft), Obstacles(Obstacles), Steps(Steps), Actors(1) {
    Actors[0].Number = 0;
    for (Step Next : Draft.Steps) {
      std::vector<Task> &Tasks = Actors[Next.Thread].Tasks;
      Tasks.push_back({Next.Taken});
      if (does(Tasks.back()).Kind != ActionKind::Spawn)
        continue;
      Tasks.back().Child = Actors.size();
      Actors.push_back({{}, 0, Nobody, Next.Thread, Tasks.size()});
    }
    for (Actor &A : Actors)
      findSections(A);
    Actors[Draft.First].IsPinned = Actors[Draft.Second].IsPinned = true;
  }

  /// Runs the two threads, and the others only as far as those need them.
  std::optional<Meeting> runOnDemand() {
    KeepsSectionsWhole = true;
    for (uint32_t A : {Draft.First, Draft.Second}) {
      const std::vector<Task> &Tasks = Actors[A].Tasks;
      auto Final = find_if(Tasks, [](const Task &T) { return T.IsFinal; });
      advance(A, Final - Tasks.begin());
    }
    return finish();
  }

  /// Departs from the draft's order only where that blocks.
  std::optional<Meeting> runInOrder() {
    std::vector<size_t> Done(Actors.size());
    for (Step Next : Draft.Steps)
      if (!advance(Next.Thread, ++Done[Next.Thread]))
        return std::nullopt;
    return finish();
  }

private:
  const Action &does(const Task &T) const {
    static const Action Return;
    return T.Taken ? M.Edges[T.Taken].Does : Return;
  }

  void findSections(Actor &A) {
    SmallVector<Task *> Held;
    for (Task &T : A.Tasks) {
      if (does(T).Kind == ActionKind::Acquire)
        Held.push_back(&T);
      if (does(T).Kind != ActionKind::Release)
        continue;
      auto Last = find_if(reverse(Held), [&](const Task *Acquire) {
        return does(*Acquire).lock() == does(T).lock();
      });
      if (Last == Held.rend())
        continue;
      for (Task *Inside = *Last; Inside != &T; ++Inside)
        Inside->IsInsideSection = true;
      Held.erase(std::prev(Last.base()));
    }
    for (Task *T : Held) {
      T->IsFinal = true;
      Obstacles.insert(*resourceOf(does(*T)));
    }
  }

  std::optional<Meeting> finish() {
    for (uint32_t A : {Draft.First, Draft.Second})
      if (!advance(A, Actors[A].Tasks.size()))
        return std::nullopt;
    return Meeting{std::move(Out), Actors[Draft.First].Number,
                   Actors[Draft.Second].Number};
  }

  /// Has the actor spawned, and its first `Count` tasks done.
  bool advance(uint32_t Index, size_t Count) {
    Actor &A = Actors[Index];
    if (Depth == MaxDepth)
      return false;
    ++Depth;
    if (A.Number == Nobody)
      advance(A.Parent, A.Birth);
    if (A.Number != Nobody && !A.IsBusy) {
      A.IsBusy = true;
      while ((A.Next < Count || isMidSection(A)) && perform(Index))
        ;
      A.IsBusy = false;
    }
    --Depth;
    return A.Number != Nobody && A.Next >= Count;
  }

  bool isMidSection(const Actor &A) const {
    return KeepsSectionsWhole && A.Next && A.Tasks[A.Next - 1].IsInsideSection;
  }

  Step nextStep(uint32_t Index) const {
    const Actor &A = Actors[Index];
    return {A.Number, A.Tasks[A.Next].Taken};
  }
  bool canGo(uint32_t Index) const { return Now.allows(M, nextStep(Index)); }

  void take(uint32_t Index) {
    Out.push_back(nextStep(Index));
    Now.take(M, Out.back());
    Actor &A = Actors[Index];
    const Task &T = A.Tasks[A.Next++];
    if (does(T).Kind != ActionKind::Spawn)
      return;
    Actor &Child = T.Child == Nobody ? Actors.emplace_back() : Actors[T.Child];
    Child.Number = Now.Threads.size() - 1;
  }

  bool perform(uint32_t Index) {
    if (!Steps.spend())
      return false;
    Task T = Actors[Index].Tasks[Actors[Index].Next];
    const Action &A = does(T);
    if (T.IsFinal)
      letOthersUse(A);
    bool Done = A.Kind == ActionKind::Arrive ? gatherParties(Index, A)
                                             : canGo(Index) || free(Index, A);
    if (Done)
      take(Index);
    else if (std::optional<Resource> R = resourceOf(A))
      Obstacles.insert(*R);
    return Done;
  }

  void letOthersUse(const Action &Final) {
    for (uint32_t Other = 0; Other != Actors.size(); ++Other) {
      const Actor &A = Actors[Other];
      Steps.spend((A.Tasks.size() - A.Next) / 8);
      for (size_t Count = A.Tasks.size(); Count > A.Next; --Count) {
        const Action &Use = does(A.Tasks[Count - 1]);
        if (Use.Kind == ActionKind::Acquire && Use.lock() == Final.lock() &&
            !(Use.Shared && Final.Shared)) {
          advance(Other, Count);
          break;
        }
      }
    }
  }

  /// Whether the actor is one of those that `Blocked` waits for.
  bool isAwaited(const Actor &A, const Action &Blocked) const {
    if (Blocked.Kind != ActionKind::Join && Blocked.Kind != ActionKind::Acquire)
      return true;
    if (A.Number == Nobody)
      return false;
    const ThreadState &T = Now.Threads[A.Number];
    if (Blocked.Kind == ActionKind::Join)
      return T.Group == Blocked.Group && !T.hasEnded(M);
    return any_of(T.Holds, [&](Hold H) {
      return H.Lock == Blocked.lock() && !(H.Shared && Blocked.Shared);
    });
  }

  /// Has the others end the actor's wait.
  bool free(uint32_t Index, const Action &Blocked) {
    for (uint32_t Other = 0; Other != Actors.size() && Steps.spend(); ++Other)
      for (size_t Known = Actors.size();
           Known == Actors.size() && isAwaited(Actors[Other], Blocked) &&
           leadOn(Other, Blocked, /*StopShort=*/false);)
        if (canGo(Index))
          return true;
    return canGo(Index);
  }

  /// Takes the arrivals of the other parties, once all stand before theirs.
  bool gatherParties(uint32_t Index, const Action &Arrival) {
    size_t Wanted = std::max(M.Barriers[Arrival.barrier()].Parties, 1u) - 1;
    SmallVector<uint32_t> Parties;
    for (uint32_t Other = 0; Other != Actors.size() && Parties.size() != Wanted;
         ++Other) {
      Actor &A = Actors[Other];
      if (leadOn(Other, Arrival, /*StopShort=*/true) &&
          A.Next != A.Tasks.size() &&
          S.relieves(A.Tasks[A.Next].Taken, Arrival)) {
        A.IsBusy = true;
        Parties.push_back(Other);
      }
    }
    for (uint32_t Other : Parties) {
      Actors[Other].IsBusy = false;
      if (Parties.size() == Wanted)
        take(Other);
    }
    return Parties.size() == Wanted;
  }

  /// Runs the actor over the next step that relieves `Blocked`, or up to it.
  /// Goes beyond the draft if need be. False if it gets nowhere.
  bool leadOn(uint32_t Index, const Action &Blocked, bool StopShort) {
    Actor &A = Actors[Index];
    if (A.IsBusy)
      return false;
    auto Relieves = [&](const Task &T) { return S.relieves(T.Taken, Blocked); };
    size_t Found =
        std::find_if(A.Tasks.begin() + A.Next, A.Tasks.end(), Relieves) -
        A.Tasks.begin();
    if (Found != A.Tasks.size())
      return advance(Index, Found + !StopShort);
    if (Blocked.Kind == ActionKind::Join && A.Next != A.Tasks.size())
      return advance(Index, A.Tasks.size());
    if (A.IsPinned || Detours == MaxDetours || !advance(Index, A.Tasks.size()))
      return false;
    const Trace &Route = S.route(Now.Threads[A.Number].Stack, Blocked, Steps);
    if (Route.empty())
      return false;
    ++Detours;
    for (EdgeId E : Route)
      A.Tasks.push_back({E});
    return advance(Index,
                   A.Tasks.size() - (StopShort && Relieves(A.Tasks.back())));
  }

  Scheduler &S;
  const Model &M = S.M;
  const Meeting &Draft;
  std::set<Resource> &Obstacles;
  Budget &Steps;
  /// The threads of the draft, under its numbers, and then those of detours.
  std::deque<Actor> Actors;
  Configuration Now{M};
  Schedule Out;
  bool KeepsSectionsWhole = false;
  unsigned Depth = 0, Detours = 0;
};

Scheduler::Outcome Scheduler::schedule(const Meeting &Draft, Budget &Steps) {
  Steps.spend(Draft.Steps.size() / 2);
  size_t Done = Configuration(M).replay(M, Draft.Steps);
  if (Done == Draft.Steps.size())
    return {Draft, {}};
  Outcome Result;
  if (EdgeId Blocked = Draft.Steps[Done].Taken)
    if (std::optional<Resource> R = resourceOf(M.Edges[Blocked].Does))
      Result.Obstacles.insert(*R);
  Result.Execution =
      Attempt(*this, Draft, Result.Obstacles, Steps).runOnDemand();
  if (!Result.Execution)
    Result.Execution =
        Attempt(*this, Draft, Result.Obstacles, Steps).runInOrder();
  return Result;
}

} // namespace racecheck::model
