//===- Solver.cpp - Propagates cells through the constraints --------------===//

#include "Solver.h"

using namespace racecheck;
using namespace racecheck::memory;

/// The size of a copy that runs to the end of its object.
constexpr int64_t ToTheEnd = INT32_MAX;
constexpr uint64_t MaxStepsPerInstruction = 20;

Solver::Solver(PointsTo &Result, Budget &Steps)
    : R(Result), P(Result.Program), Memory(Result.Memory), Steps(Steps) {}

void Solver::solve(ir::FunctionId Entry) {
  chooseCloning();
  ThreadId Main = R.Threads.add({});
  ThreadResults.add(addNode());
  R.Threads[Main].Entry = addInstance(Entry, Main, 1);
  do
    propagate();
  while (!Steps.exhausted() && (resolveFurtherSpawn() || resolveLeftovers()));
  if (!Steps.exhausted())
    publish();
}

Solver::Contents &Solver::contents(ObjectId O) {
  if (O.index() >= Objects.size())
    Objects.resize(O.index() + 1);
  return Objects[O.index()];
}

Solver::NodeId Solver::slot(ObjectId O, int64_t Offset) {
  auto [It, IsNew] = Slots.try_emplace({O, Offset});
  if (!IsNew)
    return It->second;
  NodeId N = It->second = addNode();
  Contents &C = contents(O);
  C.Slots.push_back({Offset, N});
  addFlow(C.AnyIn, N);
  addFlow(N, C.AnyOut);
  for (const Mirror &M : C.Mirrors)
    PendingMirrors.push_back({O, M, Offset, {}});

  // What other code owns or defines points to more of its own.
  const Object &Root = Memory.rootOf(Memory[O].Start);
  if (Root.Kind == ObjectKind::External) {
    addMember(N, Root.Start);
  } else if (Root.Kind == ObjectKind::Global) {
    const ir::Global &G = P.Globals[ir::GlobalId(Root.Entity)];
    if (!G.Defined && !G.Constant)
      addMember(N, external(~0u));
  }
  return N;
}

void Solver::makeAnySlots(ObjectId O) {
  Contents &C = contents(O);
  if (C.AnyIn)
    return;
  slot(O, 0);
  C.AnyIn = addNode();
  C.AnyOut = addNode();
  for (auto [Offset, N] : C.Slots) {
    addFlow(C.AnyIn, N);
    addFlow(N, C.AnyOut);
  }
  for (ObjectId Part : C.Owned)
    PendingMirrors.push_back({O, {}, 0, Part});
}

Solver::NodeId Solver::readSlot(CellId Id) {
  const Cell &C = Memory[Id];
  if (C.Kind != StepKind::Anywhere)
    return slot(C.Object, C.Flat);
  makeAnySlots(C.Object);
  return contents(C.Object).AnyOut;
}

Solver::NodeId Solver::writeSlot(CellId Id) {
  const Cell &C = Memory[Id];
  if (C.Kind == StepKind::Anywhere) {
    makeAnySlots(C.Object);
    return contents(C.Object).AnyIn;
  }
  NodeId N = slot(C.Object, C.Flat);
  if (C.Depth)
    SpreadSlots.insert(N);
  return N;
}

/// Tells the owner of `O`, if it has one, that `O` exists.
void Solver::noteOwned(ObjectId O) {
  ObjectId Owner = Memory[O].Owner;
  if (O.index() >= OwnedSeen.size())
    OwnedSeen.resize(2 * O.index() + 1);
  if (!Owner || OwnedSeen[O.index()])
    return;
  OwnedSeen[O.index()] = true;
  Contents &C = contents(Owner);
  C.Owned.push_back(O);
  for (const Mirror &M : C.Mirrors)
    PendingMirrors.push_back({Owner, M, Memory[O].OwnerOffset, O});
  if (C.AnyIn)
    PendingMirrors.push_back({Owner, {}, 0, O});
}

void Solver::addMember(NodeId N, CellId C) {
  if (!N || !C || !node(N).Members.test_and_set(C.index()))
    return;
  node(N).Fresh.set(C.index());
  if (!std::exchange(node(N).Queued, true))
    Queue.push_back(N);
}

void Solver::addMembers(NodeId N, const llvm::SparseBitVector<> &Members) {
  Node &To = node(N);
  llvm::SparseBitVector<> New = Members - To.Members;
  if (New.empty())
    return;
  To.Members |= New;
  To.Fresh |= New;
  if (!std::exchange(To.Queued, true))
    Queue.push_back(N);
}

