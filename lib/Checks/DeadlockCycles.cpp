//===- DeadlockCycles.cpp - Finds candidates for deadlocks ----------------===//

#include "DeadlockLinks.h"
#include "racecheck/Support/Components.h"
#include <set>

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;

/// Of the cycles over one sequence of goods, only so many are tried.
static constexpr unsigned MaxVariants = 64;

namespace {
class CycleFinder {
public:
  CycleFinder(Context &C, llvm::ArrayRef<Link> Links)
      : C(C), F(C.Flow), Memory(C.Pointers.Memory), Links(Links),
        Order(C.Opts.Strict ? *C.Proved : *C.Assumed), Next(Links.size()),
        Component(Links.size()), Steps(C.Steps.left() / 4) {}

  bool run(llvm::function_ref<std::vector<Cycle>(std::vector<Cycle>)> Settle) {
    connect();
    for (Length = 2, HasLongerPaths = true;
         HasLongerPaths && !Steps.exhausted(); ++Length) {
      HasLongerPaths = false;
      Variants.clear();
      for (uint32_t First = 0; First != Links.size(); ++First)
        if (Component[First] && !isSettled(First))
          extend(First);
      if (!Found.empty())
        for (const Cycle &Reported : Settle(std::exchange(Found, {})))
          for (const Link *L : Reported)
            Settled.insert({L->Withheld.Object, L->Needed.Object});
    }
    C.Steps.spend(Steps.spent());
    return !Steps.exhausted();
  }

private:
  /// Goods that may be the same have a vertex in common.
  llvm::SmallVector<uint32_t, 2> vertices(Good G) {
    llvm::SmallVector<uint32_t, 2> Numbers;
    for (CellId Each : Memory[G.Object])
      Numbers.push_back(
          Links.size() +
          Vertices
              .try_emplace({G.Kind, Memory[Each].Object, Memory[Each].Flat},
                           Vertices.size())
              .first->second);
    return Numbers;
  }

  /// Numbers the components that have cycles from one, and the rest zero.
  void findComponents(const Adjacency &Graph) {
    uint32_t Count = 0;
    forEachComponent(Graph, [&](llvm::ArrayRef<uint32_t> Members, bool Cyclic) {
      Count += Cyclic;
      for (uint32_t Member : Members)
        if (Member < Links.size())
          Component[Member] = Cyclic ? Count : 0;
    });
  }

  /// Compares two links only if the order of goods has a cycle through both.
  void connect() {
    Adjacency Coarse(Links.size());
    for (uint32_t L = 0; L != Links.size(); ++L) {
      llvm::append_range(Coarse[L], vertices(Links[L].Needed));
      llvm::SmallVector<uint32_t, 2> From = vertices(Links[L].Withheld);
      Coarse.resize(Links.size() + Vertices.size());
      for (uint32_t Vertex : From)
        Coarse[Vertex].push_back(L);
    }
    findComponents(Coarse);
    for (uint32_t L = 0; L != Links.size(); ++L) {
      if (!Component[L])
        continue;
      for (uint32_t Vertex : Coarse[L])
        for (uint32_t After : Coarse[Vertex])
          if (Steps.spend() && Component[After] == Component[L] &&
              blocks(Links[After], Links[L]) && canMeet(Links[After], Links[L]))
            Next[L].push_back(After);
      llvm::sort(Next[L]);
      Next[L].erase(std::unique(Next[L].begin(), Next[L].end()), Next[L].end());
    }
    findComponents(Next);
  }

  bool blocks(const Link &Keeper, const Link &Waiter) const {
    return !(Keeper.Withheld.Shared && Waiter.Needed.Shared) &&
           !(Keeper.Withheld.Kind == Good::End &&
             F.thread(Keeper.At) == F.thread(Waiter.At)) &&
           Memory.mayAlias(Keeper.Withheld.Object, Waiter.Needed.Object);
  }

  bool canMeet(const Link &A, const Link &B) const {
    if (!Order.parallel(A.At, B.At))
      return false;
    auto IsWithheld = [](const Link &L, const Hold &H) {
      return L.Withheld.Kind == Good::Lock && L.Withheld.Object == H.Lock;
    };
    // One of many locks that both hold is taken to be the same one, unless the
    // cycle is about such locks.
    for (const Hold &OfA : F.held(A.At))
      for (const Hold &OfB : F.held(B.At)) {
        if ((OfA.Shared && OfB.Shared) || !Memory.mayAlias(OfA.Lock, OfB.Lock))
          continue;
        CellId Only = Memory.only(OfA.Lock);
        if ((Only && OfA.Lock == OfB.Lock && Memory.isUnique(Only)) ||
            !(IsWithheld(A, OfA) && IsWithheld(B, OfB)))
          return false;
      }
    return true;
  }

  bool isSettled(uint32_t L) const {
    return Settled.count({Links[L].Withheld.Object, Links[L].Needed.Object});
  }

  /// A cycle starts with its least link. Past two links it passes no good
  /// twice, or it would have a shorter one in it.
  bool canFollow(uint32_t L) const {
    const Link &New = Links[L];
    if (L < Path[0] || Component[L] != Component[Path[0]] || isSettled(L))
      return false;
    return llvm::all_of(Path, [&](uint32_t Before) {
      return canMeet(Links[Before], New) &&
             (Length == 2 || Links[Before].Needed.Object != New.Needed.Object);
    });
  }

  void extend(uint32_t Last) {
    Path.push_back(Last);
    if (Path.size() != Length) {
      for (uint32_t After : Next[Last])
        if (Steps.spend(Path.size()) && canFollow(After))
          extend(After);
    } else {
      HasLongerPaths = true;
      if (std::binary_search(Next[Last].begin(), Next[Last].end(), Path[0]))
        keep();
    }
    Path.pop_back();
  }

  void keep() {
    Cycle New;
    std::vector<std::pair<CellSetId, bool>> Goods;
    for (uint32_t L : Path) {
      New.push_back(&Links[L]);
      Goods.push_back({Links[L].Needed.Object, Links[L].Why != nullptr});
    }
    llvm::sort(Goods);
    if (++Variants[Goods] <= MaxVariants)
      Found.push_back(std::move(New));
  }

  Context &C;
  const Flow &F;
  const memory::Cells &Memory;
  llvm::ArrayRef<Link> Links;
  const ThreadOrder &Order;
  std::map<std::tuple<Good::Sort, memory::ObjectId, int64_t>, uint32_t>
      Vertices;
  /// For each link, those that withhold what it needs.
  Adjacency Next;
  std::vector<uint32_t> Component;
  Budget Steps;

  size_t Length = 0;
  bool HasLongerPaths = false;
  std::vector<uint32_t> Path;
  std::vector<Cycle> Found;
  std::map<std::vector<std::pair<CellSetId, bool>>, unsigned> Variants;
  std::set<std::pair<CellSetId, CellSetId>> Settled;
};
} // namespace

bool checks::forEachLength(
    Context &C, llvm::ArrayRef<Link> Links,
    llvm::function_ref<std::vector<Cycle>(std::vector<Cycle>)> Settle) {
  return CycleFinder(C, Links).run(Settle);
}
