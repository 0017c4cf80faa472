//===- Kronecker.cpp - Runs the Kronecker engine on a model's text --------===//
//
// For kronecker.py, which writes the models and measures this program.
//
//===----------------------------------------------------------------------===//

#include "racecheck/Engines/Kronecker/Deadlocks.h"
#include "racecheck/Engines/Kronecker/ProgramGraph.h"
#include "racecheck/Model/Text.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/raw_ostream.h"

using namespace llvm;
using namespace racecheck;
using namespace racecheck::engines;

int main(int Count, char **Arguments) {
  StringRef Task = Count == 3 ? Arguments[1] : "";
  if (Task != "graph" && Task != "deadlock" && Task != "dump") {
    errs() << "usage: bench-kronecker graph|deadlock|dump MODEL\n";
    return 2;
  }
  ExitOnError Check(std::string(Arguments[2]) + ": ", 2);
  auto Text = Check(errorOrToExpected(MemoryBuffer::getFile(Arguments[2])));
  model::Model M = Check(model::parse(Text->getBuffer())).M;

  Budget Steps(500'000'000);
  if (Task == "graph") {
    auto Graph = buildProgramGraph(M, SkipEdges::Interleaved, Steps);
    if (Graph)
      outs() << Graph->Nodes.size() << " " << Graph->Edges.size() << "\n";
    return !Graph;
  }
  Answer Result = findDeadlocks(M, DeadlockQuery(), Steps,
                                Task == "dump" ? &outs() : nullptr)[0]
                      .Result;
  outs() << (Result == Answer::Reachable ? "deadlock\n" : "none\n");
  return Result == Answer::Undecided;
}
