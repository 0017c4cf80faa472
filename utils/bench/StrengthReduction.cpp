//===- StrengthReduction.cpp - What strength reduction saves --------------===//
//
// Asks the communicating pushdown systems whether an update can be lost, with
// and without strength reduction. Each model is a monitor class in two threads:
// its methods take one reentrant lock and call each other.
//
//===----------------------------------------------------------------------===//

#include "racecheck/Engines/Cpds/Cpds.h"
#include "racecheck/Model/Text.h"
#include "llvm/Support/FormatVariadic.h"
#include "llvm/Support/raw_ostream.h"
#include <chrono>
#include <cmath>

using namespace racecheck;
using namespace racecheck::engines;

namespace {

struct Shape {
  unsigned Depth; ///< Of synchronised methods, down to each access.
  bool Recursive; ///< The outermost of them may call itself.
  bool Faulty;    ///< The unit holds no lock between its read and its write.
};

struct Cost {
  double Steps, Seconds;
  bool Settled;
};

constexpr uint64_t Limit = 100'000'000;

std::string monitor(Shape S) {
  std::string Text = "lock l reentrant\nprocedure main\n"
                     "entry -> exit: spawn unit; call unit\nprocedure unit\n";
  Text += S.Faulty ? "entry -> exit: call read0; call write0\n"
                   : "entry -> exit: acquire l; call read0; call write0; "
                     "release l\n";
  for (const char *Access : {"read", "write"})
    for (unsigned I = 0; I < S.Depth; ++I) {
      Text += llvm::formatv("procedure {0}{1}\nentry -> in: acquire l\n"
                            "out -> exit: release l\n",
                            Access, I);
      if (I + 1 < S.Depth)
        Text += llvm::formatv("in -> out: call {0}{1}\n", Access, I + 1);
      else
        Text += llvm::formatv("in -> {0}\n{0} -> out\n", Access);
      if (I == 0 && S.Recursive)
        Text += llvm::formatv("in -> out: call {0}0\n", Access);
    }
  return Text;
}

Cost measure(const model::ParsedModel &P, Answer Expected, bool Reduce) {
  auto Edges = [&](const char *Label) { return P.M.Nodes[P.node(Label)].Out; };
  model::ProcedureId Unit = P.M.Nodes[P.node("unit.entry")].Owner;
  PhaseQuery Query{{{ActorA, Edges("read")},
                    {ActorB, Edges("write")},
                    {ActorA, Edges("write")}},
                   {{Unit}, {Unit}}};
  Cost Best{0, INFINITY, false};
  for (unsigned Round = 0; Round < 5 && Best.Steps < Limit; ++Round) {
    Budget Steps(Limit);
    auto Start = std::chrono::steady_clock::now();
    PhaseDecision D = decidePhasesByCpds(P.M, Query, Steps, {Reduce});
    std::chrono::duration<double> Time =
        std::chrono::steady_clock::now() - Start;
    Best = {double(Steps.spent()), std::min(Best.Seconds, Time.count()),
            D.Result == Expected && D.Approximation.empty()};
  }
  return Best;
}

} // namespace

int main() {
  double StepLogs = 0, TimeLogs = 0;
  unsigned Compared = 0;
  llvm::outs() << "depth recursive faulty      steps    reduced  steps x  "
                  "time x\n";
  for (bool Recursive : {false, true})
    for (bool Faulty : {true, false})
      for (unsigned Depth : {1, 2, 3, 4}) {
        model::ParsedModel P = llvm::ExitOnError()(
            model::parse(monitor({Depth, Recursive, Faulty})));
        Answer Expected = Faulty ? Answer::Reachable : Answer::Unreachable;
        Cost Plain = measure(P, Expected, false);
        Cost Reduced = measure(P, Expected, true);
        llvm::outs() << llvm::formatv("{0,5} {1,9} {2,6} {3,10:f0} {4,10:f0} ",
                                      Depth, Recursive, Faulty, Plain.Steps,
                                      Reduced.Steps);
        if (!Reduced.Settled) {
          llvm::errs() << "error: the reduced model was not decided\n";
          return 1;
        }
        if (!Plain.Settled) {
          llvm::outs() << "decided only when reduced\n";
          continue;
        }
        llvm::outs() << llvm::formatv("{0,8:f1} {1,7:f1}\n",
                                      Plain.Steps / Reduced.Steps,
                                      Plain.Seconds / Reduced.Seconds);
        StepLogs += std::log(Plain.Steps / Reduced.Steps);
        TimeLogs += std::log(Plain.Seconds / Reduced.Seconds);
        ++Compared;
      }
  llvm::outs() << llvm::formatv(
      "geometric mean of {0} models: {1:f1} in steps, {2:f1} in time\n",
      Compared, std::exp(StepLogs / Compared), std::exp(TimeLogs / Compared));
}