void Solver::addFlow(NodeId From, NodeId To) {
  Steps.spend();
  if (!From || !To || From == To || !Flows.insert({From, To}).second)
    return;
  node(From).Supersets.push_back(To);
  Steps.spend(node(From).Members.count() / 16);
  if (!node(From).Members.empty())
    addMembers(To, node(From).Members);
}

void Solver::addUse(NodeId N, Use U) {
  if (!N)
    return;
  Node &Source = node(N);
  Source.Uses.push_back(U);
  for (unsigned C : Source.Members)
    if (!Source.Fresh.test(C))
      PendingUses.push_back({U, CellId(C)});
}

void Solver::addMirror(ObjectId From, Mirror M) {
  Steps.spend();
  if ((From == M.Into && M.From == M.To) ||
      !Mirrored.insert({From, M.From, M.Size, M.Into, M.To}).second)
    return;
  // Slots that nobody has asked for may hold pointers too.
  const Object &Root = Memory.rootOf(Memory[From].Start);
  if (Root.Kind == ObjectKind::External || contents(From).AnyIn)
    for (int64_t At = 0; At < std::min<int64_t>(M.Size, 64); At += 4)
      slot(From, M.From + At);
  Contents &C = contents(From);
  C.Mirrors.push_back(M);
  for (auto [Offset, N] : C.Slots)
    PendingMirrors.push_back({From, M, Offset, {}});
  for (ObjectId Part : C.Owned)
    PendingMirrors.push_back({From, M, Memory[Part].OwnerOffset, Part});
}

void Solver::copy(CellId To, CellId From, const ir::Instruction &I) {
  const Cell &Into = Memory[To], &Source = Memory[From];
  if (!Memory.objectOf(To).isData() || !Memory.objectOf(From).isData())
    return;
  if (Into.Kind == StepKind::Anywhere || Source.Kind == StepKind::Anywhere)
    return addFlow(readSlot(Memory.anywhere(From)),
                   writeSlot(Memory.anywhere(To)));
  int64_t Size = I.Size && I.Size < ToTheEnd ? I.Size : ToTheEnd;
  if (Size == ToTheEnd && Source.Kind == StepKind::Element &&
      (Source.Stride > 1 || Source.Count) && Source.Offset < Source.Stride)
    Size = Source.Stride - Source.Offset;
  // A copy within one object must not feed itself.
  if (Source.Object == Into.Object && Source.Flat != Into.Flat)
    Size = std::min(Size, std::abs(Source.Flat - Into.Flat));
  if (Into.Depth)
    writeSlot(To);
  addMirror(Source.Object, {Source.Flat, Size, Into.Object, Into.Flat});
}

void Solver::apply(const Use &U, CellId C) {
  Steps.spend();
  const Object &O = Memory.objectOf(C);
  switch (U.Does) {
  case Use::Step: {
    std::optional<int64_t> Index;
    if (U.Term->Right && P.Terms[U.Term->Right].Kind == ir::TermKind::Constant)
      Index = P.Terms[U.Term->Right].Number;
    if (CellId To = Memory.step(C, *U.Term, Index)) {
      noteOwned(Memory[To].Object);
      addMember(U.Other, To);
    }
    return;
  }
  case Use::Load:
    if (O.isData())
      addFlow(readSlot(C), U.Other);
    return;
  case Use::Store:
    if (O.isData())
      addFlow(U.Other, writeSlot(C));
    return;
  case Use::CopyFrom:
  case Use::CopyTo:
    for (unsigned Other : llvm::SparseBitVector<>(node(U.Other).Members))
      U.Does == Use::CopyTo ? copy(C, CellId(Other), *Copies[U.Index])
                            : copy(CellId(Other), C, *Copies[U.Index]);
    return;
  case Use::Callee:
    if (O.Kind == ObjectKind::Function)
      resolve(U.Index, ir::FunctionId(O.Entity));
    return;
  case Use::Receiver:
    if (O.isData() && Calls[U.Index].Method)
      resolve(U.Index, Calls[U.Index].Method, C);
    else if (O.isData())
      addUse(readSlot(C), {Use::Dispatch, {}, U.Index, C});
    return;
  case Use::Dispatch:
    if (O.Kind != ObjectKind::Dispatch)
      return;
    for (const auto &E : P.DispatchTables[ir::DispatchId(O.Entity)].Entries)
      if (P.text(E.Method) == P.text(Calls[U.Index].Where.At->Name))
        if (CellId This = Memory.field(U.Cell, E.Adjustment))
          resolve(U.Index, E.Target, This, E.Adjustment);
    return;
  case Use::Join:
    if (O.Kind == ObjectKind::Handle)
      addFlow(ThreadResults[O.Thread], U.Other);
    return;
  }
}

