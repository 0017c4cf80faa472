//===- Synchronisers.cpp - From events to actions -------------------------===//

#include "Synchronisers.h"
#include "llvm/ADT/MapVector.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using model::Action;
using model::ActionKind;

/// A post of more than this is not spelled out.
constexpr int32_t MaxPosts = 16;

std::string abstraction::objectName(const memory::PointsTo &Pointers,
                                    Site Where, CellSetId Object) {
  llvm::ArrayRef<CellId> Cells = Pointers.Memory[Object];
  // Inside a wrapper it is only known as a parameter.
  if (CellId Only = Pointers.Memory.only(Object)) {
    const memory::Cell &C = Pointers.Memory[Only];
    llvm::StringRef Written =
        Where.At ? Pointers.Program.text(Where.At->Name) : "";
    if (Pointers.Memory[C.Object].Kind == memory::ObjectKind::Global &&
        Only == Pointers.Memory[C.Object].Start && !Written.contains("::"))
      return Pointers.name(C.Object);
    if (Pointers.Memory[C.Object].Kind == memory::ObjectKind::Global &&
        C.Kind == memory::StepKind::Element &&
        C.Parent == Pointers.Memory[C.Object].Start && !C.Spread &&
        !Written.contains("::"))
      return Pointers.name(C.Object) + "[" + std::to_string(C.Index) + "]";
  }
  if (Where.At && Where.At->Name)
    return Pointers.Program.text(Where.At->Name).str();
  return Cells.empty() ? "?" : Pointers.name(Pointers.Memory[Cells[0]].Object);
}

static bool isCounted(EventKind K) {
  return K >= EventKind::InitSemaphore && K <= EventKind::Flag;
}

Synchronisers::Synchronisers(const Flow &F, memory::PointsTo &Pointers,
                             memory::Effects &Effects, const ThreadOrder &Order,
                             Detail How, ProgramModel &Out)
    : Pointers(Pointers), Order(Order), Out(Out) {
  const memory::Cells &Memory = Pointers.Memory;
  auto IsUnique = [&](CellSetId S) {
    return Memory.only(S) && Memory.isUnique(Memory.only(S));
  };
  llvm::MapVector<CellSetId, std::vector<const Event *>> Uses;
  for (const Arc &A : F.Arcs) {
    const Event &E = A.Does;
    if (E.Kind == EventKind::Acquire && E.Holding != HoldKind::Once &&
        IsUnique(E.Object) && !Out.Locks.count(E.Object))
      Out.Locks[E.Object] =
          Out.Model.Locks.add({objectName(Pointers, E.Where, E.Object),
                               Effects.isRecursive(E.Object)});
    if (How == Detail::Locks)
      continue;
    if (isCounted(E.Kind))
      Uses[E.Object].push_back(&E);
    if (E.Kind != EventKind::Join && E.Kind != EventKind::JoinAll)
      continue;
    if (ThreadId T = Order.endsAll(A); T && !Groups.count(T))
      Groups[T] = Out.Model.Groups.add({Pointers.name(T)});
  }

  // An operation through an uncertain pointer would be missing from the model.
  std::vector<CellSetId> Uncertain;
  for (const auto &[Object, Events] : Uses)
    if (!IsUnique(Object))
      Uncertain.push_back(Object);
  for (const auto &Use : Uses)
    if (IsUnique(Use.first) && !Effects.isExposed(Use.first, false) &&
        llvm::none_of(Uncertain, [&](CellSetId Other) {
          return Memory[Other].empty() || Memory.mayAlias(Use.first, Other);
        }))
      declare(Use.first, Use.second);
  declareTeams(F);
  Out.HasMoreThanLocks = !Groups.empty() || !Operands.empty();
}

/// A barrier or a latch orders a team only if no further member can turn up.
void Synchronisers::declareTeams(const Flow &F) {
  for (const Arc &A : F.Arcs) {
    ThreadId T = F.thread(A.From);
    if ((A.Does.Kind != EventKind::Arrive &&
         A.Does.Kind != EventKind::CountDown) ||
        !Operands.count(A.Does.Object) || !F.TeamSize[T] || Enrolments.count(T))
      continue;
    Action &Count = Enrolments[T] = Action::on(
        ActionKind::Data, Out.Model.Variables.add({Pointers.name(T), 0}));
    Count.Try = true;
    Count.Test = model::Comparison::Less;
    Count.Bound = static_cast<int32_t>(*F.TeamSize[T]);
    Count.Change = model::Update::Add;
    Count.Amount = 1;
  }
}

