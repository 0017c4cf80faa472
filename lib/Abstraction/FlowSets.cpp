//===- FlowSets.cpp - Gen and kill on the flow graph ----------------------===//

#include "racecheck/Abstraction/FlowSets.h"

using namespace racecheck;
using namespace racecheck::abstraction;

SetId Sets::make(std::vector<uint32_t> Members) {
  llvm::sort(Members);
  Members.erase(std::unique(Members.begin(), Members.end()), Members.end());
  uint64_t Hash = 0;
  for (uint32_t N : Members)
    Hash = mix(Hash, N);
  return All.intern(std::move(Members), Hash);
}

template <typename OpT>
SetId Sets::apply(unsigned Which, SetId A, SetId B, OpT Op) {
  SetId &Known = Results[Which][{A, B}];
  if (!Known) {
    std::vector<uint32_t> Out;
    Op(All[A].begin(), All[A].end(), All[B].begin(), All[B].end(),
       std::back_inserter(Out));
    Known = make(std::move(Out));
  }
  return Known;
}

SetId Sets::unite(SetId A, SetId B) {
  if (A == B || A == Empty || B == Empty)
    return A == Empty ? B : A;
  return apply(0, A, B, [](auto... Ranges) { std::set_union(Ranges...); });
}

SetId Sets::intersect(SetId A, SetId B) {
  if (A == B || A == Empty || B == Empty)
    return A == B ? A : Empty;
  return apply(1, A, B,
               [](auto... Ranges) { std::set_intersection(Ranges...); });
}

SetId Sets::subtract(SetId A, SetId B) {
  if (A == B || A == Empty || B == Empty)
    return A == B ? Empty : A;
  return apply(2, A, B, [](auto... Ranges) { std::set_difference(Ranges...); });
}

PathEffects::PathEffects(
    const Flow &F, Sets &S, Meet How,
    llvm::function_ref<Transfer(const Arc &, Transfer)> Step, Budget &Steps)
    : SinceEntry(F.Nodes.size()), SinceThreadStart(F.Nodes.size()) {
  // Returns whether `Into` changed.
  auto Merge = [&](std::optional<Transfer> &Into, Transfer New) {
    if (Into && How == OnSomePath)
      New = {S.unite(Into->Gen, New.Gen), S.intersect(Into->Kill, New.Kill)};
    else if (Into)
      New = {S.intersect(Into->Gen, New.Gen), S.unite(Into->Kill, New.Kill)};
    return !(std::exchange(Into, New) == New);
  };

  // Callees go first, since their activations are made after their callers'.
  Table<NodeId, std::optional<Transfer>> Local(F.Nodes.size());
  std::deque<NodeId> Work;
  std::vector<bool> Queued(F.Nodes.size());
  auto Push = [&](NodeId N) {
    if (!Queued[N.index()])
      Work.push_back(N);
    Queued[N.index()] = true;
  };
  for (const Activation &A : llvm::reverse(F.Activations)) {
    Local[A.Entry] = Transfer();
    for (Push(A.Entry); !Work.empty() && Steps.spend(); Work.pop_front()) {
      NodeId N = Work.front();
      Queued[N.index()] = false;
      for (ArcId Id : F.Nodes[N].Out) {
        const Arc &Out = F.Arcs[Id];
        Transfer Before = *Local[N];
        if (Out.Does.Kind == EventKind::Call) {
          if (!Out.Does.Exit || !Local[Out.Does.Exit])
            continue;
          Before = Before.then(*Local[Out.Does.Exit], S);
        }
        if (Merge(Local[Out.To], Step(Out, Before)))
          Push(Out.To);
      }
      if (F.Nodes[N].Out.empty())
        for (ArcId Id : F.Activations[F.Nodes[N].In].Callers)
          if (F.Arcs[Id].Does.Exit == N && Local[F.Arcs[Id].From])
            Push(F.Arcs[Id].From);
    }
  }

  Table<ActivationId, std::optional<Transfer>> Entry(F.Activations.size());
  Table<ActivationId, std::vector<const Arc *>> Calls(F.Activations.size());
  std::deque<ActivationId> Pending = {ActivationId(0)};
  Entry[ActivationId(0)] = Transfer();
  for (const Arc &A : F.Arcs)
    if (A.Does.Kind == EventKind::Call && Local[A.From])
      Calls[F.Nodes[A.From].In].push_back(&A);
    else if (A.Does.Kind == EventKind::Spawn && Merge(Entry[A.Does.Callee], {}))
      Pending.push_back(A.Does.Callee);
  for (; !Pending.empty() && Steps.spend(); Pending.pop_front())
    for (const Arc *A : Calls[Pending.front()])
      if (Merge(Entry[A->Does.Callee],
                Entry[Pending.front()]->then(*Local[A->From], S)))
        Pending.push_back(A->Does.Callee);

  for (NodeId N : F.Nodes.ids()) {
    SinceEntry[N] = Local[N].value_or(Transfer());
    SinceThreadStart[N] =
        Entry[F.Nodes[N].In].value_or(Transfer()).then(SinceEntry[N], S);
  }
}
