//===- ThreadLoops.cpp - Loops that start and join threads ----------------===//

#include "ThreadLoops.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;
using memory::InstanceId;
using memory::LoopId;

ThreadLoops::ThreadLoops(memory::PointsTo &Pointers, memory::Effects &Effects)
    : Pointers(Pointers), Effects(Effects), P(Pointers.Program),
      Starts(Pointers.Threads.size()) {
  for (ThreadId T : Pointers.Threads.ids()) {
    Site Spawn = Pointers.Threads[T].Start;
    bool Single = !Pointers.Threads[T].Recursive;
    if (Spawn.At)
      addStartFlags(T);
    std::optional<Site> At =
        Spawn.At ? enclosingLoop(Spawn, Single) : std::nullopt;
    if (!At)
      continue;
    const memory::Shape &Shape = Pointers.shape(At->In);
    Start &S = Starts[T];
    S.In = At->In;
    S.Loop = Shape.Innermost[At->Block];
    S.Name = name(S.In, S.Loop);
    Starting.insert(S.Name);
    S.Once = Single && Pointers.Instances[S.In].RunsOnce &&
             !Shape.Loops[S.Loop].Parent;
    if (S.Once)
      S.Most = rounds(*At);
    if (At->At == Spawn.At)
      S.Indices = range(Spawn, Spawn.At->Operands[0]);
  }
  for (InstanceId In : Pointers.Instances.ids())
    if (Effects.of(In).Matters)
      Pointers.forEachSite(In, [&](Site S) {
        if (S.At->Kind == Op::Join)
          addJoin(S);
        else if (S.At->Kind == Op::AwaitLatch || S.At->Kind == Op::Take)
          addWait(S);
        else if (S.At->Kind == Op::Wait)
          addPredicate(S);
        else if (S.At->Kind == Op::Detach)
          for (ThreadId T : threads(Pointers.cells(In, S.At->Operands[0])))
            Starts[T].Detached = true;
      });
}

/// Finds what a function such as `start` sets to say that the thread runs.
void ThreadLoops::addStartFlags(ThreadId T) {
  constexpr unsigned MaxWrappers = 2;
  Site Spawn = Pointers.Threads[T].Start;
  for (unsigned Level = 0; Level <= MaxWrappers; ++Level) {
    const memory::Instance &In = Pointers.Instances[Spawn.In];
    bool IsMain = Pointers.function(Spawn.In).Kind == Role::Main;
    llvm::SmallDenseMap<CellSetId, bool, 4> Set;
    Pointers.forEachSite(Spawn.In, [&](Site S) {
      if (S.At->Kind != Op::Store || S.At->has(Flag::Unchecked))
        return;
      CellSetId Places = Pointers.cells(S.In, S.At->Operands[0]);
      if (S.Block == Spawn.Block && isSetForGood(S, Places))
        Starts[T].Guard = Places;
      // One function may both start and stop the thread.
      if (!IsMain && Effects.constant(S.In, S.At->Operands[1]) == 0)
        return;
      bool Marks = (!IsMain || S.Block == Spawn.Block) &&
                   (Effects.constant(S.In, S.At->Operands[1]).value_or(0) ||
                    Pointers.cells(S.In, S.At->Operands[1]) != CellSetId(0));
      auto [It, IsNew] = Set.try_emplace(Places);
      It->second = IsNew && Marks && Pointers.Memory.only(Places) &&
                   Effects.isWrittenOnlyBy(Places, S.At->Size, In.Thread);
    });
    for (auto [Places, IsFlag] : Set)
      if (IsFlag)
        StartFlags[Places].push_back(T);
    addSetUpFlags(Spawn, T);
    if (IsMain || In.Callers.size() != 1 || In.Callers[0].At->Kind != Op::Call)
      return;
    Spawn = In.Callers[0];
  }
}

