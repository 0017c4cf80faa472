//===- Effects.cpp - What each call can do --------------------------------===//

#include "racecheck/Memory/Effects.h"

using namespace racecheck;
using namespace racecheck::ir;
using namespace racecheck::memory;

// An object has a bit for any access, one for an access of unknown place or
// great width, and one for each word.
enum : int64_t { AnyAccess = -1, WideAccess = -2 };

static size_t bitOf(const Cell &C, int64_t What) {
  return mix(C.Root.index(), What) % 1024;
}
static bool isNarrow(const Cell &C, uint64_t Size) {
  return C.Kind == StepKind::Object && Size && C.Offset % 8 + Size <= 8;
}

void PlaceFilter::add(const Cells &Memory, CellSetId Places, Extent Size) {
  if (Memory[Places].size() > 256)
    return void(Bits.set());
  bool Plain = !Size.Range && !Size.Whole && !Size.Deep;
  for (CellId Id : Memory[Places]) {
    const Cell &C = Memory[Id];
    Bits.set(bitOf(C, AnyAccess));
    Bits.set(
        bitOf(C, Plain && isNarrow(C, Size.Size) ? C.Offset / 8 : WideAccess));
  }
}

bool PlaceFilter::mayHold(const Cells &Memory, CellSetId Places,
                          uint64_t Size) const {
  return Memory[Places].empty() || llvm::any_of(Memory[Places], [&](CellId Id) {
           const Cell &C = Memory[Id];
           return Bits[bitOf(C, AnyAccess)] &&
                  (!isNarrow(C, Size) || Bits[bitOf(C, WideAccess)] ||
                   Bits[bitOf(C, C.Offset / 8)]);
         });
}

Effects::Effects(PointsTo &Pointers, bool HasClient, Budget &Steps)
    : Pointers(Pointers), P(Pointers.Program), Memory(Pointers.Memory),
      Steps(Steps), HasClient(HasClient), Open(HasClient),
      Summaries(Pointers.Instances.size()) {
  for (FunctionId F : P.Functions.ids())
    for (const Block &B : P.Functions[F].Blocks)
      for (const Instruction &I : B.Instructions)
        if (I.Kind == Op::Fence) {
          Fences[F].first |= acquires(I.Ordering);
          Fences[F].second |= releases(I.Ordering);
        }

  Adjacency Callees = Pointers.callGraph();
  forEachComponent(Callees, [&](const std::vector<uint32_t> &Members, bool) {
    Summary All;
    uint64_t Size = 0;
    for (uint32_t In : Members) {
      Pointers.forEachSite(InstanceId(In), [&](Site S) {
        summarise(S, All);
        ++Size;
      });
      for (const Block &B : Pointers.function(InstanceId(In)).Blocks)
        All.Throws |= B.End == Exit::Throw;
      for (uint32_t Callee : Callees[In]) {
        const Summary &Part = Summaries[InstanceId(Callee)];
        All.Reads |= Part.Reads;
        All.Writes |= Part.Writes;
        All.Unlocks |= Part.Unlocks;
        All.Acquires |= Part.Acquires;
        All.Releases |= Part.Releases;
        All.Spawns |= Part.Spawns;
        All.CallsOpaque |= Part.CallsOpaque;
        All.Throws |= Part.Throws;
        if (!All.Unknown.At)
          All.Unknown = Part.Unknown;
        Size += Part.Size;
      }
    }
    All.Matters |= All.Acquires || All.Releases;
    All.Size = std::min<uint64_t>(Size, INT32_MAX);
    for (uint32_t In : Members)
      Summaries[InstanceId(In)] = All;
  });

  findLateCode(Callees);
  findWhatMatters(Callees);
  for (Writer &W : Writers)
    W.Early = isEarly(W.Where);
  for (ObjectId O : RelaxedObjects)
    if (!AcquiredObjects.count(O))
      Weak.insert(O);
}

Order Effects::order(Site S) const {
  if (S.At->Ordering != Order::Relaxed)
    return S.At->Ordering;
  auto [Acquire, Release] = Fences.lookup(Pointers.Instances[S.In].Function);
  if (Acquire)
    return Release ? Order::AcquireRelease : Order::Acquire;
  return Release ? Order::Release : Order::Relaxed;
}

void Effects::addWriter(Site S, Summary &Into) {
  CellSetId Places = Pointers.cells(S.In, S.At->operand(0));
  Extent Size = Extent::of(*S.At);
  Into.Writes.add(Memory, Places, Size);
  if (Places == CellSetId(0) && !Size.Whole && S.At->Kind != Op::Spawn &&
      !S.At->has(Flag::Unchecked) && !Into.Unknown.At)
    Into.Unknown = S;
  // Nothing is read from an object after its end.
  if (Size.Whole)
    return;
  auto Index = static_cast<uint32_t>(Writers.size());
  Writers.push_back({S, Places, Size, false});
  Steps.spend(1 + Memory[Places].size() / 4);
  for (CellId C : Memory[Places]) {
    std::vector<uint32_t> &Known = WritersOf[Memory[C].Root];
    if (Known.empty() || Known.back() != Index)
      Known.push_back(Index);
  }
}

