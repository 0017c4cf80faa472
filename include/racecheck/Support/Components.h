//===- Components.h - Strongly connected components -------------*- C++ -*-===//

#ifndef RACECHECK_SUPPORT_COMPONENTS_H
#define RACECHECK_SUPPORT_COMPONENTS_H

#include <algorithm>
#include <cstdint>
#include <vector>

namespace racecheck {

/// The successors of each vertex.
using Adjacency = std::vector<std::vector<uint32_t>>;

/// Calls `Visit(Members, Cyclic)` for each strongly connected component, after
/// all the components that it reaches. Uses no recursion.
template <typename VisitT>
void forEachComponent(const Adjacency &Graph, VisitT Visit) {
  constexpr uint32_t Unseen = 0, Done = ~0u;
  struct Frame {
    uint32_t Vertex, Next, Depth;
  };
  std::vector<uint32_t> Low(Graph.size(), Unseen), Open, Members;
  std::vector<Frame> Stack;
  auto Enter = [&](uint32_t V) {
    Open.push_back(V);
    Low[V] = static_cast<uint32_t>(Open.size());
    Stack.push_back({V, 0, Low[V]});
  };
  for (uint32_t Root = 0; Root < Graph.size(); ++Root) {
    if (Low[Root] == Unseen)
      Enter(Root);
    while (!Stack.empty()) {
      Frame &Top = Stack.back();
      const std::vector<uint32_t> &Out = Graph[Top.Vertex];
      if (Top.Next < Out.size()) {
        uint32_t To = Out[Top.Next];
        if (Low[To] == Unseen) {
          Enter(To);
        } else {
          Low[Top.Vertex] = std::min(Low[Top.Vertex], Low[To]);
          ++Top.Next;
        }
        continue;
      }
      if (Low[Top.Vertex] == Top.Depth) {
        Members.assign(Open.begin() + Top.Depth - 1, Open.end());
        Open.resize(Top.Depth - 1);
        for (uint32_t V : Members)
          Low[V] = Done;
        Visit(Members, Members.size() > 1 ||
                           std::count(Out.begin(), Out.end(), Top.Vertex));
      }
      Stack.pop_back();
    }
  }
}

} // namespace racecheck

#endif