/// Finds the `table` of `if (!table) table = make();` in a call before the
/// spawn.
void ThreadLoops::addSetUpFlags(Site Spawn, ThreadId T) {
  const memory::Shape &Shape = Pointers.shape(Spawn.In);
  Pointers.forEachSite(Spawn.In, [&](Site Call) {
    llvm::ArrayRef<memory::Target> To = Pointers.targets(Call);
    if (Call.At->Kind != Op::Call || To.size() != 1 || !To[0].Instance ||
        std::pair(Shape.Rank[Call.Block], Call.At) >=
            std::pair(Shape.Rank[Spawn.Block], Spawn.At))
      return;
    const Block &First = Pointers.function(To[0].Instance).Blocks[BlockId(0)];
    if (First.End != Exit::Branch || First.Instructions.size() != 1 ||
        First.Instructions[0].Kind != Op::Load)
      return;
    const Instruction &Test = First.Instructions[0];
    CellSetId Places = Pointers.cells(To[0].Instance, Test.Operands[0]);
    if (Pointers.Memory.only(Places) &&
        Effects.of(To[0].Instance)
            .Writes.mayHold(Pointers.Memory, Places, Test.Size) &&
        Effects.isWrittenOnlyBy(Places, Test.Size, Pointers.Threads[T].Parent))
      StartFlags[Places].push_back(T);
  });
}

/// Whether the store is the one in `if (!started) { started = true; ... }`.
bool ThreadLoops::isSetForGood(Site Store, CellSetId Places) {
  CellId Only = Pointers.Memory.only(Places);
  bool IsTested = false;
  if (Only && Pointers.Memory.isUnique(Only) &&
      Effects.constant(Store.In, Store.At->Operands[1]).value_or(0))
    Pointers.forEachSite(Store.In, [&](Site S) {
      const Block &B = Pointers.function(S.In).Blocks[S.Block];
      IsTested |= S.At->Kind == Op::Load && B.End == Exit::Branch &&
                  llvm::is_contained(B.Successors, Store.Block) &&
                  Pointers.cells(S.In, S.At->Operands[0]) == Places;
    });
  return IsTested && !Effects.isEverCleared(Places);
}

llvm::ArrayRef<ThreadId> ThreadLoops::markedBy(CellSetId Flag) const {
  auto It = StartFlags.find(Flag);
  if (It == StartFlags.end())
    return {};
  return It->second;
}

uint32_t ThreadLoops::name(InstanceId In, LoopId L) {
  return Names.try_emplace({In, L}, Names.size() + 1).first->second;
}

bool ThreadLoops::isInStartingLoop(Site S) const {
  return Effects.of(S.In).Spawns && Pointers.shape(S.In).Innermost[S.Block];
}

std::vector<ThreadId> ThreadLoops::threads(CellSetId Handles) const {
  std::vector<ThreadId> Found;
  for (CellId C : Pointers.Memory[Handles])
    if (Pointers.Memory.objectOf(C).Kind == memory::ObjectKind::Handle)
      Found.push_back(Pointers.Memory.objectOf(C).Thread);
  return Found;
}

/// The site, or the nearest call of its thread that leads to it, that is in a
/// loop. Clears `Single` if a round may get to the site in several ways.
std::optional<Site> ThreadLoops::enclosingLoop(Site S, bool &Single) const {
  while (!Pointers.shape(S.In).Innermost[S.Block]) {
    const memory::Instance &In = Pointers.Instances[S.In];
    if (In.Callers.empty() || In.Callers[0].At->Kind == Op::Spawn)
      return std::nullopt;
    Single &= In.Callers.size() == 1;
    S = In.Callers[0];
  }
  return S;
}