void Effects::summarise(Site S, Summary &Into) {
  const Instruction &I = *S.At;
  auto Operand = [&](unsigned N) { return Pointers.cells(S.In, I.operand(N)); };
  auto NoteRoots = [&](CellSetId Values, llvm::DenseSet<ObjectId> &Set) {
    for (CellId C : Memory[Values])
      Set.insert(Memory[C].Root);
  };
  Order Ordering = order(S);
  Into.Acquires |= acquires(Ordering);
  Into.Releases |= releases(Ordering);
  if (I.Kind == Op::Release || I.Kind == Op::Wait || I.Kind == Op::AdoptLock)
    Into.Unlocks.add(Memory, Operand(I.Kind == Op::Wait), {1});
  switch (I.Kind) {
  case Op::Assign:
  case Op::Allocate:
  case Op::BeginLocal:
  case Op::Fence:
    return;
  case Op::Load:
    if (Ordering != Order::Plain && Ordering != Order::Sequential)
      WeaklyRead.insert(Memory[Operand(0)].begin(), Memory[Operand(0)].end());
    [[fallthrough]];
  case Op::Read:
    Into.Reads.add(Memory, Operand(0), Extent::of(I));
    break;
  case Op::Store:
  case Op::Exchange:
  case Op::CompareExchange:
    if (Ordering != Order::Plain && !releases(Ordering))
      NoteRoots(Operand(I.Operands.size() - 1), Weak);
    addWriter(S, Into);
    break;
  case Op::Copy:
    if (Pointers.movesPointee(S))
      Into.Unknown = S;
    Into.Reads.add(Memory, Operand(1), Extent::of(I));
    [[fallthrough]];
  case Op::Write:
  case Op::FetchAdd:
  case Op::Free:
  case Op::EndLocal:
    addWriter(S, Into);
    break;
  case Op::Spawn:
    addWriter(S, Into);
    // The thread starts with what is known of the memory that it reads.
    for (unsigned N = 2; N < I.Operands.size(); ++N)
      Into.Reads.add(Memory, Operand(N), {0, false, true, true});
    Into.Spawns = Into.Releases = true;
    return summariseCall(S, Into);
  case Op::Once:
    Into.Acquires = Into.Releases = true;
    return summariseCall(S, Into);
  case Op::Call:
    return summariseCall(S, Into);
  case Op::Acquire:
  case Op::TryAcquire:
  case Op::InitLock:
    if (I.Kind == Op::InitLock ? constant(S.In, I.operand(1), 3) != 0
                               : I.has(Flag::Recursive))
      RecursiveLocks.insert(Memory[Operand(0)].begin(),
                            Memory[Operand(0)].end());
    Into.Acquires |= I.Kind != Op::InitLock;
    return;
  case Op::Join:
  case Op::Take:
  case Op::AwaitLatch:
    Into.Acquires = true;
    return;
  case Op::Release:
  case Op::Post:
  case Op::CountDown:
    Into.Releases = true;
    return;
  case Op::Wait:
  case Op::Arrive:
    Into.Acquires = Into.Releases = true;
    return;
  case Op::Unmodelled:
    Into.Unknown = S;
    return;
  default:
    Into.Matters = true;
    return;
  }

  if (Ordering != Order::Plain && I.Result)
    NoteRoots(Pointers.cells(S.In, I.Result),
              acquires(Ordering) ? AcquiredObjects : RelaxedObjects);
}

bool Effects::isOpaque(Site Call) const {
  llvm::ArrayRef<Target> Targets = Pointers.targets(Call);
  // A library object that has no destructor to call holds a null pointer.
  if (Targets.empty())
    return !Call.At->has(Flag::LastOwner) || Call.At->Name ||
           Pointers.cells(Call.In, Call.At->Operands[0]) != CellSetId(0);
  return llvm::any_of(Targets, [](const Target &T) { return !T.Instance; });
}

bool Effects::canThrow(FunctionId Callee) const {
  return !Callee || !P.Functions[Callee].System ||
         P.text(P.Functions[Callee].Symbol) != P.text(P.Functions[Callee].Name);
}

bool Effects::isRisky(Site Call, FunctionId Callee) {
  if (!Callee || !P.Functions[Callee].System)
    return true;
  auto IsRisky = [&](CellId C) {
    const Object &O = Memory.rootOf(C);
    bool IsConstant =
        O.Kind == ObjectKind::Global && P.Globals[GlobalId(O.Entity)].Constant;
    return O.Kind == ObjectKind::Function ||
           (O.Escapes && O.Kind != ObjectKind::External && !IsConstant) ||
           llvm::any_of(Pointers.successors(Memory[C].Root),
                        [&](ObjectId Next) {
                          return Memory[Next].Escapes || !Memory[Next].isData();
                        });
  };
  return llvm::any_of(
      llvm::drop_begin(Call.At->Operands), [&](TermId Argument) {
        return llvm::any_of(Memory[Pointers.cells(Call.In, Argument)], IsRisky);
      });
}