void Synchronisers::declare(CellSetId Object,
                            llvm::ArrayRef<const Event *> Events) {
  const Event *Init = nullptr, *Wait = nullptr;
  for (const Event *E : Events) {
    switch (E->Kind) {
    case EventKind::InitSemaphore:
    case EventKind::InitBarrier:
    case EventKind::InitLatch:
      if (!E->Known || !Pointers.runsOnce(E->Where) ||
          (Init && (Init->Where.At != E->Where.At || Init->Value != E->Value ||
                    Init->Where.In != E->Where.In)))
        return;
      Init = E;
      break;
    case EventKind::Post:
    case EventKind::CountDown:
      if (!E->Known || E->Value > MaxPosts)
        return;
      break;
    default:
      if (E->Kind != EventKind::Flag || E->Known)
        Wait = E;
    }
  }
  if (!Wait || (Wait->Kind == EventKind::Flag) == bool(Init))
    return;
  std::string Name = objectName(Pointers, Wait->Where, Object);
  model::Model &M = Out.Model;
  auto Count = static_cast<uint32_t>(Init ? Init->Value : 0);
  if (Wait->Kind == EventKind::Take)
    Operands[Object] = M.Semaphores.add({Name, Count}).index();
  else if (Wait->Kind != EventKind::Arrive)
    Operands[Object] = M.Variables.add({Name, int32_t(Count)}).index();
  else if (Count)
    Operands[Object] = M.Barriers.add({Name, Count}).index();
  else
    return;
  Out.Synchronisers.insert(Object);
}

llvm::SmallVector<Action, 1> Synchronisers::actions(const Arc &A) const {
  const Event &E = A.Does;
  if (E.Kind == EventKind::Spawn)
    return llvm::SmallVector<Action, 1>(Enrolments.count(E.Thread),
                                        Enrolments.lookup(E.Thread));
  Action Does;
  Does.Try = E.Try;
  if (E.Kind == EventKind::Acquire || E.Kind == EventKind::Release) {
    model::LockId Lock = Out.Locks.lookup(E.Object);
    if (!Lock || E.Holding == HoldKind::Once)
      return {};
    bool Takes = E.Kind == EventKind::Acquire;
    Does.Kind = Takes ? ActionKind::Acquire : ActionKind::Release;
    Does.Operand = Lock.index();
    Does.Shared = E.Shared && Takes;
    Does.Try &= Takes;
    return {Does};
  }
  if (E.Kind == EventKind::Join || E.Kind == EventKind::JoinAll) {
    Does.Kind = ActionKind::Join;
    Does.Group = group(Order.endsAll(A));
    return llvm::SmallVector<Action, 1>(Does.Group ? 1 : 0, Does);
  }
  auto It = Operands.find(E.Object);
  if (!isCounted(E.Kind) || It == Operands.end())
    return {};
  Does.Operand = It->second;
  Does.Kind = ActionKind::Data;
  switch (E.Kind) {
  case EventKind::Post:
    Does.Kind = ActionKind::Post;
    return llvm::SmallVector<Action, 1>(E.Value, Does);
  case EventKind::Take:
    Does.Kind = ActionKind::Take;
    break;
  case EventKind::Arrive:
    Does.Kind = ActionKind::Arrive;
    break;
  case EventKind::CountDown:
    Does.Change = model::Update::Add;
    Does.Amount = -E.Value;
    break;
  case EventKind::AwaitLatch:
    Does.Test = model::Comparison::Less;
    Does.Bound = 1;
    break;
  case EventKind::Flag:
    if (!E.Known && !E.Sets)
      return {};
    Does.Test = E.Known ? model::Comparison::Equal : model::Comparison::Always;
    Does.Bound = E.Known ? E.Value : 0;
    Does.Change = E.Sets ? model::Update::Set : model::Update::Keep;
    Does.Amount = E.NewValue;
    break;
  default:
    return {};
  }
  return {Does};
}