ThreadLoops::Bound ThreadLoops::bound(InstanceId In, TermId Id,
                                      unsigned Depth) {
  if (std::optional<int64_t> N = Effects.constant(In, Id))
    return {0, static_cast<int32_t>(*N), true};
  const Term &T = P.Terms[Id];
  Bound Opaque{mix(In.index(), Id.index())};
  if (Depth > 8)
    return Opaque;
  if (T.Kind == TermKind::Truncate && T.Number >= 32)
    return bound(In, T.Left, Depth + 1);
  if (T.isArithmetic() && P.Terms[T.Right].Kind == TermKind::Constant) {
    Bound B = bound(In, T.Left, Depth + 1);
    auto N = static_cast<int32_t>(P.Terms[T.Right].Number);
    if (T.Kind == TermKind::Add || T.Kind == TermKind::Subtract)
      B.Offset += T.Kind == TermKind::Add ? N : -int64_t(N);
    else if (T.Kind == TermKind::Divide || T.Kind == TermKind::ShiftRight)
      B = {B.Base, B.Offset, false, true};
    else
      return Opaque;
    return B;
  }
  if (T.Kind != TermKind::Register)
    return Opaque;
  const auto &Definitions = Pointers.shape(In).Definitions[T.as<RegisterId>()];
  if (Definitions.size() != 1 ||
      size_t(T.Number) < Pointers.function(In).Parameters.size()) {
    Opaque.Exact = Definitions.empty() && Pointers.Instances[In].RunsOnce;
    return Opaque;
  }
  const Instruction &I = *Definitions[0].At;
  Opaque.Exact = Pointers.runsOnce({In, Definitions[0].Block, &I});
  if (Opaque.Exact || I.Kind != Op::Load)
    return Opaque;
  CellId Place = Pointers.Memory.only(Pointers.cells(In, I.Operands[0]));
  if (!Place)
    return Opaque;
  return {mix(Place.index()), 0,
          Pointers.Memory.isUnique(Place) && Effects.isSetOnce(Place, I.Size)};
}

static TermId withoutWidening(const Program &P, TermId T) {
  while (P.Terms[T].Kind == TermKind::Truncate && P.Terms[T].Number >= 32)
    T = P.Terms[T].Left;
  return T;
}

/// The indices that `Place` takes in the innermost loop around `S`.
ThreadLoops::Range ThreadLoops::range(Site S, TermId Place) {
  Range R;
  if (!Place)
    return R;
  R.Places = Pointers.cells(S.In, Place);
  while (P.Terms[Place].Kind == TermKind::Field)
    Place = P.Terms[Place].Left;
  const Term &Step = P.Terms[Place];
  if (Step.Kind != TermKind::Element && Step.Kind != TermKind::Offset)
    return R;
  return range(S, P.Terms[withoutWidening(P, Step.Right)], R);
}

/// Adds the values that `Index` takes in the innermost loop around `S`.
ThreadLoops::Range ThreadLoops::range(Site S, const Term &Index, Range R) {
  R.Repeats = Index.Kind == TermKind::Constant ||
              Index.Kind == TermKind::Divide ||
              Index.Kind == TermKind::ShiftRight;
  const memory::Shape &Shape = Pointers.shape(S.In);
  LoopId L = Shape.Innermost[S.Block];
  if (Index.Kind != TermKind::Register || !L)
    return R;
  auto Counter = Index.as<RegisterId>();
  for (auto [Register, By] : Shape.Loops[L].Counters)
    if (Register == Counter)
      R.Step = By;
  const Function &F = Pointers.function(S.In);
  BlockId Header = Shape.Loops[L].Header;
  const Block &Test = F.Blocks[Header];
  if (!R.Step || Test.End != Exit::Branch ||
      !Shape.contains(L, Test.Successors[0]))
    return R;

  // The counter must be set just before the loop, and change after `S`.
  std::optional<Bound> First;
  for (auto [B, I] : Shape.Definitions[Counter]) {
    if (Shape.contains(L, B)) {
      if (std::make_pair(Shape.Rank[B], I) <
          std::make_pair(Shape.Rank[S.Block], S.At))
        return R;
      continue;
    }
    for (unsigned Hops = 0; Hops < 4 && F.Blocks[B].End == Exit::Jump &&
                            F.Blocks[B].Successors.size() == 1;
         ++Hops) {
      B = F.Blocks[B].Successors[0];
      if (B == Header && I->Kind == Op::Assign)
        First = bound(S.In, I->Operands[0]);
      if (B == Header || !F.Blocks[B].Instructions.empty())
        break;
    }
  }
  const Term &Condition = P.Terms[Test.Value];
  if (Condition.Kind != TermKind::Less && Condition.Kind != TermKind::LessEqual)
    return R;
  bool Up = R.Step > 0, Inclusive = Condition.Kind == TermKind::LessEqual;
  if (&P.Terms[withoutWidening(P, Up ? Condition.Left : Condition.Right)] !=
      &Index)
    return R;
  Bound Last = bound(S.In, Up ? Condition.Right : Condition.Left);
  Last.Offset += Up == Inclusive;
  if (First && !Up)
    ++First->Offset;
  R.Low = Up ? First : Last;
  R.High = Up ? Last : First;
  return R;
}