void Effects::summariseCall(Site S, Summary &Into) {
  if (!isOpaque(S))
    return;
  Into.CallsOpaque = true;
  if (Pointers.targets(S).empty()) {
    Into.Unknown = S;
    Into.Throws = true;
  }
  for (const Target &T : Pointers.targets(S)) {
    Open |= !T.Instance && !P.Functions[T.Function].System;
    Into.Throws |= !T.Instance && canThrow(T.Function);
    if (!T.Instance && isRisky(S, T.Function))
      Into.Unknown = S;
  }
  std::vector<ObjectId> Reached;
  for (TermId Argument : llvm::drop_begin(S.At->Operands))
    for (CellId C : Memory[Pointers.cells(S.In, Argument)])
      Reached.push_back(Memory[C].Root);
  expose(std::move(Reached));
}

void Effects::expose(std::vector<ObjectId> Work) {
  while (!Work.empty()) {
    ObjectId O = Work.back();
    Work.pop_back();
    if (Exposed.insert(O).second)
      llvm::append_range(Work, Pointers.successors(O));
  }
}

bool Effects::isExposed(CellSetId Places, bool ByName) const {
  return Memory[Places].empty() || llvm::any_of(Memory[Places], [&](CellId C) {
           const Object &O = Memory.rootOf(C);
           if (O.Kind != ObjectKind::Global)
             return O.Kind == ObjectKind::External ||
                    Exposed.count(Memory[C].Root);
           const Global &G = P.Globals[GlobalId(O.Entity)];
           return !G.Defined ||
                  (!G.Constant &&
                   (Exposed.count(Memory[C].Root) ||
                    (ByName && Open && G.Link != Linkage::Internal)));
         });
}

bool Effects::escapes(CellSetId Places) {
  auto [It, IsNew] = Escaping.try_emplace(Places);
  if (IsNew)
    It->second = llvm::any_of(Memory[Places], [&](CellId C) {
      return Memory.rootOf(C).Escapes && Memory.rootOf(C).isData();
    });
  return It->second;
}

void Effects::findLateCode(const Adjacency &Callees) {
  LateEntry.resize(Pointers.Instances.size());
  for (InstanceId In : Pointers.Instances.ids()) {
    LateEntry[In.index()] = Pointers.Instances[In].Thread != ThreadId(0);
    if (LateEntry[In.index()] || !Summaries[In].Spawns)
      continue;
    const Function &F = Pointers.function(In);
    std::vector<BlockId> Work;
    for (BlockId B : Pointers.shape(In).Order)
      if (!isEarly({In, B, nullptr}))
        Work.push_back(B);
    while (!Work.empty()) {
      BlockId B = Work.back();
      Work.pop_back();
      forEachSuccessor(F.Blocks[B], [&](BlockId To) {
        if (LateBlocks.insert({In, To}).second)
          Work.push_back(To);
      });
    }
  }
  std::vector<uint32_t> Work;
  for (InstanceId In : Pointers.Instances.ids())
    if (llvm::any_of(Pointers.Instances[In].Callers,
                     [&](Site S) { return !isEarly(S); }))
      Work.push_back(In.index());
  for (std::vector<bool> Seen(LateEntry.size()); !Work.empty();) {
    uint32_t In = Work.back();
    Work.pop_back();
    if (!Seen[In])
      llvm::append_range(Work, Callees[In]);
    Seen[In] = LateEntry[In] = true;
  }
}

/// With no instruction, it asks about the end of the block.
bool Effects::isEarly(Site S) {
  if (LateEntry[S.In.index()] || LateBlocks.count({S.In, S.Block}))
    return false;
  if (!Summaries[S.In].Spawns)
    return true;
  for (const Instruction &I :
       Pointers.function(S.In).Blocks[S.Block].Instructions) {
    if (&I == S.At)
      break;
    if (I.Kind == Op::Spawn)
      return false;
    if (I.Kind == Op::Call || I.Kind == Op::Once)
      for (const Target &T : Pointers.targets({S.In, S.Block, &I}))
        if (T.Instance && Summaries[T.Instance].Spawns)
          return false;
  }
  return true;
}

bool Effects::isRecursive(CellSetId Lock) const {
  return llvm::any_of(Memory[Lock], [&](CellId C) {
    if (RecursiveLocks.count(C))
      return true;
    return Memory[C].Depth && llvm::any_of(RecursiveLocks, [&](CellId Other) {
             return Memory.overlap(C, {1}, Other, {1});
           });
  });
}

bool Effects::overlap(CellSetId A, Extent OfA, CellSetId B, Extent OfB) {
  if (CellId X = Memory.only(A), Y = Memory.only(B); X && Y)
    return Memory.overlap(X, OfA, Y, OfB);
  auto [It, IsNew] = Overlaps.try_emplace({A, OfA.packed(), B, OfB.packed()});
  if (IsNew) {
    Steps.spend(1 + (Memory[A].size() + Memory[B].size()) / 8);
    It->second = Memory.overlap(A, OfA, B, OfB);
  }
  return It->second;
}
