//===- Assemble.cpp - From segments to the flow graph ---------------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;

std::string Gap::describe(const memory::PointsTo &Pointers) const {
  const ir::Program &P = Pointers.Program;
  if (!Always)
    return "a write goes through a pointer whose target is not known";
  if (Where.At->Kind == ir::Op::Copy)
    return "a pointer into a container is not followed when that is moved";
  if (Where.At->Kind == ir::Op::Unmodelled)
    return P.text(Where.At->Name).str() + " is not modelled";
  if (Where.At->Kind == ir::Op::Spawn)
    return "a thread runs code that is not known";
  for (const memory::Target &T : Pointers.targets(Where))
    if (!T.Instance)
      return "'" + P.text(P.Functions[T.Function].Name).str() +
             "' has no body and no model";
  return "a call goes to code that is not known";
}

/// The frames in which, or in whose callees, something is to be seen.
std::vector<bool> Unfolder::findEventful() {
  std::vector<bool> Eventful(Frames.size());
  std::vector<FrameId> Work;
  for (const Segment &S : Segments)
    if (!S.Gaps.empty() ||
        llvm::any_of(S.Stops,
                     [](const Stop &At) { return !At.Accesses.empty(); }) ||
        llvm::any_of(S.Links, [](const Link &L) {
          return L.Does.Kind > EventKind::Call;
        }))
      Work.push_back(S.In);
  while (!Work.empty()) {
    FrameId F = Work.back();
    Work.pop_back();
    if (Eventful[F.index()])
      continue;
    Eventful[F.index()] = true;
    for (SegmentId Caller : frame(F).Callers)
      Work.push_back(segment(Caller).In);
  }
  return Eventful;
}

/// Keeps what the entry reaches. A segment that only passes control on gets no
/// node of its own.
void Unfolder::assemble() {
  std::vector<ActivationId> Activations(Frames.size());
  std::vector<NodeId> FirstNode(Segments.size());
  std::deque<SegmentId> Work;
  auto NodeOf = [&](SegmentId Id) {
    for (unsigned Hops = 0; Hops < 64; ++Hops) {
      const Segment &S = segment(Id);
      if (S.Links.size() != 1 || !S.Links[0].Next || !S.Gaps.empty() ||
          !S.Stops[0].Accesses.empty() || !segment(S.Links[0].Next).Block ||
          Id == frame(S.In).First)
        break;
      Id = S.Links[0].Next;
    }
    NodeId &First = FirstNode[Id.index()];
    if (First)
      return First;
    Segment &S = segment(Id);
    First = NodeId(Result.Nodes.size());
    for (Stop &At : S.Stops) {
      uint32_t Begin = Result.Accesses.size();
      for (Access &A : At.Accesses) {
        A.At = NodeId(Result.Nodes.size());
        Result.Accesses.add(A);
      }
      Result.Nodes.add({Activations[S.In.index()],
                        At.Held,
                        Begin,
                        Result.Accesses.size(),
                        {}});
    }
    for (auto [At, Cause] : S.Gaps)
      Result.Gaps.push_back(
          {NodeId(First.index() + At), Cause,
           Cause.At->Kind >= ir::Op::Call || Pointers.movesPointee(Cause)});
    if (!S.Block)
      Result.Activations[Activations[S.In.index()]].Exits.push_back(First);
    Work.push_back(Id);
    return First;
  };
  auto ActivationOf = [&](FrameId F) {
    ActivationId &Known = Activations[F.index()];
    if (!Known) {
      memory::InstanceId In = frame(F).Instance;
      Known = Result.Activations.add({In, Pointers.Instances[In].Thread});
      NodeId Entry = NodeOf(frame(F).First);
      Result.Activations[Known].Entry = Entry;
    }
    return Known;
  };

  std::vector<bool> Eventful = findEventful();
  ActivationOf(FrameId(0));
  for (; !Work.empty(); Work.pop_front()) {
    uint32_t First = FirstNode[Work.front().index()].index();
    for (const Link &L : segment(Work.front()).Links) {
      Event Does = L.Does;
      if (Does.Kind == EventKind::Call && !Eventful[L.Callee.index()])
        Does.Kind = EventKind::None;
      else if (L.Callee)
        Does.Callee = ActivationOf(L.Callee);
      if (Does.Callee && L.Exit)
        Does.Exit = NodeOf(L.Exit);
      NodeId From(First + L.From);
      NodeId To = L.Next ? NodeOf(L.Next) : NodeId(First + L.To);
      ArcId New = Result.Arcs.add({From, To, Does});
      Result.Nodes[From].Out.push_back(New);
      if (Does.Callee)
        Result.Activations[Does.Callee].Callers.push_back(New);
    }
  }
  for (ThreadId T : Pointers.Threads.ids()) {
    Result.StartedBy.add(Loops.startedBy(T));
    Result.StartGuard.add(Loops.guard(T));
    Result.TeamSize.add(Loops.most(T));
    if (Loops.startsOnce(T))
      Result.SingleLoops.insert(Loops.startedBy(T));
  }
}
