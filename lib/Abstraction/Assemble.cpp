//===- Assemble.cpp - From segments to the flow graph ---------------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;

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
    for (auto [At, G] : S.Gaps) {
      G.At = NodeId(First.index() + At);
      Result.Gaps.push_back(std::move(G));
    }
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

  ActivationOf(FrameId(0));
  for (; !Work.empty(); Work.pop_front()) {
    uint32_t First = FirstNode[Work.front().index()].index();
    for (const Link &L : segment(Work.front()).Links) {
      Event Does = L.Does;
      if (L.Callee)
        Does.Callee = ActivationOf(L.Callee);
      if (L.Exit)
        Does.Exit = NodeOf(L.Exit);
      NodeId From(First + L.From);
      NodeId To = L.Next ? NodeOf(L.Next) : NodeId(First + L.To);
      ArcId New = Result.Arcs.add({From, To, Does});
      Result.Nodes[From].Out.push_back(New);
      if (L.Callee)
        Result.Activations[Does.Callee].Callers.push_back(New);
    }
  }
  for (ThreadId T : Pointers.Threads.ids()) {
    Result.StartedBy.add(Loops.startedBy(T));
    Result.TeamSize.add(Loops.most(T));
    if (Loops.startsOnce(T))
      Result.SingleLoops.insert(Loops.startedBy(T));
  }
}
