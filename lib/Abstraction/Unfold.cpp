//===- Unfold.cpp - Follows the control flow ------------------------------===//

#include "Unfolder.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;
using memory::LoopId;

/// A long block is cut when its state has so many values, to shed the dead.
constexpr unsigned MaxValues = 200;
/// A segment goes on through so many blocks that have no other way in.
constexpr unsigned MaxBlocks = 8;

Flow abstraction::unfold(memory::PointsTo &Pointers, memory::Effects &Effects,
                         Budget &Steps) {
  for (Lessons Learned;;) {
    size_t Before = Learned.size();
    Flow F = Unfolder(Pointers, Effects, Steps, Learned).run();
    if (Learned.size() == Before || Steps.exhausted())
      return F;
  }
}

Unfolder::Unfolder(memory::PointsTo &Pointers, memory::Effects &Effects,
                   Budget &Steps, Lessons &Learned)
    : Pointers(Pointers), Effects(Effects), Memory(Pointers.Memory),
      Program(Pointers.Program), Steps(Steps), Learned(Learned),
      Loops(Pointers, Effects), Spins(Pointers, Effects),
      FramesOf(Pointers.Instances.size()) {
  for (const Function &F : Program.Functions)
    for (const Block &B : F.Blocks)
      for (const Instruction &I : B.Instructions)
        HasExceptions |= bool(I.Unwind);
}

Flow Unfolder::run() {
  State Empty(Pointers);
  std::vector<Ref> Passed;
  enter(Empty, Empty, Pointers.Threads[ThreadId(0)].Entry, {}, Passed);
  while (!Queue.empty() && !Steps.exhausted()) {
    FrameId F = Queue.front();
    Queue.pop_front();
    frame(F).Queued = false;
    solve(F);
  }
  if (!Steps.exhausted())
    assemble();
  return std::move(Result);
}

void Unfolder::schedule(SegmentId Id) {
  Segment &S = segment(Id);
  Frame &F = frame(S.In);
  F.Work.insert({Pointers.shape(F.Instance).Rank[S.Block], S.Index, Id});
  if (!F.Running && !std::exchange(F.Queued, true))
    Queue.push_back(S.In);
}

void Unfolder::solve(FrameId Id) {
  // Deeper calls wait in the queue, and their callers are run again.
  constexpr unsigned MaxDepth = 100;
  Frame &F = frame(Id);
  if (F.Running || Depth >= MaxDepth)
    return;
  F.Running = true;
  ++Depth;
  while (!F.Work.empty() && !Steps.exhausted()) {
    SegmentId Next = std::get<2>(*F.Work.begin());
    F.Work.erase(F.Work.begin());
    runSegment(Next);
  }
  --Depth;
  F.Running = false;
}

void Unfolder::runSegment(SegmentId Id) {
  Segment &S = segment(Id);
  S.Stops = {{holds(S.Before), {}}};
  S.Links.clear();
  S.Gaps.clear();
  Path P{S.Before, Id, 0, {frame(S.In).Instance, S.Block, nullptr}};
  runBlock(P, S.Index);
}

void Unfolder::runBlock(Path &P, uint32_t From) {
  const Block &B = Pointers.function(P.Where.In).Blocks[P.Where.Block];
  size_t Limit = segment(P.In).Before.Values.size() + MaxValues;
  for (uint32_t Index = From; Index < B.Instructions.size(); ++Index) {
    if (P.S.Values.size() > Limit)
      return flowTo(P, P.Where.Block, Index);
    P.Where.At = &B.Instructions[Index];
    if (!Steps.spend(2 + P.S.Memory.size() / 4) || !execute(P))
      return;
  }
  finishBlock(P);
}

Ref Unfolder::evaluate(Path &P, TermId Id) {
  if (!Id)
    return {};
  const Term &T = Program.Terms[Id];
  State &S = P.S;
  switch (T.Kind) {
  case TermKind::Unknown:
  case TermKind::Dispatch:
    return S.root();
  case TermKind::Constant:
    return S.constant(T.Number);
  case TermKind::Global:
  case TermKind::Function:
    return S.address(Pointers.cells(P.Where.In, Id));
  case TermKind::Register:
  case TermKind::Local: {
    uint32_t V = T.Kind == TermKind::Local
                     ? Pointers.shape(P.Where.In).variable(T.as<LocalId>())
                     : T.as<RegisterId>().index();
    if (!S.variable(V))
      S.setVariable(V, S.root(Pointers.cells(P.Where.In, Id)));
    return S.variable(V);
  }
  default:
    Ref Left = evaluate(P, T.Left);
    uint64_t Extra = T.Kind == TermKind::Owned ? T.Name.index()
                     : T.Count <= INT32_MAX    ? T.Count
                                               : 0;
    return S.make(T.Kind, Left, evaluate(P, T.Right), T.Number, Extra);
  }
}

void Unfolder::setResult(Path &P, Ref R) {
  if (P.Where.At->Result)
    P.S.setVariable(P.Where.At->Result.index(), R);
}

