//===- Deadlocks.cpp - Threads that wait for ever -------------------------===//

#include "racecheck/Engines/Kronecker/Deadlocks.h"
#include "Solve.h"
#include "llvm/ADT/DenseSet.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines {
using namespace kronecker;
namespace {

/// The greatest set of places that can wait for ever in one state. A thread
/// outside it that can end is taken to do so.
class Standstill {
public:
  explicit Standstill(const Product &P) : P(P), Waits(P.size(), true) {
    for (bool Shrunk = true; Shrunk;) {
      Shrunk = false;
      for (uint32_t Position : Waits.set_bits())
        if (!findWait(Position)) {
          Waits.reset(Position);
          Shrunk = true;
        }
    }
  }

  /// A waiting thread for each site and then the threads that these depend on,
  /// or nothing.
  std::vector<Stop> match(ArrayRef<std::vector<EdgeId>> Sites) {
    if (Waits.none())
      return {};
    Drawn.assign(P.size(), 0);
    if (Sites.empty())
      draw(Waits.find_first(), findWait(Waits.find_first()));
    else if (!matchSites(Sites))
      return {};
    for (size_t I = 0; I != Chosen.size(); ++I)
      if (Choice C = Chosen[I]; C.Entry)
        drawCauses(C.Position, P.row(C.Position).Entries[*C.Entry]);

    std::vector<Stop> Stops;
    for (Choice C : Chosen)
      Stops.push_back({P.state().Places[C.Position].Local,
                       {C.Entry ? Destination::ToEntry : Destination::ToEnd,
                        C.Entry.value_or(0)}});
    return Stops;
  }

private:
  /// A thread of a place waits at an entry, or else ends.
  struct Choice {
    uint32_t Position;
    std::optional<uint32_t> Entry;
  };

  bool stops(uint32_t Position) const {
    return Waits[Position] || P.row(Position).Ended;
  }

  /// For an acquisition or a join, a place that alone keeps it blocked.
  std::optional<uint32_t> findBlocker(uint32_t Position,
                                      const Action &A) const {
    if (A.Kind == ActionKind::Acquire) {
      for (uint32_t Holder : P.holders(Position, A))
        if (stops(Holder))
          return Holder;
      return std::nullopt;
    }
    for (uint32_t Member : Waits.set_bits())
      if (P.local(Member).Group == A.Group)
        return Member;
    return std::nullopt;
  }

  /// For any other wait, the places that might end it.
  SmallVector<uint32_t, 8> helpers(const Action &A) const {
    Use Help = A.Kind == ActionKind::Take     ? Use::Post
               : A.Kind == ActionKind::Arrive ? Use::Arrive
                                              : Use::Write;
    SmallVector<uint32_t, 8> Found;
    for (uint32_t Position = 0; Position != P.size(); ++Position)
      if (P.row(Position).Future[P.graph().bit(Help, A.Operand)] &&
          P.count(Position) != AnyCount && !P.row(Position).IsVague)
        Found.push_back(Position);
    return Found;
  }

  bool lacksParties(BarrierId B) const {
    uint64_t Arrived = 0;
    for (uint32_t Position = 0; Position != P.size(); ++Position)
      for (const Entry &E : P.row(Position).Entries)
        if (E.Does.Kind == ActionKind::Arrive && E.Does.barrier() == B &&
            P.count(Position) != AnyCount)
          Arrived += P.count(Position);
    return Arrived < P.graph().model().Barriers[B].Parties;
  }

  static bool hasBlocker(const Action &A) {
    return A.Kind == ActionKind::Acquire || A.Kind == ActionKind::Join;
  }

  bool waitsForEver(uint32_t Position, const Entry &E) const {
    const Action &A = E.Does;
    if (A.Try || E.BlocksItself)
      return !A.Try;
    if (hasBlocker(A))
      return findBlocker(Position, A).has_value();
    bool Blocks = A.Kind == ActionKind::Arrive
                      ? lacksParties(A.barrier())
                      : P.passage(Position, E) != Passage::Open;
    return Blocks &&
           all_of(helpers(A), [&](uint32_t Helper) { return stops(Helper); });
  }

  std::optional<uint32_t> findWait(uint32_t Position) const {
    const std::vector<Entry> &Entries = P.row(Position).Entries;
    for (uint32_t I = 0; I != Entries.size(); ++I)
      if (waitsForEver(Position, Entries[I]))
        return I;
    return std::nullopt;
  }

  void draw(uint32_t Position, std::optional<uint32_t> Entry) {
    ++Drawn[Position];
    Chosen.push_back({Position, Entry});
  }

  /// Makes sure that `Count` threads of the place are among the chosen.
  void drawUpTo(uint32_t Position, uint32_t Count) {
    while (Drawn[Position] < Count)
      draw(Position, Waits[Position] ? findWait(Position) : std::nullopt);
  }

