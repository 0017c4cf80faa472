//===- Search.h - The reachable nodes of the product ------------*- C++ -*-===//
//
// Keeps nodes, and of edges only the one by which a node was first reached.
// Where it widens, a count that has grown along a path with all else the same
// becomes "any number", as in Karp and Miller's tree, and a node that another
// one stands for is dropped.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_ENGINES_KRONECKER_SEARCH_H
#define RACECHECK_LIB_ENGINES_KRONECKER_SEARCH_H

#include "Product.h"
#include <map>
#include <set>

namespace racecheck::engines::kronecker {

struct SearchOptions {
  /// Prefer the nodes where most threads hold locks to the nearest ones.
  bool SeeksContention = false;
  bool KeepsEdges = false;
};

class Search {
public:
  Search(Product &P, const State &Entry, SearchOptions Options,
         Bounding &Bounds, Budget &Steps);

  /// Makes the product look at a node that is still to be expanded. False if
  /// there is none, or the budget has run out.
  bool advance();
  /// Adds the nodes that `Movers` lead to from that node.
  void expand(const llvm::BitVector &Movers);
  /// The moves from the entry to that node, if nothing was widened.
  std::vector<Move> path();

  ProgramGraph graph();

private:
  /// Which counts are `AnyCount`: local states, and semaphores with the top bit
  /// set. Sorted.
  using Shape = std::vector<uint32_t>;

  static Shape shapeOf(const State &S);
  bool widen(State &S, const State &Earlier);
  void accelerate(State &S);
  std::optional<uint32_t> findCover(const State &S, const Shape &Own);
  uint32_t add(const State &S);

  Product &P;
  SearchOptions Options;
  Bounding &Bounds;
  Budget &Steps;

  Interner Nodes;
  std::deque<uint32_t> Parents;
  /// By urgency, the greatest first.
  std::map<uint64_t, std::deque<uint32_t>, std::greater<>> Pending;
  /// By size, the greatest first.
  std::map<size_t, std::set<Shape>, std::greater<>> Shapes;
  uint32_t Current = 0;
  std::vector<ProgramGraph::Edge> Edges;
};

} // namespace racecheck::engines::kronecker

#endif