void Unfolder::setUnknownResult(Path &P, uint32_t Traits) {
  if (RegisterId R = P.Where.At->Result)
    setResult(P, P.S.root(Pointers.cells(P.Where.In, R), Traits));
}

/// Returns false if the path has ended, or goes on in other segments.
bool Unfolder::execute(Path &P) {
  const Instruction &I = *P.Where.At;
  switch (I.Kind) {
  case Op::Assign:
    if (I.has(Flag::OwnId))
      setUnknownResult(P, Self);
    else
      setResult(P, operand(P, 0));
    return true;
  case Op::Load:
    return load(P);
  case Op::Store:
    store(P);
    return true;
  case Op::Read:
  case Op::Write:
  case Op::Free:
  case Op::EndLocal:
    touch(P, I.Kind != Op::Read);
    return true;
  case Op::Copy:
    copy(P);
    return true;
  case Op::Exchange:
  case Op::FetchAdd:
  case Op::CompareExchange:
    return modify(P);
  case Op::Allocate:
  case Op::BeginLocal:
    allocate(P);
    return true;
  case Op::Call:
    return call(P);
  case Op::Once:
    callOnce(P);
    return false;
  case Op::Unmodelled:
    addGap(P, P.Where);
    P.S.Memory.clear();
    setUnknownResult(P);
    return true;
  case Op::Spawn:
    return spawn(P);
  case Op::Join:
    join(P, I.has(Flag::IfJoinable));
    setUnknownResult(P);
    return true;
  case Op::Joinable:
    return joinable(P);
  case Op::ExitThread:
    emit(P, event(P, EventKind::EndThread));
    return false;
  default:
    return synchronise(P);
  }
}

Event Unfolder::event(const Path &P, EventKind Kind, Ref Object) const {
  Event E;
  E.Kind = Kind;
  E.Where = P.Where;
  if (Object)
    E.Object = P.S[Object].Cells;
  return E;
}

HoldsId Unfolder::holds(const State &S) {
  // Most events leave the locks as they are.
  if (LastHolds &&
      std::equal(S.Holds.begin(), S.Holds.end(),
                 Result.Holds[LastHolds].begin(), Result.Holds[LastHolds].end(),
                 [](const HeldLock &A, const Hold &B) { return A.What == B; }))
    return LastHolds;
  std::vector<Hold> Held;
  uint64_t Hash = 0;
  for (const HeldLock &H : S.Holds) {
    Held.push_back(H.What);
    Hash = mix(Hash, H.What.Lock.index());
  }
  return LastHolds = Result.Holds.intern(std::move(Held), Hash);
}

/// The state must already be the one after the event.
Unfolder::Link &Unfolder::emit(Path &P, const Event &E) {
  Segment &S = segment(P.In);
  Steps.spend(4);
  P.SharesStop = false;
  auto To = static_cast<uint32_t>(S.Stops.size());
  S.Stops.push_back({holds(P.S), {}});
  S.Links.push_back({std::exchange(P.At, To), To, {}, E, {}, {}});
  return S.Links.back();
}

void Unfolder::addGap(Path &P, Site Cause) {
  if (P.SharesStop)
    emit(P, event(P, EventKind::None));
  segment(P.In).Gaps.push_back({P.At, Cause});
}

void Unfolder::finishBlock(Path &P) {
  const Block &B = Pointers.function(P.Where.In).Blocks[P.Where.Block];
  P.Where.At = B.Instructions.empty() ? nullptr : &B.Instructions.back();
  switch (B.End) {
  case Exit::Jump:
    if (B.Successors.size() == 1)
      return jump(P, B.Successors[0]);
    for (BlockId To : B.Successors) {
      Path Arm = P;
      jump(Arm, To);
    }
    return;
  case Exit::Branch:
    return branch(P, B);
  case Exit::Return:
    return leave(P, evaluate(P, B.Value), false);
  case Exit::Throw:
    return leave(P, {}, true);
  case Exit::Stop:
    return;
  }
}

void Unfolder::jump(Path &P, BlockId To) {
  const memory::Shape &Shape = Pointers.shape(P.Where.In);
  BlockId From = P.Where.Block;
  for (LoopId L = Shape.Innermost[From]; L && !Shape.contains(L, To);
       L = Shape.Loops[L].Parent) {
    for (Event E : Loops.joins(P.Where.In, L)) {
      E.Certain &= From == Shape.Loops[L].Header;
      // An exception or a timeout is not what was waited for.
      const Block &Last = Pointers.function(P.Where.In).Blocks[From];
      bool Tests =
          Last.End == Exit::Branch && llvm::is_contained(Last.Successors, To);
      if (E.Kind == EventKind::JoinAll ||
          (Tests &&
           (From == Shape.Loops[L].Header || E.Where.At->Kind == Op::Wait)))
        emit(P, E);
    }
    uint32_t Name = Loops.name(P.Where.In, L);
    for (Value &V : P.S.Values)
      if (V.isRoot() && V.Extra == Name)
        V.Traits &= ~(Counter | Spent | Joined);
  }
  llvm::erase_if(P.S.Variables,
                 [&](auto V) { return !Shape.LiveIn[To].test(V.first); });
  if (LoopId L = Shape.Innermost[To]; L && Shape.Loops[L].Header == To)
    enterLoop(P, L, Shape.contains(L, From));
  if (Shape.IsJoin[To.index()] || ++P.Blocks > MaxBlocks)
    return flowTo(P, To, 0);
  P.Where.Block = To;
  P.SharesStop = true;
  runBlock(P, 0);
}