  void drawCauses(uint32_t Position, const Entry &E) {
    if (E.BlocksItself)
      return;
    if (hasBlocker(E.Does)) {
      uint32_t Blocker = *findBlocker(Position, E.Does);
      return drawUpTo(Blocker, Blocker == Position ? 2 : 1);
    }
    for (uint32_t Helper : helpers(E.Does))
      drawUpTo(Helper, P.count(Helper));
  }

  bool matchSites(ArrayRef<std::vector<EdgeId>> Sites) {
    if (Sites.empty())
      return true;
    for (uint32_t Position : Waits.set_bits()) {
      const std::vector<Entry> &Entries = P.row(Position).Entries;
      auto Fits = find_if(Entries, [&](const Entry &E) {
        return is_contained(Sites.front(), E.Edge) && waitsForEver(Position, E);
      });
      if (Fits == Entries.end() || Drawn[Position] == P.count(Position))
        continue;
      draw(Position, Fits - Entries.begin());
      if (matchSites(Sites.drop_front()))
        return true;
      --Drawn[Position];
      Chosen.pop_back();
    }
    return false;
  }

  const Product &P;
  BitVector Waits;
  std::vector<Choice> Chosen;
  /// How many threads of each place are among the chosen.
  std::vector<uint32_t> Drawn;
};

} // namespace

static bool mayWait(const Action &A) {
  return !A.Try &&
         (A.Kind == ActionKind::Acquire || A.Kind == ActionKind::Take ||
          A.Kind == ActionKind::Join || A.Kind == ActionKind::Arrive ||
          (A.Kind == ActionKind::Data && A.Test != Comparison::Always));
}

bool holdsOneAtATime(const Model &M, Budget &Steps) {
  Skeleton Graph(M, {}, SkipEdges::Reduced, Steps);
  if (Steps.exhausted())
    return false;
  Bounding Bounds;
  ThreadMatrix Matrix(Graph, Bounds, Steps);
  // A local state, and the semaphore that the thread has taken.
  using Holder = std::pair<LocalId, SemaphoreId>;
  std::vector<Holder> Pending;
  DenseSet<Holder> Seen;
  auto Reach = [&](LocalId L, SemaphoreId Taken) {
    if (L && Seen.insert({L, Taken}).second)
      Pending.push_back({L, Taken});
  };
  Reach(Matrix.start(M.Main, {}), {});
  while (!Pending.empty() && Steps.spend()) {
    auto [L, Taken] = Pending.back();
    Pending.pop_back();
    const Row &R = Matrix.row(L);
    bool Holds = Taken || !Matrix.state(L).Holds.empty();
    if ((Holds && R.Ended) ||
        (Taken &&
         (R.IsVague || !R.Future[Graph.bit(Use::Post, Taken.index())])))
      return false;
    for (const Entry &E : R.Entries) {
      const Action &A = E.Does;
      SemaphoreId After = Taken;
      if (A.Kind == ActionKind::Take) {
        if (Holds || M.Semaphores[A.semaphore()].Initial == 0)
          return false;
        After = A.semaphore();
      } else if (mayWait(A) && (Holds || A.Kind != ActionKind::Acquire)) {
        return false;
      } else if (A.Kind == ActionKind::Post && A.semaphore() == Taken) {
        After = {};
      }
      Reach(E.To, After);
      Reach(E.Child, {});
    }
  }
  return !Steps.exhausted();
}

std::vector<DeadlockDecision> findDeadlocks(const Model &M,
                                            ArrayRef<DeadlockQuery> Queries,
                                            Budget &Steps,
                                            raw_ostream *GraphDump) {
  if (Queries.empty() || holdsOneAtATime(M, Steps))
    return {Queries.size(), {Answer::Unreachable, "", {}, {}}};

  Problem Task;
  Task.SeeksContention = true;
  for (const DeadlockQuery &Query : Queries) {
    Goal &G = Task.Goals.emplace_back();
    for (const std::vector<EdgeId> &Site : Query.Sites) {
      std::vector<NodeId> Nodes;
      for (EdgeId E : Site)
        Nodes.push_back(M.Edges[E].From);
      G.push_back(Task.mark(std::move(Nodes)));
    }
  }
  Task.Match = [&](Product &P, size_t Number) {
    return Standstill(P).match(Queries[Number].Sites);
  };

  std::vector<DeadlockDecision> Decisions;
  for (Outcome &Found : solve(M, Task, Steps, GraphDump)) {
    erase_if(Found.Shown.Stopped, [](Step S) { return !S.Taken; });
    Decisions.push_back({Found.Result, std::move(Found.Approximation),
                         std::move(Found.Shown.Steps),
                         std::move(Found.Shown.Stopped)});
  }
  return Decisions;
}

} // namespace racecheck::engines