/// How often the innermost loop gets to `S` at most, if that is a constant.
std::optional<uint32_t> ThreadLoops::rounds(Site S) {
  const memory::Shape &Shape = Pointers.shape(S.In);
  BlockId Header = Shape.Loops[Shape.Innermost[S.Block]].Header;
  const Block &Test = Pointers.function(S.In).Blocks[Header];
  if (S.Block == Header || Test.End != Exit::Branch ||
      Shape.contains(Shape.Innermost[S.Block], Test.Successors[1]) ||
      !P.Terms[Test.Value].isComparison())
    return std::nullopt;
  for (TermId Side : {P.Terms[Test.Value].Left, P.Terms[Test.Value].Right}) {
    Range R = range(S, P.Terms[withoutWidening(P, Side)], {});
    if (R.Low && R.High && !R.Low->Base && !R.High->Base && !R.Low->Fraction &&
        !R.High->Fraction && R.Low->Offset >= 0 &&
        R.Low->Offset < R.High->Offset)
      return (R.High->Offset - R.Low->Offset - 1) / std::abs(R.Step) + 1;
  }
  return std::nullopt;
}

/// A loop that waits for each of several things is taken to miss none.
void ThreadLoops::addWait(Site Wait) {
  bool Single = true;
  std::optional<Site> At = enclosingLoop(Wait, Single);
  if (At && !Wait.At->has(Flag::Try))
    addAwait(*At, Wait, Pointers.cells(Wait.In, Wait.At->Operands[0]));
}

/// A loop round a condition variable waits for all that its predicate reads.
void ThreadLoops::addPredicate(Site Wait) {
  constexpr size_t MaxBlocks = 8, MaxCallees = 8;
  const memory::Shape &Shape = Pointers.shape(Wait.In);
  LoopId L = Shape.Innermost[Wait.Block];
  if (!L || Shape.Loops[L].Blocks.size() > MaxBlocks)
    return;
  llvm::SmallVector<InstanceId, MaxCallees> Callees;
  auto NoteCall = [&](Site S) {
    for (const memory::Target &To : Pointers.targets(S))
      if (To.Instance && Callees.size() < MaxCallees &&
          !Effects.of(To.Instance).Releases)
        Callees.push_back(To.Instance);
  };
  for (BlockId B : Shape.Loops[L].Blocks)
    for (const Instruction &I :
         Pointers.function(Wait.In).Blocks[B].Instructions)
      if (I.Result)
        NoteCall({Wait.In, B, &I});
  std::vector<CellSetId> Read;
  for (size_t Next = 0; Next < Callees.size(); ++Next)
    Pointers.forEachSite(Callees[Next], [&](Site S) {
      NoteCall(S);
      if ((S.At->Kind != Op::Load && S.At->Kind != Op::Read) ||
          S.At->has(Flag::Unchecked))
        return;
      CellSetId Places = Pointers.cells(S.In, S.At->Operands[0]);
      if (Effects.conflicts(Places, S) && !llvm::is_contained(Read, Places))
        Read.push_back(Places);
    });
  // A flag beside other things is there to end the wait without them.
  for (CellSetId Places : Read)
    if (Read.size() == 1 || !Effects.holdsOnlyConstants(Places))
      addAwait(Wait, Wait, Places);
}

void ThreadLoops::addAwait(Site InLoop, Site Wait, CellSetId Object) {
  LoopId L = Pointers.shape(InLoop.In).Innermost[InLoop.Block];
  Event E;
  E.Kind = EventKind::Await;
  E.Where = Wait;
  E.Object = Object;
  E.Value = static_cast<int32_t>(name(InLoop.In, L));
  E.EndsLoop = true;
  Joins[{InLoop.In, L}].push_back(E);
}

