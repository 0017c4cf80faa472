//===- Decide.cpp - How the cost of deciding pairs grows ------------------===//
//
// Generates models of two sizes, ten times apart, and prints the ratios of the
// time, memory and steps that `decidePairs` takes.
//
//===----------------------------------------------------------------------===//

#include "racecheck/Engines/Decide.h"
#include "llvm/Support/Format.h"
#include "llvm/Support/raw_ostream.h"
#include <algorithm>
#include <ctime>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

using namespace llvm;
using namespace racecheck;
using namespace racecheck::engines;
using namespace racecheck::model;

namespace {

struct Shape {
  unsigned Procedures, Locks, Queries;
};

/// The main thread runs and joins a set-up thread, and then spawns any number
/// of workers. Their procedures form a tree. Each takes three locks inside each
/// other, and each odd one takes those of the one before it in reverse order.
class Workload {
public:
  explicit Workload(Shape Size) : Size(Size) {
    for (unsigned I = 0; I != Size.Locks; ++I)
      M.Locks.add({"m" + std::to_string(I), false});
    for (unsigned I = 0; I != Size.Procedures; ++I)
      M.addProcedure("p" + std::to_string(I));
    for (ProcedureId P : M.Procedures.ids())
      writeWorker(P);
    writeMain();
    for (unsigned I = 0; I != Size.Queries; ++I)
      addQuery(I);
  }

  Model M;
  std::vector<PairQuery> Queries;
  std::vector<Answer> Expected;

private:
  /// Nodes of a procedure: with no lock, with all three, and with the outermost
  /// after the others.
  struct Marks {
    NodeId Free, Innermost, Outermost;
  };

  NodeId emit(Action A = {}) {
    NodeId Next = M.addNode(M.Nodes[At].Owner);
    M.addEdge(At, Next, A);
    return At = Next;
  }

  void writeWorker(ProcedureId P) {
    At = M.Procedures[P].Entry;
    unsigned Index = P.index();
    for (unsigned Child = 4 * Index + 1; Child <= 4 * Index + 4; ++Child) {
      NodeId Before = emit();
      if (Child < Size.Procedures)
        M.addEdge(Before,
                  emit(Action::on(ActionKind::Call, ProcedureId(Child))));
      emit();
    }
    auto Lock = [&](ActionKind Kind, unsigned Depth) {
      unsigned Offset = Index % 2 ? 2 - Depth : Depth;
      emit(Action::on(Kind, LockId((Index / 2 * 2 + Offset) % Size.Locks)));
      return emit();
    };
    Marks Found{emit(), {}, {}};
    for (unsigned Depth : {0, 1, 2})
      Found.Innermost = Lock(ActionKind::Acquire, Depth);
    for (unsigned Depth : {2, 1})
      Found.Outermost = Lock(ActionKind::Release, Depth);
    M.addEdge(Lock(ActionKind::Release, 0), M.Procedures[P].Exit);
    Places.push_back(Found);
  }

  void writeMain() {
    M.Main = M.addProcedure("main");
    At = M.Procedures[M.Main].Entry;
    Action Spawn = Action::on(ActionKind::Spawn, ProcedureId(0)), Join;
    Join.Kind = ActionKind::Join;
    Join.Group = Spawn.Group = M.Groups.add({"set-up"});
    emit(Spawn);
    emit(Join);
    M.addEdge(At, At, Action::on(ActionKind::Spawn, ProcedureId(0)));
  }

  /// A third each: no locks; different locks; and different locks whose
  /// acquisition histories exclude each other.
  void addQuery(unsigned I) {
    size_t Even = size_t(I) * (Size.Procedures / 2) / Size.Queries * 2;
    const Marks &A = Places[Even], &B = Places[Even + 1];
    const Marks &Far = Places[(Even + Size.Locks / 2) % Size.Procedures];
    Queries.push_back(I % 3 == 0   ? PairQuery{{A.Free}, {Far.Free}}
                      : I % 3 == 1 ? PairQuery{{A.Innermost}, {Far.Innermost}}
                                   : PairQuery{{A.Outermost}, {B.Outermost}});
    Expected.push_back(I % 3 == 2 ? Answer::Unreachable : Answer::Reachable);
  }

  Shape Size;
  NodeId At;
  std::vector<Marks> Places;
};

struct Cost {
  double Nodes, Milliseconds, Megabytes, Steps;
};

double peakMegabytes() {
  rusage Usage;
  getrusage(RUSAGE_SELF, &Usage);
  return Usage.ru_maxrss / 1024.0;
}

[[noreturn]] void fail(const char *Message) {
  errs() << "bench-decide: " << Message << '\n';
  _exit(1);
}

/// The time is the least of some runs. The memory includes the model.
Cost measureHere(Shape Size) {
  auto Decide = [](const Workload &W) {
    Budget Steps(1'000'000'000);
    std::vector<Decision> Found = decidePairs(W.M, W.Queries, {}, Steps);
    for (size_t I = 0; I != Found.size(); ++I)
      if (Found[I].Result != W.Expected[I] || !Found[I].Approximation.empty())
        fail("a query was not decided as expected");
    return Steps.spent();
  };
  Decide(Workload({12, 12, 3})); // Brings the code into memory.
  double Before = peakMegabytes();
  Workload W(Size);
  Cost Result{double(W.M.Nodes.size()), 1e9, 0, 0};
  for (unsigned Run = 0; Run != 5; ++Run) {
    std::clock_t Start = std::clock();
    Result.Steps = Decide(W);
    Result.Milliseconds = std::min(
        Result.Milliseconds, 1e3 * (std::clock() - Start) / CLOCKS_PER_SEC);
    if (Run == 0)
      Result.Megabytes = peakMegabytes() - Before;
  }
  return Result;
}

/// Runs in a process of its own, since peak memory never falls.
Cost measure(Shape Size) {
  int Pipe[2];
  Cost Result;
  outs().flush();
  if (pipe(Pipe) != 0)
    fail("cannot make a pipe");
  if (fork() == 0) {
    Result = measureHere(Size);
    _exit(write(Pipe[1], &Result, sizeof Result) != sizeof Result);
  }
  close(Pipe[1]);
  if (read(Pipe[0], &Result, sizeof Result) != sizeof Result)
    fail("a measurement did not finish");
  close(Pipe[0]);
  wait(nullptr);
  outs() << format("%10u %6u %8u %8.0f %9.1f %7.1f %10.0f\n", Size.Procedures,
                   Size.Locks, Size.Queries, Result.Nodes, Result.Milliseconds,
                   Result.Megabytes, Result.Steps);
  return Result;
}

void compare(Shape Small, Shape Large) {
  Cost A = measure(Small), B = measure(Large);
  outs() << left_justify("  ratio", 35)
         << format(" %9.1f %7.1f %10.1f\n", B.Milliseconds / A.Milliseconds,
                   B.Megabytes / A.Megabytes, B.Steps / A.Steps);
}

} // namespace

int main() {
  outs()
      << "procedures  locks  queries    nodes        ms      MB      steps\n";
  compare({1'000, 20, 30}, {10'000, 20, 30});
  compare({1'000, 100, 300}, {1'000, 1'000, 300});
  compare({100, 100, 50}, {1'000, 1'000, 500});
  measure({11'000, 1'000, 3'000});
}