void Unfolder::enterLoop(Path &P, LoopId L, bool Again) {
  const memory::Shape &Shape = Pointers.shape(P.Where.In);
  State &S = P.S;
  S.History &= 0xFFFF;
  // A loop that waits for a plain variable is meant to end.
  if (S.Holds.empty())
    forgetShared(P, true);
  uint32_t Name = Loops.name(P.Where.In, L);
  for (Value &V : S.Values)
    if (V.isRoot() && V.Extra == Name)
      V.Traits &= ~Counter;
    else if (!(V.Traits & Counter) && Loops.startsThreads(Name))
      V.Traits &= ~Spent;

  for (auto &[Variable, R] : S.Variables) {
    RegisterId Register(Variable);
    if (!Shape.Definitions.contains(Register))
      continue;
    const Instruction *Update = nullptr;
    for (auto [B, I] : Shape.Definitions[Register])
      if (Shape.contains(L, B))
        Update = I;
    if (!Update)
      continue;
    bool Counts = llvm::any_of(Shape.Loops[L].Counters, [&](auto C) {
      return C.first == Register && C.second;
    });
    if (!Counts) {
      if (Again && S[R].isRoot())
        S[R].Traits |= Stepping;
      else if (Again && S[R].Left && S[R].Cells == CellSetId(0))
        R = S.root(CellSetId(0), S.traits(R) | Stepping);
      else if (const Value Old = S[R]; Again && Old.isIndexing())
        R = S.make(Old.Kind, Old.Left,
                   S.root(CellSetId(0), S.traits(Old.Right) | Stepping),
                   Old.Number, Old.Extra);
      continue;
    }
    // A moving pointer is its start and a counter.
    const Term &Sum = Program.Terms[Update->Operands[0]];
    const Value Old = S[R];
    bool Moves = Sum.Kind == TermKind::Offset;
    bool Indexed = Moves && Old.isIndexing() && Old.Number == Sum.Number;
    if (!Moves && Old.Cells != CellSetId(0))
      continue;
    uint32_t Traits = Moves && !Indexed ? 0 : S.traits(Moves ? Old.Right : R);
    Ref New =
        S.root(CellSetId(0), (Traits & (Varied | Given | Taken | Inside)) |
                                 Counter | Stepping);
    S[New].Extra = Name;
    if (Indexed)
      R = S.make(Old.Kind, Old.Left, New, Old.Number, Old.Extra);
    else
      R = Moves ? S.make(TermKind::Offset, R, New, Sum.Number) : New;
  }
}

void Unfolder::leave(Path &P, Ref Returned, bool Throws) {
  State &S = P.S;
  S.Variables.clear();
  const memory::Summary &Of = Effects.of(P.Where.In);
  bool HasOutcomes = std::exchange(S.History, 0) || Of.Acquires || Of.Spawns;
  if (Returned) {
    S.setVariable(0, Returned);
    // The result may say what the synchronisation found.
    if (std::optional<bool> Truth = S.truth(Returned))
      S.History = HasOutcomes ? 1 + *Truth : 0;
  }
  if (Throws)
    S.Memory.clear();
  flowTo(P, {}, Throws);
}

void Unfolder::unwind(Path &P) {
  if (P.Where.At->Unwind)
    jump(P, P.Where.At->Unwind);
  else
    leave(P, {}, true);
}

static uint32_t indexOf(const memory::PointsTo &Pointers, Site S) {
  return S.At - Pointers.function(S.In).Blocks[S.Block].Instructions.data();
}

bool Unfolder::isResultUsed(const Path &P) {
  RegisterId Own = P.Where.At->Result;
  return Own && Pointers.shape(P.Where.In)
                    .isLive(Own.index(), P.Where.Block,
                            indexOf(Pointers, P.Where) + 1);
}

void Unfolder::noteOutcome(Path &P, unsigned Outcome) {
  // The low half names the last outcome, and the high half all of them.
  uint32_t Last =
      mix(P.Where.Block.index(), indexOf(Pointers, P.Where), Outcome) & 0xFFFF;
  P.S.History = (mix(P.S.History, Last) & 0xFFFF0000) | Last;
}

void Unfolder::resume(Path &P, unsigned Outcome) {
  noteOutcome(P, Outcome);
  uint32_t Next = indexOf(Pointers, P.Where) + 1;
  // The test of an outcome usually follows at once.
  if ((P.Blocks += MaxBlocks / 2) > MaxBlocks)
    return flowTo(P, P.Where.Block, Next);
  P.SharesStop = true;
  runBlock(P, Next);
}