void ThreadLoops::addJoin(Site Join) {
  CellSetId Handles = Pointers.cells(Join.In, Join.At->Operands[0]);
  std::vector<ThreadId> Threads = threads(Handles);
  Range Joined;
  if (const Term &T = P.Terms[Join.At->Operands[0]];
      T.Kind == TermKind::Register) {
    const auto &Loads = Pointers.shape(Join.In).Definitions[T.as<RegisterId>()];
    if (Loads.size() == 1 && Loads[0].At->Kind == Op::Load &&
        Loads[0].Block == Join.Block)
      Joined = range(Join, Loads[0].At->Operands[0]);
  }
  if (Joined.Repeats)
    AtFixedIndex.insert(Join.At);
  for (ThreadId T : Threads)
    ++Starts[T].JoinSites;

  bool Single = true;
  std::optional<Site> At = enclosingLoop(Join, Single);
  if (!At || Joined.Repeats)
    return;
  const memory::Shape &Shape = Pointers.shape(At->In);
  LoopId L = Shape.Innermost[At->Block];
  bool InSeveralObjects =
      Joined.Places && Pointers.Memory.countObjects(Joined.Places) > 1;
  for (ThreadId T : Threads) {
    const Start &S = Starts[T];
    if ((S.In == At->In && S.Loop == L) || S.Indices.Repeats ||
        (Pointers.Threads[T].Many && !Pointers.isScattered(T) &&
         !InSeveralObjects))
      continue;
    const Range &Started = S.Indices;
    auto Comparable = [](std::optional<Bound> A, std::optional<Bound> B) {
      return A && B && A->Base == B->Base && !A->Fraction;
    };
    bool Lows = Comparable(Started.Low, Joined.Low);
    bool Highs = Comparable(Started.High, Joined.High);
    bool Partial = (Lows && Joined.Low->Offset > Started.Low->Offset) ||
                   (Highs && (Joined.High->Offset < Started.High->Offset ||
                              Joined.High->Fraction)) ||
                   (std::abs(Started.Step) == 1 && std::abs(Joined.Step) > 1);
    if (Partial)
      continue;
    Event E;
    E.Kind = EventKind::JoinAll;
    E.Where = Join;
    E.Object = Pointers.Memory.set({Pointers.handle(T)});
    CellId Array = Lows ? Pointers.Memory.only(Started.Places) : CellId();
    E.Certain =
        Lows && Highs && S.Once && Threads.size() == 1 && Array &&
        Pointers.Memory.rootOf(Array).Unique &&
        Pointers.Memory[Array].Depth == 1 && Started.Places == Joined.Places &&
        !Joined.Low->Fraction && std::abs(Joined.Step) == 1 &&
        Started.Low->Exact && Started.High->Exact && Joined.Low->Exact &&
        Joined.High->Exact && !Join.At->has(Flag::IfJoinable) &&
        Shape.runsEveryTime(L, Join.Block) &&
        Effects.isOnlyWrittenIn(Started.Places, Pointers.Threads[T].Start);
    Joins[{At->In, L}].push_back(E);
    // Loops in loops join the rows of a table.
    LoopId Outer = Shape.Loops[L].Parent;
    if (Outer && !E.Certain && S.Loop &&
        (S.In != At->In || !Shape.contains(Outer, Shape.Loops[S.Loop].Header)))
      Joins[{At->In, Outer}].push_back(E);
  }
}

llvm::ArrayRef<Event> ThreadLoops::joins(InstanceId In, LoopId L) const {
  auto It = Joins.find({In, L});
  if (It == Joins.end())
    return {};
  return It->second;
}

bool ThreadLoops::isSeries(Site Join, CellSetId Handles) const {
  if (Pointers.shape(Join.In).Innermost[Join.Block])
    return false;
  return llvm::all_of(threads(Handles), [&](ThreadId T) {
    if (!Pointers.Threads[T].Many)
      return true;
    const Start &S = Starts[T];
    if (!Pointers.isScattered(T) || S.Indices.Repeats)
      return false;
    if (!S.Name || !AtFixedIndex.count(Join.At))
      return true;
    const Range &R = S.Indices;
    if (R.Low && R.High && !R.Low->Base && !R.High->Base)
      return S.JoinSites >= R.High->Offset - R.Low->Offset;
    return S.JoinSites > 1;
  });
}

bool ThreadLoops::isDetached(CellSetId Handles) const {
  return llvm::any_of(threads(Handles),
                      [&](ThreadId T) { return Starts[T].Detached; });
}
