//===- Context.cpp - Builds the abstraction, and asks the engines ---------===//

#include "racecheck/Checks/Context.h"
#include "racecheck/Engines/Decide.h"
#include "racecheck/Model/Text.h"
#include "llvm/Support/TimeProfiler.h"
#include <chrono>

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;
using engines::Answer;

static uint64_t microseconds() {
  return std::chrono::duration_cast<std::chrono::microseconds>(
             std::chrono::steady_clock::now().time_since_epoch())
      .count();
}

StageTimer::StageTimer(const char *Name, const Budget &Steps, Statistics &Stats)
    : Name(Name), Steps(Steps), Stats(Stats), StepsBefore(Steps.spent()),
      TimeBefore(microseconds()) {
  llvm::timeTraceProfilerBegin("racecheck " + this->Name, llvm::StringRef());
}

StageTimer::~StageTimer() {
  llvm::timeTraceProfilerEnd();
  Stats["steps in " + Name] += Steps.spent() - StepsBefore;
  Stats["microseconds in " + Name] += microseconds() - TimeBefore;
}

Context::Context(const ir::Program &Program, Entry Start, const Options &Opts,
                 Budget &Steps, Statistics &Stats, llvm::raw_ostream &Log)
    : Program(Program), Start(Start), Opts(Opts), Steps(Steps), Stats(Stats),
      Log(Log), Pointers(Program, Start.Root, Steps) {}

std::unique_ptr<Context> Context::create(const ir::Program &Program,
                                         Entry Start, const Options &Opts,
                                         Budget &Steps, Statistics &Stats,
                                         llvm::raw_ostream &Log) {
  std::unique_ptr<Context> C;
  auto Run = [&](const char *Name, auto Work) {
    if (Steps.exhausted())
      return;
    StageTimer Timer(Name, Steps, Stats);
    Work();
  };
  Run("points-to", [&] {
    C.reset(new Context(Program, Start, Opts, Steps, Stats, Log));
    Stats["instances"] += C->Pointers.Instances.size();
    Stats["threads"] += C->Pointers.Threads.size();
    if (Opts.Dumps.count(Stage::Memory) && !Steps.exhausted())
      C->Pointers.print(Log);
  });
  Run("effects",
      [&] { C->Effects.emplace(C->Pointers, Start.HasClient, Steps); });
  Run("unfolding", [&] {
    C->Flow = unfold(C->Pointers, *C->Effects, Steps);
    Stats["activations"] += C->Flow.Activations.size();
    Stats["flow nodes"] += C->Flow.Nodes.size();
    Stats["shared accesses"] += C->Flow.Accesses.size();
    if (Opts.Dumps.count(Stage::Flow))
      print(C->Flow, C->Pointers, Log);
  });
  Run("thread order", [&] {
    C->Proved.emplace(C->Flow, C->Pointers, ThreadOrder::Proved, Steps);
    C->Assumed.emplace(C->Flow, C->Pointers, ThreadOrder::Assumed, Steps);
    C->Signals.emplace(C->Flow, C->Pointers, *C->Effects, Steps);
  });
  if (Steps.exhausted())
    return nullptr;
  if (Opts.Dumps.count(Stage::Model))
    model::print(C->model(Detail::Everything).Model, Log);
  return C;
}

const ProgramModel &Context::model(Detail How) {
  std::optional<ProgramModel> &M = Models[static_cast<unsigned>(How)];
  if (!M) {
    M = buildModel(Flow, Pointers, *Effects, *Proved, How);
    Steps.spend(M->Model.Edges.size());
    Stats["model nodes"] = M->Model.Nodes.size();
  }
  return *M;
}

std::vector<Ruling>
Context::ask(Detail How, llvm::ArrayRef<const Query *> Queries, Budget &Share) {
  const ProgramModel &M = model(How);
  std::vector<engines::PairQuery> Pairs;
  for (const Query *Q : Queries) {
    Pairs.emplace_back();
    for (NodeId N : Q->First)
      if (M.NodeOf[N])
        Pairs.back().First.push_back(M.NodeOf[N]);
    for (NodeId N : Q->Second)
      if (M.NodeOf[N])
        Pairs.back().Second.push_back(M.NodeOf[N]);
  }
  engines::DecideOptions Choice;
  Choice.Engine = Opts.Engine;
  Choice.GraphDump = Opts.Dumps.count(Stage::Cpg) ? &Log : nullptr;
  std::vector<Ruling> Rulings;
  for (engines::Decision &D : decidePairs(M.Model, Pairs, Choice, Share))
    Rulings.push_back({std::move(D), &M});
  Steps.spend(std::min(Share.spent(), Steps.left()));
  return Rulings;
}

std::vector<Ruling> Context::decide(llvm::ArrayRef<Query> Queries) {
  // What joins, semaphores and flags may cost beyond the locks.
  constexpr uint64_t ShareOfBudget = 50;
  if (Queries.empty())
    return {};
  StageTimer Timer("engines", Steps, Stats);
  std::vector<const Query *> Open;
  for (const Query &Q : Queries)
    Open.push_back(&Q);
  Budget ForLocks(Steps.left() / 2);
  std::vector<Ruling> Rulings = ask(Detail::Locks, Open, ForLocks);
  llvm::erase_if(Open, [&](const Query *Q) {
    return Rulings[Q - Queries.data()].Result == Answer::Unreachable;
  });
  if (!Open.empty() && model(Detail::Everything).HasMoreThanLocks) {
    Budget ForTheRest(std::min(Steps.left() / 2, Opts.Budget / ShareOfBudget));
    std::vector<Ruling> Closer = ask(Detail::Everything, Open, ForTheRest);
    for (size_t I = 0; I < Open.size(); ++I) {
      Ruling &R = Rulings[Open[I] - Queries.data()];
      if (Closer[I].Result != Answer::Undecided)
        R = std::move(Closer[I]);
      else if (R.Approximation.empty())
        R.Approximation =
            "semaphores, flags and joins under locks were left out";
    }
  }
  for (const Ruling &R : Rulings)
    ++Stats[R.Result == Answer::Undecided ? "undecided"
                                          : "decided by " + R.Engine];
  return Rulings;
}
