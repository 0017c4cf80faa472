//===- Search.cpp - The reachable nodes of the product --------------------===//

#include "Search.h"

using namespace llvm;
using namespace racecheck::model;

namespace racecheck::engines::kronecker {

static constexpr uint32_t SemaphoreBit = 1u << 31;

Search::Search(Product &P, const State &Entry, SearchOptions Options,
               Bounding &Bounds, Budget &Steps)
    : P(P), Options(Options), Bounds(Bounds), Steps(Steps) {
  add(Entry);
}

Search::Shape Search::shapeOf(const State &S) {
  Shape Any;
  for (Place Each : S.Places)
    if (Each.Count == AnyCount)
      Any.push_back(Each.Local.index());
  for (uint32_t I = 0; I != S.Counts.size(); ++I)
    if (S.Counts[I] == AnyCount)
      Any.push_back(SemaphoreBit | I);
  return Any;
}

/// If `S` has all that `Earlier` has, what led from one to the other can be
/// repeated, so what `S` has more of grows without bound. False if it has not.
bool Search::widen(State &S, const State &Earlier) {
  if (S.Values != Earlier.Values)
    return false;
  SmallVector<uint32_t *, 4> Grown;
  const Place *Before = Earlier.Places.begin();
  for (Place &Each : S.Places) {
    uint32_t Old = 0;
    if (Before != Earlier.Places.end() && Before->Local == Each.Local)
      Old = Before++->Count;
    if (Each.Count < Old)
      return false;
    if (Each.Count == Old || Each.Count == AnyCount)
      continue;
    if (any_of(P.threads().state(Each.Local).Holds,
               [](Holding H) { return H.Exclusive != 0; }))
      return false;
    Grown.push_back(&Each.Count);
  }
  if (Before != Earlier.Places.end())
    return false;
  const char *What =
      Grown.empty() ? "a count without bound" : "threads without bound";
  for (uint32_t I = 0; I != S.Counts.size(); ++I) {
    if (S.Counts[I] < Earlier.Counts[I])
      return false;
    if (S.Counts[I] != Earlier.Counts[I] && S.Counts[I] != AnyCount)
      Grown.push_back(&S.Counts[I]);
  }
  for (uint32_t *Count : Grown)
    *Count = AnyCount;
  return !Grown.empty() && Bounds.meet(What);
}

void Search::accelerate(State &S) {
  // What grows without bound gets past one, so other states need no look back.
  bool MayGrow = any_of(S.Places, [](Place Each) { return Each.Count > 1; });
  for (uint32_t I = 0; I != S.Counts.size(); ++I)
    MayGrow |= S.Counts[I] > std::max(P.state().Counts[I], 1u);
  for (uint32_t Node = Current; MayGrow; Node = Parents[Node]) {
    if (!Steps.spend(1 + S.Places.size() / 16) ||
        widen(S, P.decode(Nodes[Node])) || Node == 0)
      return;
  }
}

/// Another node that stands for all that `S` stands for.
std::optional<uint32_t> Search::findCover(const State &S, const Shape &Own) {
  for (const auto &[Size, OfSize] : Shapes) {
    if (Size <= Own.size())
      break;
    for (const Shape &Wider : OfSize) {
      Steps.spend();
      if (!std::includes(Wider.begin(), Wider.end(), Own.begin(), Own.end()))
        continue;
      Steps.spend(1 + Size / 4);
      State Cover = S;
      for (uint32_t Any : Wider)
        (Any & SemaphoreBit ? Cover.Counts[Any & ~SemaphoreBit]
                            : Cover.placeOf(LocalId(Any)).Count) = AnyCount;
      if (std::optional<uint32_t> Node = Nodes.find(P.encode(Cover)))
        return Node;
    }
  }
  return std::nullopt;
}

uint32_t Search::add(const State &S) {
  Shape Own = shapeOf(S);
  if (std::optional<uint32_t> Cover = findCover(S, Own))
    return *Cover;
  auto [Node, IsNew] = Nodes.insert(P.encode(S));
  if (!IsNew)
    return Node;
  Parents.push_back(Current);
  // The widest nodes go first, as they make the most others needless.
  uint64_t Urgency = uint64_t(Own.size()) << 32;
  if (Options.SeeksContention)
    for (Place Each : S.Places)
      Urgency += !P.threads().state(Each.Local).Holds.empty();
  Pending[Urgency].push_back(Node);
  if (!Own.empty())
    Shapes[Own.size()].insert(Own);
  return Node;
}

bool Search::advance() {
  while (!Pending.empty() && !Steps.exhausted()) {
    std::deque<uint32_t> &First = Pending.begin()->second;
    Current = First.front();
    First.pop_front();
    if (First.empty())
      Pending.erase(Pending.begin());
    State S = P.decode(Nodes[Current]);
    if (findCover(S, shapeOf(S)))
      continue;
    P.lookAt(std::move(S));
    return !Steps.exhausted();
  }
  return false;
}

void Search::expand(const BitVector &Movers) {
  for (const Move &Parties : P.moves(Movers)) {
    std::optional<State> Next = P.after(Parties);
    if (Steps.exhausted())
      return;
    if (!Next)
      continue;
    std::optional<uint32_t> Node;
    if (Bounds.Widens && !(Node = Nodes.find(P.encode(*Next))))
      accelerate(*Next);
    if (!Node)
      Node = add(*Next);
    if (Options.KeepsEdges) {
      const Row &R = P.threads().row(Parties[0].Local);
      Edges.push_back({Current, *Node, R.Entries[Parties[0].Entry].Edge});
    }
  }
}

std::vector<Move> Search::path() {
  std::vector<Move> Path;
  for (uint32_t Node = Current; Node != 0; Node = Parents[Node]) {
    P.lookAt(P.decode(Nodes[Parents[Node]]));
    for (const Move &Parties : P.moves(BitVector(P.size(), true))) {
      std::optional<State> Next = P.after(Parties);
      if (Next && P.encode(*Next).bytes() == Nodes[Node]) {
        Path.push_back(Parties);
        break;
      }
    }
  }
  P.lookAt(P.decode(Nodes[Current]));
  std::reverse(Path.begin(), Path.end());
  return Path;
}

ProgramGraph Search::graph() {
  ProgramGraph G;
  G.Edges = Edges;
  auto Known = [](uint32_t Count) {
    return Count == AnyCount ? std::nullopt : std::optional(Count);
  };
  for (uint32_t Node = 0; Node != Nodes.size(); ++Node) {
    State S = P.decode(Nodes[Node]);
    ProgramGraph::Node &Out = G.Nodes.emplace_back();
    for (Place Each : S.Places)
      Out.Running.push_back({P.graph()[P.threads().state(Each.Local).At].Node,
                             Known(Each.Count)});
    for (uint32_t Count : S.Counts)
      Out.Counts.add(Known(Count));
    for (int64_t Value : S.Values)
      Out.Values.add(Value == Forgotten || Value == AnyValue
                         ? std::nullopt
                         : std::optional(Value));
  }
  return G;
}

} // namespace racecheck::engines::kronecker
