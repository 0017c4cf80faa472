//===- Story.cpp - Tells the user how threads get to a fault --------------===//

#include "Story.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;

std::string checks::dataName(const Context &C, const Access &A) {
  if (A.Where.At->Name)
    return C.Program.text(A.Where.At->Name).str();
  return objectName(C.Pointers, A.Where, A.Cells);
}

std::string checks::lockName(const Context &C, const Hold &H) {
  return objectName(C.Pointers, H.Taken, H.Lock);
}

std::string checks::functionName(const Context &C, Site S) {
  while (C.Pointers.function(S.In).Kind == ir::Role::Helper &&
         !C.Pointers.Instances[S.In].Callers.empty())
    S = C.Pointers.Instances[S.In].Callers[0];
  return C.Program.text(C.Pointers.function(S.In).Name).str();
}

std::string checks::threadPhrase(const Context &C, ThreadId T) {
  if (T != ThreadId(0))
    return "thread " + quoted(C.Pointers.name(T));
  return C.Start.HasClient ? "the caller's thread" : "the main thread";
}

std::string checks::accessVerb(const Access &A) {
  const ir::Instruction &I = *A.Where.At;
  if (I.Kind == ir::Op::Free)
    return "free";
  if (I.Kind == ir::Op::EndLocal)
    return "end of its scope";
  if (I.has(ir::Flag::Destroys))
    return "destruction";
  return std::string(A.Atomic ? "atomic " : "") + (A.Writes ? "write" : "read");
}

static std::vector<std::string> lockNames(const Context &C, NodeId N) {
  std::vector<std::string> Names;
  for (const Hold &H : C.Flow.held(N)) {
    std::string Name =
        quoted(lockName(C, H)) + (H.Shared ? " for reading" : "");
    if (H.Kind != HoldKind::Once && !llvm::is_contained(Names, Name))
      Names.push_back(std::move(Name));
  }
  return Names;
}

std::string checks::holdingPhrase(const Context &C, NodeId N) {
  std::vector<std::string> Names = lockNames(C, N);
  if (const Node &At = C.Flow.Nodes[N];
      Names.empty() && At.FirstAccess != At.EndAccess &&
      C.Flow.Accesses[AccessId(At.FirstAccess)].Owner.has(Veiled))
    return "perhaps holding a lock";
  std::string Phrase;
  for (size_t I = 0; I < Names.size(); ++I)
    Phrase += (!I                     ? "holding "
               : I + 1 < Names.size() ? ", "
                                      : " and ") +
              Names[I];
  return Phrase;
}

/// The user's function that the arc calls, if it calls one.
static llvm::StringRef calleeName(const Context &C, const Event &E) {
  const ir::Function &F =
      C.Pointers.function(C.Flow.Activations[E.Callee].Instance);
  bool Hidden = F.Kind == ir::Role::Helper || F.Kind == ir::Role::Main ||
                !C.Pointers.position(E.Where).Line;
  return Hidden ? "" : C.Program.text(F.Name);
}

/// What the thread does, or nothing if users need not know.
static std::string describe(const Context &C, const Event &E) {
  auto Object = [&] {
    return quoted(objectName(C.Pointers, E.Where, E.Object));
  };
  switch (E.Kind) {
  case EventKind::Call:
    return calleeName(C, E).empty() ? "" : "calls " + quoted(calleeName(C, E));
  case EventKind::Spawn:
    return "starts " + threadPhrase(C, E.Thread);
  case EventKind::Join:
  case EventKind::JoinAll:
    return E.Try ? "" : "joins a thread";
  case EventKind::Acquire:
    if (E.InWait)
      return "wakes up";
    return E.Holding == HoldKind::Once
               ? ""
               : "takes " + Object() + (E.Shared ? " for reading" : "");
  case EventKind::Release:
    if (E.InWait)
      return "waits on a condition variable";
    return E.Holding == HoldKind::Once ? "" : "releases " + Object();
  case EventKind::Post:
    return "posts " + Object();
  case EventKind::CountDown:
    return "signals " + Object();
  case EventKind::Take:
  case EventKind::Arrive:
  case EventKind::AwaitLatch:
    return "gets past " + Object();
  case EventKind::Flag:
    if (!C.Pointers.position(E.Where).Line || (!E.Sets && !E.Known))
      return "";
    return E.Sets ? "sets " + Object() + " to " + std::to_string(E.NewValue)
                  : "reads " + std::to_string(E.Value) + " from " + Object();
  default:
    return "";
  }
}

static void addStep(const Context &C, Journey &J, ArcId Id, unsigned Depth,
                    unsigned Time) {
  const Arc &A = C.Flow.Arcs[Id];
  std::string Message = Id == J.Spawn ? "starts" : describe(C, A.Does);
  if (Message.empty())
    return;
  std::vector<std::string> Held;
  if (Id != J.Spawn)
    for (const Hold &H : C.Flow.held(A.Does.Callee ? A.From : A.To))
      Held.push_back(lockName(C, H));
  J.Trace.Steps.push_back({C.locate(A.Does.Where), std::move(Message),
                           std::move(Held), Depth, Time});
}

