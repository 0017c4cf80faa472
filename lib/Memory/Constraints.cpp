//===- Constraints.cpp - From instructions and calls to constraints -------===//

#include "Solver.h"
#include "racecheck/Support/Components.h"

using namespace racecheck;
using namespace racecheck::ir;
using namespace racecheck::memory;

/// A function this light gets an instance for each call, whatever it costs.
constexpr uint64_t WrapperWeight = 40;
/// Up to so many instructions in all instances, none is spared.
constexpr uint64_t SmallProgram = 10'000;
constexpr unsigned MaxCloneDepth = 48, MaxReceivers = 6, MaxThreadsOfSpawn = 24;

/// Finds the largest weight up to which functions can get an instance for each
/// call, without the program growing more than a few times. A function's weight
/// is its size with that of the callees that are cloned along with it.
void Solver::chooseCloning() {
  Adjacency Callees(P.Functions.size());
  Size.resize(P.Functions.size());
  Weight.resize(P.Functions.size());
  uint64_t Total = 0;
  for (FunctionId F : P.Functions.ids()) {
    Size[F] = P.Functions[F].size();
    for (const Block &B : P.Functions[F].Blocks) {
      for (const Instruction &I : B.Instructions)
        if (I.Kind == Op::Call &&
            P.Terms[I.Operands[0]].Kind == TermKind::Function)
          Callees[F.index()].push_back(
              P.Terms[I.Operands[0]].as<FunctionId>().index());
    }
    Total += Size[F];
  }
  std::vector<uint32_t> BottomUp, Callers(P.Functions.size());
  forEachComponent(Callees, [&](const std::vector<uint32_t> &Members, bool) {
    llvm::append_range(BottomUp, Members);
  });
  for (const std::vector<uint32_t> &Out : Callees)
    for (uint32_t Callee : Out)
      ++Callers[Callee];
  // Without an instance for each call, a wrapper would merge all the objects,
  // locks or threads that go through it.
  IsWrapper.resize(P.Functions.size());
  for (uint32_t Index : BottomUp) {
    const Function &F = P.Functions[FunctionId(Index)];
    if (Size[FunctionId(Index)] > 2 * WrapperWeight)
      continue;
    bool Wraps =
        F.Result.Pointee && llvm::any_of(Callees[Index], [&](uint32_t Callee) {
          return IsWrapper[Callee] &&
                 P.Functions[FunctionId(Callee)].Result.Pointee;
        });
    for (const Block &B : F.Blocks)
      for (const Instruction &I : B.Instructions)
        Wraps |=
            I.Kind == Op::Spawn || (I.Kind == Op::Allocate && F.Result.Pointee);
    IsWrapper[Index] = Wraps;
  }
  // An instance for each call tells nothing more about a function that neither
  // moves pointers nor is given any by name, such as one that logs.
  IsInert.resize(P.Functions.size());
  for (uint32_t Index : BottomUp) {
    const Function &F = P.Functions[FunctionId(Index)];
    bool Is = !F.Result.Pointee &&
              (F.Variadic || llvm::none_of(F.Parameters, [](ValueType T) {
                 return bool(T.Pointee);
               }));
    for (const Block &B : F.Blocks)
      for (const Instruction &I : B.Instructions) {
        const Term *Callee =
            I.Kind == Op::Call ? &P.Terms[I.Operands[0]] : nullptr;
        Is &= Callee ? Callee->Kind == TermKind::Function &&
                           (IsInert[Callee->Number] ||
                            !P.Functions[Callee->as<FunctionId>()].hasBody())
                     : I.Kind < Op::Call && I.Kind != Op::Allocate &&
                           I.Ordering == Order::Plain &&
                           (I.Kind != Op::Store ||
                            P.Terms[I.Operands[0]].Kind == TermKind::Local ||
                            I.has(Flag::Unchecked));
      }
    IsInert[Index] = Is && F.Kind == Role::Plain;
  }
  CloneAllowance = 4 * Total + 40'000;
  for (CloneLimit = 10'240;; CloneLimit /= 4) {
    uint64_t Cost = 0;
    for (uint32_t Index : BottomUp) {
      FunctionId F(Index);
      Weight[F] = Size[F];
      for (uint32_t Callee : Callees[Index])
        if (Callee != Index && Weight[FunctionId(Callee)] <= CloneLimit)
          Weight[F] += Weight[FunctionId(Callee)];
      if (Weight[F] > CloneLimit || !Callers[Index])
        Cost += Weight[F];
    }
    if (Cost <= 3 * Total / 2 + 15'000 || CloneLimit <= WrapperWeight)
      return;
  }
}

Solver::NodeId Solver::constantNode(CellId C) {
  NodeId &N = Constants[C];
  if (!N)
    addMember(N = addNode(), C);
  return N;
}

CellId Solver::external(uint32_t Function) {
  return R.object(ObjectKind::External, Function, 0);
}

/// None for a term that is never an address.
Solver::NodeId Solver::termNode(InstanceId In, TermId Id) {
  if (!Id)
    return {};
  const Term &T = P.Terms[Id];
  switch (T.Kind) {
  case TermKind::Register:
    return registerNode(In, T.as<RegisterId>());
  case TermKind::Local:
    return constantNode(R.local(In, T.as<LocalId>()));
  case TermKind::Global:
    return constantNode(R.global(T.as<GlobalId>(), R.Instances[In].Thread));
  case TermKind::Function:
    return constantNode(R.object(ObjectKind::Function, T.Number, 0));
  case TermKind::Dispatch:
    return constantNode(R.object(ObjectKind::Dispatch, T.Number, 0));
  case TermKind::Unknown:
  case TermKind::Constant:
    return {};
  default:
    break;
  }
  if (T.isArithmetic() && !keepsAddress(T.Kind))
    return {};
  NodeId Left = termNode(In, T.Left);
  NodeId Right = T.isArithmetic() && T.Kind != TermKind::Subtract
                     ? termNode(In, T.Right)
                     : NodeId();
  if (T.Kind == TermKind::Truncate ||
      (T.Kind == TermKind::Field && !T.Number) || (!Left && !Right))
    return Left;
  NodeId N = addNode();
  if (!T.isArithmetic())
    addUse(Left, {Use::Step, N, 0, {}, &T});
  else
    for (NodeId Operand : {Left, Right})
      if (T.Kind == TermKind::Add || T.Kind == TermKind::Subtract)
        addUse(Operand, {Use::Step, N, 0, {}, &ByteOffset});
      else
        addFlow(Operand, N);
  return N;
}

InstanceId Solver::addInstance(FunctionId F, ThreadId T, unsigned CloneDepth) {
  Instance New;
  New.Function = F;
  New.Thread = T;
  New.CloneDepth = CloneDepth;
  RegisterBase.add(static_cast<uint32_t>(Nodes.size()));
  Nodes.resize(Nodes.size() + P.Functions[F].Registers + 1);
  Instantiated += Size[F];
  Steps.spend(4 * (Size[F] + P.Functions[F].Registers));
  return R.Instances.add(std::move(New));
}

void Solver::constrain(InstanceId In) {
  const Function &F = R.function(In);
  R.forEachSite(In, [&](Site S) { constrain(S); });
  for (const Block &B : F.Blocks)
    if (B.End == Exit::Return)
      addFlow(termNode(In, B.Value), resultNode(In));
  if (F.Kind == Role::Main)
    for (uint32_t Index = 1; Index < F.Parameters.size(); ++Index)
      addMember(registerNode(In, RegisterId(Index)), external(~0u));
}

void Solver::constrain(Site S) {
  const Instruction &I = *S.At;
  auto Operand = [&](unsigned Index) {
    return termNode(S.In, I.operand(Index));
  };
  NodeId Result = registerNode(S.In, I.Result);
  auto Store = [&](unsigned Value) {
    if (NodeId From = Operand(Value))
      addUse(Operand(0), {Use::Store, From});
  };
  if (I.has(Flag::NoPointer) && I.Kind != Op::Call && I.Kind != Op::Allocate)
    return;
  switch (I.Kind) {
  case Op::Assign:
    // A join of the main thread by its id is not followed.
    if (ThreadId T = R.Instances[S.In].Thread; I.has(Flag::OwnId))
      addMember(Result, T == ThreadId(0) ? external(~0u) : R.handle(T));
    return addFlow(Operand(0), Result);
  case Op::Exchange:
    Store(1);
    [[fallthrough]];
  case Op::Load:
  case Op::FetchAdd:
    if (Result)
      addUse(Operand(0), {Use::Load, Result});
    if (I.Kind == Op::FetchAdd) {
      NodeId Old = addNode(), New = addNode(), Place = Operand(0);
      addUse(Place, {Use::Load, Old});
      addUse(Old, {Use::Step, New, 0, {}, &ByteOffset});
      addUse(Place, {Use::Store, New});
    }
    return;
  case Op::Store:
    return Store(1);
  case Op::CompareExchange:
    return Store(2);
  case Op::Copy:
    if (NodeId To = Operand(0), From = Operand(1); To && From) {
      auto Index = static_cast<uint32_t>(Copies.size());
      Copies.push_back(&I);
      addUse(To, {Use::CopyTo, From, Index});
      addUse(From, {Use::CopyFrom, To, Index});
    }
    return;
  case Op::Allocate:
    return addMember(Result, R.heap(S));
  case Op::BeginLocal:
    Operand(0);
    return;
  case Op::Call:
  case Op::Once:
  case Op::Spawn:
    return addCall(S);
  case Op::Join:
    if (Result)
      addUse(Operand(0), {Use::Join, Result});
    return;
  case Op::ExitThread:
    return addFlow(Operand(0), ThreadResults[R.Instances[S.In].Thread]);
  default:
    return;
  }
}

void Solver::addCall(Site S) {
  const Instruction &I = *S.At;
  unsigned FirstArgument = I.Kind == Op::Call ? 1 : 2;
  auto Index = static_cast<uint32_t>(Calls.size());
  Calls.push_back({S, FirstArgument, {}});
  const Term &Callee = P.Terms[I.Operands[FirstArgument - 1]];
  if (I.Kind == Op::Call && I.Name)
    return addUse(termNode(S.In, I.operand(1)), {Use::Receiver, {}, Index});
  if (Callee.Kind != TermKind::Function)
    return addUse(termNode(S.In, I.Operands[FirstArgument - 1]),
                  {Use::Callee, {}, Index});

  auto F = Callee.as<FunctionId>();
  Role Kind = P.Functions[F].Kind;
  bool HasReceiver = Kind == Role::Method || Kind == Role::Constructor ||
                     Kind == Role::Destructor;
  if (I.Kind != Op::Call || !HasReceiver || !P.Functions[F].hasBody())
    return resolve(Index, F);
  if (InstanceId Cloned = clone(S, F))
    return bind(Calls[Index], {F, Cloned}, true);
  Calls[Index].Method = F;
  addUse(termNode(S.In, I.operand(1)), {Use::Receiver, {}, Index});
}

/// An instance for this call alone, or the one that it recurses into; none if
/// that costs too much.
InstanceId Solver::clone(Site S, FunctionId F) {
  if (IsInert[F.index()] && Instantiated > SmallProgram)
    return {};
  for (const Target &Known : R.targets(S))
    if (Known.Function == F && R.Instances[Known.Instance].CloneDepth)
      return Known.Instance;
  for (InstanceId Up = S.In;; Up = R.Instances[Up].Callers[0].In) {
    if (R.Instances[Up].Function == F)
      return Up;
    if (R.Instances[Up].CloneDepth <= 1)
      break;
  }
  unsigned Depth = std::max<unsigned>(R.Instances[S.In].CloneDepth, 1) + 1;
  uint64_t Limit = Instantiated < CloneAllowance ? CloneLimit : WrapperWeight;
  if ((Weight[F] > Limit && !IsWrapper[F.index()]) || Depth > MaxCloneDepth ||
      Instantiated > 4 * CloneAllowance)
    return {};
  return addInstance(F, R.Instances[S.In].Thread, Depth);
}

InstanceId Solver::shared(ThreadId T, FunctionId F, ObjectId Receiver) {
  if (Receiver && !Shared.count({T, F, Receiver}) &&
      (++Receivers[{T, F}] > MaxReceivers || Instantiated > 2 * CloneAllowance))
    Receiver = {};
  InstanceId &Known = Shared[{T, F, Receiver}];
  if (!Known)
    Known = addInstance(F, T, 0);
  return Known;
}

InstanceId Solver::threadEntry(Site S, FunctionId F) {
  ThreadId Parent = R.Instances[S.In].Thread;
  auto &Known = Started[{S.At, F}];
  for (ThreadId T : Known)
    if (R.Threads[T].Start.In == S.In)
      return R.Threads[T].Entry;
  // A wrapper's spawn is shared by unrelated threads, so a thread is only taken
  // to start itself when the calls that lead to the spawn are the same too.
  auto SameCalls = [&](InstanceId A, InstanceId B, unsigned Depth) {
    for (; Depth; --Depth) {
      const Instance &X = R.Instances[A], &Y = R.Instances[B];
      if (X.CloneDepth <= 1 || Y.CloneDepth <= 1)
        break;
      if (X.Callers[0].At != Y.Callers[0].At)
        return false;
      A = X.Callers[0].In;
      B = Y.Callers[0].In;
    }
    return true;
  };
  ThreadId Fold = Known.size() >= MaxThreadsOfSpawn ? Known.back() : ThreadId();
  // Each thread has its own instance of all that it calls.
  for (ThreadId T : Known)
    if (Instantiated > CloneAllowance &&
        SameCalls(R.Threads[T].Start.In, S.In, 1))
      Fold = T;
  for (ThreadId T = Parent; T; T = R.Threads[T].Parent)
    if (llvm::is_contained(Known, T) &&
        SameCalls(R.Threads[T].Start.In, S.In, 2))
      Fold = T;
  if (Fold) {
    R.Threads[Fold].Recursive = true;
    return R.Threads[Fold].Entry;
  }
  ThreadId T = R.Threads.add({Parent, S, {}});
  Known.push_back(T);
  ThreadResults.add(addNode());
  InstanceId Entry = R.Threads[T].Entry = addInstance(F, T, 1);
  addFlow(resultNode(Entry), ThreadResults[T]);
  return Entry;
}

/// The call can go to `F`: with that receiver alone, if one is given.
void Solver::resolve(uint32_t Index, FunctionId F, CellId Receiver,
                     int64_t Adjustment) {
  const Call &C = Calls[Index];
  Site S = C.Where;
  InstanceId To;
  if (P.Functions[F].hasBody()) {
    if (S.At->Kind == Op::Spawn && Started.count({S.At, F}))
      return FurtherSpawns.push_back({Index, F});
    if (S.At->Kind == Op::Spawn)
      To = threadEntry(S, F);
    else if (S.At->Kind == Op::Call && !C.Method)
      To = clone(S, F);
    if (!To)
      To = shared(R.Instances[S.In].Thread, F,
                  Receiver ? Memory[Receiver].Root : ObjectId());
    if (Receiver && !P.Functions[F].Parameters.empty())
      addMember(registerNode(To, RegisterId(0)), Receiver);
  }
  bind(C, {F, To, Adjustment}, !Receiver);
}

void Solver::bind(const Call &C, Target To, bool WithReceiver) {
  Site S = C.Where;
  const Instruction &I = *S.At;
  auto &Known = R.Targets[{S.In, S.At}];
  for (const Target &T : Known)
    if (T.Function == To.Function && T.Instance == To.Instance &&
        T.Adjustment == To.Adjustment)
      return;
  Known.push_back(To);

  const Function &F = P.Functions[To.Function];
  NodeId Result = I.Kind == Op::Call ? registerNode(S.In, I.Result) : NodeId();
  if (!To.Instance) {
    if (F.Result.Pointee)
      addMember(Result, external(To.Function.index()));
    for (TermId Id : llvm::drop_begin(I.Operands)) {
      if (I.Kind != Op::Call || P.Terms[Id].Kind != TermKind::Function)
        continue;
      auto Given = P.Terms[Id].as<FunctionId>();
      if (!P.Functions[Given].hasBody())
        continue;
      InstanceId Called = shared(R.Instances[S.In].Thread, Given, {});
      Known.push_back({Given, Called, 0, true});
      R.Instances[Called].Callers.push_back(S);
    }
    return;
  }
  R.Instances[To.Instance].Callers.push_back(S);
  addFlow(resultNode(To.Instance), Result);
  size_t Parameters = F.Parameters.size();
  for (size_t Index = WithReceiver ? 0 : 1;
       C.FirstArgument + Index < I.Operands.size(); ++Index) {
    if (!Parameters || (Index >= Parameters && !F.Variadic))
      break;
    NodeId Argument = termNode(S.In, I.Operands[C.FirstArgument + Index]);
    addFlow(
        Argument,
        registerNode(To.Instance, RegisterId(std::min(Index, Parameters - 1))));
    if (Argument && I.Kind == Op::Spawn)
      SpawnArguments.push_back(Argument);
  }
  if (I.Kind == Op::Spawn)
    addUse(
        termNode(S.In, I.Operands[0]),
        {Use::Store, constantNode(R.handle(R.Instances[To.Instance].Thread))});
}

/// Resolves one spawn that was put off. Returns whether there was one.
bool Solver::resolveFurtherSpawn() {
  if (FurtherSpawns.empty())
    return false;
  auto [Index, F] = FurtherSpawns.front();
  FurtherSpawns.pop_front();
  bind(Calls[Index], {F, threadEntry(Calls[Index].Where, F)}, true);
  return true;
}

/// Gives a meaning to the calls whose receiver or callee points to nothing
/// known. Returns whether there were any.
bool Solver::resolveLeftovers() {
  bool Any = false;
  for (size_t End = Calls.size(); CallsChecked < End; ++CallsChecked) {
    const Call &C = Calls[CallsChecked];
    if (C.Method && R.targets(C.Where).empty()) {
      resolve(static_cast<uint32_t>(CallsChecked), C.Method);
      Any = true;
    }
  }
  return Any;
}
