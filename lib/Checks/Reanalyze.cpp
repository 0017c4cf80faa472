//===- Reanalyze.cpp - Keeps findings across edits ------------------------===//
//
// The checks ask of two lines only which comes first. So the findings for two
// programs with one outline are the same, but for their lines.
//
//===----------------------------------------------------------------------===//

#include "racecheck/Checks/Analyze.h"
#include "llvm/ADT/STLExtras.h"

using namespace racecheck;

/// Returns false if some location is on none of the old lines.
static bool moveFindings(Remembered &Last, const ir::Outline &To) {
  const std::vector<Location> &Old = Last.Of.Lines;
  bool Moved = Old.size() == To.Lines.size();
  auto Move = [&](Location &Where) {
    if (!Where)
      return;
    Location Line{Where.File, Where.Line};
    auto At = llvm::lower_bound(Old, Line);
    Moved &= At != Old.end() && *At == Line;
    if (Moved)
      Where.Line = To.Lines[At - Old.begin()].Line;
  };
  for (Finding &F : Last.Result.Findings) {
    Move(F.Where);
    for (Note &N : F.Notes) {
      Move(N.Where);
      for (FixIt &Fix : N.Fixes)
        Move(Fix.Where);
    }
    for (ThreadTrace &Thread : F.Threads)
      for (TraceStep &Step : Thread.Steps)
        Move(Step.Where);
  }
  return Moved;
}

void racecheck::reanalyze(Remembered &Last, ir::Program Program,
                          const Options &Opts, llvm::raw_ostream &Log) {
  Program = ir::prune(std::move(Program));
  ir::Outline Now = ir::outline(Program);
  if (Now.Hash != Last.Of.Hash || !moveFindings(Last, Now))
    Last.Result = analyze(std::move(Program), Opts, Log);
  Last.Of = std::move(Now);
}