Journey checks::journey(const Context &C, const ProgramModel &In,
                        const model::Schedule &Witness, uint32_t Thread) {
  struct Taken {
    model::EdgeId Edge;
    unsigned Time;
  };
  // A trace keeps only so many of the latest steps that are not calls.
  constexpr size_t MaxSteps = 12;
  Journey J;
  std::vector<Taken> Stack, Steps;
  model::NodeId At;
  uint32_t Spawned = 0;
  for (unsigned Time = 0; Time < Witness.size(); ++Time) {
    auto [Who, Id] = Witness[Time];
    model::Action Does = Id ? In.Model.Edges[Id].Does : model::Action();
    if (Does.Kind == model::ActionKind::Spawn && ++Spawned == Thread) {
      J.Spawn = In.FlowArc[Id];
      addStep(C, J, J.Spawn, 0, Time);
    }
    if (Who != Thread)
      continue;
    if (!Id) {
      if (!Stack.empty()) {
        At = In.Model.Edges[Stack.back().Edge].To;
        Stack.pop_back();
      }
      continue;
    }
    At = In.Model.Edges[Id].To;
    if (Does.Kind == model::ActionKind::Call)
      Stack.push_back({Id, Time});
    else if (Does.Kind != model::ActionKind::Skip)
      Steps.push_back({Id, Time});
  }
  J.At = At ? In.FlowNode[At] : NodeId();
  Steps.erase(Steps.begin(), Steps.end() - std::min(Steps.size(), MaxSteps));
  llvm::append_range(Steps, Stack);
  llvm::sort(Steps, [](Taken A, Taken B) { return A.Time < B.Time; });
  for (Taken Step : Steps) {
    ArcId Id = In.FlowArc[Step.Edge];
    if (!Id)
      continue;
    addStep(C, J, Id, J.Calls.size(), Step.Time);
    if (C.Flow.Arcs[Id].Does.Kind == EventKind::Call)
      J.Calls.push_back(Id);
  }
  return J;
}

Journey checks::journey(const Context &C, NodeId To) {
  Journey J;
  for (NodeId N = To; !J.Spawn && C.Flow.Nodes[N].In != ActivationId(0);) {
    ArcId Id = C.Flow.Activations[C.Flow.Nodes[N].In].Callers[0];
    if (C.Flow.Arcs[Id].Does.Kind == EventKind::Spawn)
      J.Spawn = Id;
    else
      J.Calls.push_back(Id);
    N = C.Flow.Arcs[Id].From;
  }
  std::reverse(J.Calls.begin(), J.Calls.end());
  return journey(C, To, std::move(J.Calls), J.Spawn);
}

Journey checks::journey(const Context &C, NodeId To, std::vector<ArcId> Calls,
                        ArcId Spawn) {
  Journey J{To, Spawn, std::move(Calls)};
  if (J.Spawn)
    addStep(C, J, J.Spawn, 0, 0);
  for (unsigned Depth = 0; Depth < J.Calls.size(); ++Depth)
    addStep(C, J, J.Calls[Depth], Depth, Depth + 1);
  return J;
}

void checks::tell(const Context &C, const Journey &J, llvm::StringRef Who,
                  std::vector<Note> &Notes) {
  // Of a long chain, the first call and the last two say the most.
  constexpr size_t MaxCalls = 3;
  if (J.Spawn)
    if (Location Where = C.locate(C.Flow.Arcs[J.Spawn].Does.Where))
      Notes.push_back({Where, (Who + " is started here").str()});
  std::vector<Note> Calls;
  for (ArcId Id : J.Calls) {
    const Event &E = C.Flow.Arcs[Id].Does;
    // A thunk's call is at the spawn.
    if (!calleeName(C, E).empty() &&
        (Notes.empty() || !(C.locate(E.Where) == Notes.back().Where)))
      Calls.push_back({C.locate(E.Where), (Who + " " + describe(C, E)).str()});
  }
  if (Calls.size() > MaxCalls)
    Calls.erase(Calls.begin() + 1, Calls.end() - (MaxCalls - 1));
  llvm::append_range(Notes, Calls);
}

ThreadTrace checks::finish(const Context &C, Journey J, Location Where,
                           std::string Message) {
  J.Trace.Thread = C.Pointers.name(C.Flow.thread(J.At));
  std::vector<std::string> Held;
  for (const Hold &H : C.Flow.held(J.At))
    Held.push_back(lockName(C, H));
  J.Trace.Steps.push_back({std::move(Where), std::move(Message),
                           std::move(Held),
                           static_cast<unsigned>(J.Calls.size()), INT32_MAX});
  return std::move(J.Trace);
}

void checks::tellSchedule(const Context &C, const ProgramModel &In,
                          const model::Schedule &Witness,
                          std::vector<Note> &Notes) {
  if (!C.Opts.Schedule)
    return;
  unsigned Count = 0;
  for (auto [Who, Edge] : Witness) {
    ArcId Id = Edge ? In.FlowArc[Edge] : ArcId();
    std::string What = Id ? describe(C, C.Flow.Arcs[Id].Does) : "";
    if (What.empty())
      continue;
    const Arc &A = C.Flow.Arcs[Id];
    Notes.push_back({C.locate(A.Does.Where),
                     "step " + std::to_string(++Count) + ": " +
                         threadPhrase(C, C.Flow.thread(A.From)) +
                         (Who ? " #" + std::to_string(Who) : "") + " " + What});
  }
}