/// A node that can point anywhere in an object need not pass on its parts.
void Solver::dropCovered(Node &N, llvm::SparseBitVector<> &New) {
  llvm::SmallVector<unsigned, 8> Covered;
  for (unsigned C : New)
    if (CellId Whole = Memory.objectOf(CellId(C)).Anywhere;
        Whole && Whole != CellId(C) && N.Members.test(Whole.index()))
      Covered.push_back(C);
  for (unsigned C : Covered)
    New.reset(C);
}

void Solver::propagate() {
  // Work that grows much faster than the program ends with everything pointing
  // to everything, so the sooner it is given up the better.
  const uint64_t Slack = Steps.spent() + Steps.left() / 25;
  while (Steps.spend()) {
    if (Steps.spent() > Slack + MaxStepsPerInstruction * Instantiated) {
      Steps.spend(Steps.left() + 1);
    } else if (Constrained < R.Instances.size()) {
      constrain(InstanceId(Constrained++));
    } else if (!PendingUses.empty()) {
      auto [U, C] = PendingUses.back();
      PendingUses.pop_back();
      apply(U, C);
    } else if (!PendingMirrors.empty()) {
      auto [From, M, Offset, Part] = PendingMirrors.back();
      PendingMirrors.pop_back();
      if (!M.Into) { // Anywhere in an object includes what it owns.
        makeAnySlots(Part);
        addFlow(contents(From).AnyIn, contents(Part).AnyIn);
        addFlow(contents(Part).AnyOut, contents(From).AnyOut);
        continue;
      }
      if (Offset < M.From || Offset >= M.From + M.Size)
        continue;
      int64_t To = M.To + Offset - M.From;
      CellId Checked = Memory.field(Memory[M.Into].Start, To);
      if (Checked && !Part) {
        addFlow(slot(From, Offset), writeSlot(Checked));
      } else if (Checked) {
        ObjectId Copy = Memory.owned(M.Into, To, Memory[Part].Entity);
        noteOwned(Copy);
        addMirror(Part, {0, ToTheEnd, Copy, 0});
      }
    } else if (!Queue.empty()) {
      Node &N = node(Queue.front());
      Queue.pop_front();
      N.Queued = false;
      llvm::SparseBitVector<> New = std::move(N.Fresh);
      N.Fresh.clear();
      dropCovered(N, New);
      Steps.spend(N.Supersets.size() * (1 + New.count() / 16));
      for (size_t I = 0; I < N.Supersets.size(); ++I)
        addMembers(N.Supersets[I], New);
      for (size_t I = 0, End = N.Uses.size(); I < End; ++I)
        for (unsigned C : New)
          apply(Use(N.Uses[I]), CellId(C));
    } else {
      return;
    }
  }
}

/// Hands over what the queries need.
void Solver::publish() {
  std::vector<CellId> Members;
  for (InstanceId In : R.Instances.ids()) {
    R.Instances[In].FirstRegister = static_cast<uint32_t>(R.Registers.size());
    for (uint32_t Index = 0; Index < R.function(In).Registers; ++Index) {
      Members.clear();
      for (unsigned C : node(registerNode(In, ir::RegisterId(Index))).Members)
        Members.push_back(CellId(C));
      for (CellId C : Members)
        R.notePointee(C);
      R.Registers.push_back(Members.empty() ? CellSetId(0)
                                            : Memory.set(Members));
    }
  }
  R.countRuns();
  R.findUniqueObjects();

  std::vector<ObjectId> Escaping;
  for (ObjectId O : Memory.objects()) {
    std::vector<ObjectId> Out = contents(O).Owned;
    for (auto [Offset, N] : contents(O).Slots)
      for (unsigned Index : node(N).Members) {
        Out.push_back(Memory[CellId(Index)].Root);
        R.notePointee(CellId(Index));
        const Object &Value = Memory.objectOf(CellId(Index));
        if (Value.Kind == ObjectKind::Handle &&
            (SpreadSlots.count(N) || Memory[O].Owner ||
             (Memory[O].Kind == ObjectKind::Heap && !Memory[O].Unique)))
          R.Scattered.set(Value.Thread.index());
      }
    llvm::sort(Out);
    Out.erase(std::unique(Out.begin(), Out.end()), Out.end());
    R.Successors.add(std::move(Out));
    if ((Memory[O].Kind == ObjectKind::Global && !Memory[O].Thread) ||
        Memory[O].Kind == ObjectKind::External)
      Escaping.push_back(O);
  }
  SpawnArguments.insert(SpawnArguments.end(), ThreadResults.begin(),
                        ThreadResults.end());
  for (NodeId N : SpawnArguments)
    for (unsigned C : node(N).Members)
      Escaping.push_back(Memory[CellId(C)].Root);
  R.markEscaping(std::move(Escaping));
}
