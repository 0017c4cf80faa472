//===- ProgramGraph.h - A concurrent program graph, spelt out ---*- C++ -*-===//

#ifndef RACECHECK_ENGINES_KRONECKER_PROGRAMGRAPH_H
#define RACECHECK_ENGINES_KRONECKER_PROGRAMGRAPH_H

#include "racecheck/Model/Model.h"
#include "racecheck/Support/Budget.h"
#include <optional>

namespace llvm {
class raw_ostream;
} // namespace llvm

namespace racecheck::engines {

/// Node zero is the entry. The values of variables are part of a node, so the
/// nodes with the same threads are the paper's data flow for that position.
struct ProgramGraph {
  struct Threads {
    model::NodeId At;
    /// No value stands for any number.
    std::optional<uint32_t> Count;
  };
  struct Node {
    /// Without those that can do and block nothing more.
    std::vector<Threads> Running;
    /// No value stands for any.
    Table<model::SemaphoreId, std::optional<int64_t>> Counts;
    Table<model::VariableId, std::optional<int64_t>> Values;
  };
  struct Edge {
    uint32_t From, To;
    /// For a barrier, the edge of its first party.
    model::EdgeId Label;
  };

  std::vector<Node> Nodes;
  std::vector<Edge> Edges;
};

/// What becomes of edges that touch nothing shared.
enum class SkipEdges : uint8_t { Interleaved, Reduced };

/// The whole reachable graph, or none if the budget runs out. As in the paper,
/// the threads that `Main` spawns before it does anything else start together.
std::optional<ProgramGraph> buildProgramGraph(const model::Model &M,
                                              SkipEdges Skips, Budget &Steps);

void writeGraphviz(const model::Model &M, const ProgramGraph &Graph,
                   llvm::raw_ostream &OS);

} // namespace racecheck::engines

#endif
