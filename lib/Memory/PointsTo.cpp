//===- PointsTo.cpp - Queries on the points-to result ---------------------===//

#include "Solver.h"
#include "racecheck/Support/Components.h"
#include "llvm/ADT/SetVector.h"
#include "llvm/Support/raw_ostream.h"

using namespace racecheck;
using namespace racecheck::ir;
using namespace racecheck::memory;

PointsTo::PointsTo(const ir::Program &P, FunctionId Entry, Budget &Steps)
    : Program(P), Shapes(P.Functions.size()) {
  Solver(*this, Steps).solve(Entry);
}

const Shape &PointsTo::shape(FunctionId F) {
  if (!Shapes[F])
    Shapes[F] = std::make_shared<Shape>(Program, Program.Functions[F]);
  return *Shapes[F];
}

Position PointsTo::position(Site S) const {
  // An instance's first caller is older than it, so this ends.
  while (!(S.At && S.At->Where.Line) && !Instances[S.In].Callers.empty())
    S = Instances[S.In].Callers[0];
  return S.At ? S.At->Where : Position();
}

llvm::ArrayRef<Target> PointsTo::targets(Site Call) const {
  auto It = Targets.find({Call.In, Call.At});
  return It == Targets.end() ? llvm::ArrayRef<Target>() : It->second;
}

CellId PointsTo::object(ObjectKind Kind, uint32_t Entity, uint32_t Context,
                        Object Details) {
  CellId &Known = Objects[{static_cast<unsigned>(Kind), Entity, Context}];
  if (!Known) {
    Details.Kind = Kind;
    Details.Entity = Entity;
    Known = Memory[Memory.addObject(Details)].Start;
  }
  return Known;
}

CellId PointsTo::global(GlobalId Id, ThreadId In) {
  const Global &G = Program.Globals[Id];
  Object O;
  O.Size = G.Defined ? G.Size : 0;
  O.Thread = G.ThreadLocal ? In : ThreadId();
  O.Unique = O.Escapes = !G.ThreadLocal;
  return object(ObjectKind::Global, Id.index(), O.Thread.index(), O);
}

CellId PointsTo::local(InstanceId In, LocalId L) {
  Object O;
  O.Size = function(In).Locals[L].Size;
  O.Made.In = In;
  return object(ObjectKind::Local, L.index(), In.index(), O);
}

CellId PointsTo::heap(Site Allocation) {
  CellId &Known = Allocations[{Allocation.In, Allocation.At}];
  if (!Known) {
    Object O;
    O.Kind = ObjectKind::Heap;
    O.Size = Allocation.At->Size;
    O.Made = Allocation;
    Known = Memory[Memory.addObject(O)].Start;
  }
  return Known;
}

CellId PointsTo::handle(ThreadId T) {
  Object O;
  O.Thread = T;
  return object(ObjectKind::Handle, T.index(), 0, O);
}

CellSetId PointsTo::step(CellSetId From, const Term &Step,
                         std::optional<int64_t> Index) {
  if (Memory[From].empty())
    return From;
  CellSetId &Known =
      Stepped[{uint64_t(From.index()) << 8 | uint8_t(Step.Kind), Step.Number,
               Step.Kind == TermKind::Owned ? Step.Name.index() : Step.Count,
               Index.value_or(INT64_MIN + 7)}];
  if (!Known) {
    std::vector<CellId> To;
    for (CellId C : Memory[From])
      To.push_back(Memory.step(C, Step, Index));
    Known = Memory.set(std::move(To));
  }
  return Known;
}

CellSetId PointsTo::cells(InstanceId In, TermId Id) {
  const CellSetId Empty(0);
  if (!Id)
    return Empty;
  const Term &T = Program.Terms[Id];
  switch (T.Kind) {
  case TermKind::Unknown:
  case TermKind::Constant:
  case TermKind::Dispatch:
    return Empty;
  case TermKind::Register:
    return Registers[Instances[In].FirstRegister + T.Number];
  case TermKind::Local:
    return Memory.set({local(In, T.as<LocalId>())});
  case TermKind::Global:
    return Memory.set({global(T.as<GlobalId>(), Instances[In].Thread)});
  case TermKind::Function:
    return Memory.set({object(ObjectKind::Function, T.Number, 0)});
  case TermKind::Truncate:
    return cells(In, T.Left);
  default:
    break;
  }
  if (!T.isArithmetic()) {
    std::optional<int64_t> Index;
    if (T.Right && Program.Terms[T.Right].Kind == TermKind::Constant)
      Index = Program.Terms[T.Right].Number;
    return step(cells(In, T.Left), T, Index);
  }
  if (!keepsAddress(T.Kind))
    return Empty;
  std::vector<CellId> Both = Memory[cells(In, T.Left)];
  if (T.Kind != TermKind::Subtract)
    llvm::append_range(Both, Memory[cells(In, T.Right)]);
  CellSetId Either = Memory.set(std::move(Both));
  return T.Kind == TermKind::Add || T.Kind == TermKind::Subtract
             ? step(Either, ByteOffset, std::nullopt)
             : Either;
}

Adjacency PointsTo::callGraph() const {
  Adjacency Callees(Instances.size());
  for (InstanceId In : Instances.ids())
    for (Site S : Instances[In].Callers)
      if (S.At->Kind != Op::Spawn)
        Callees[S.In.index()].push_back(In.index());
  return Callees;
}

void PointsTo::countRuns() {
  forEachComponent(callGraph(),
                   [&](const std::vector<uint32_t> &Members, bool Cyclic) {
                     for (uint32_t In : Members)
                       Instances[InstanceId(In)].Recursive = Cyclic;
                   });
  auto IsStaticOnce = [&](Site S) {
    return S.At->Kind == Op::Once &&
           Program.Terms[S.At->Operands[0]].Kind == TermKind::Global;
  };
  // An instance's first caller is older than it.
  for (Instance &I : Instances) {
    if (I.Callers.empty()) {
      I.RunsOnce = true;
    } else if (llvm::all_of(I.Callers, IsStaticOnce)) {
      TermId Flag = I.Callers[0].At->Operands[0];
      I.RunsOnce =
          llvm::all_of(I.Callers,
                       [&](Site S) { return S.At->Operands[0] == Flag; }) &&
          !Program.Globals[Program.Terms[Flag].as<GlobalId>()].ThreadLocal;
    } else {
      I.RunsOnce = I.Callers.size() == 1 && runsOnce(I.Callers[0]);
    }
  }
  for (Thread &T : Threads)
    T.Many = T.Recursive || (T.Parent && !runsOnce(T.Start));
}

void PointsTo::findUniqueObjects() {
  for (ObjectId Id : Memory.objects()) {
    Object &O = Memory[Id];
    if (O.Kind == ObjectKind::Global) {
      O.Unique = !O.Thread || !Threads[O.Thread].Many;
    } else if (O.Kind == ObjectKind::Local) {
      const Instance &In = Instances[O.Made.In];
      O.Unique = In.RunsOnce || (!In.Recursive && !Threads[In.Thread].Many);
    } else if (O.Kind == ObjectKind::Heap) {
      O.Unique = runsOnce(O.Made);
    }
  }
}

llvm::ArrayRef<ObjectId> PointsTo::successors(ObjectId O) const {
  if (!Successors.contains(O))
    return {};
  return Successors[O];
}

void PointsTo::markEscaping(std::vector<ObjectId> Work) {
  std::vector<bool> Seen(Successors.size());
  while (!Work.empty()) {
    ObjectId O = Work.back();
    Work.pop_back();
    if (Seen[O.index()])
      continue;
    Seen[O.index()] = Memory[O].Escapes = true;
    llvm::append_range(Work, Successors[O]);
  }
  Predecessors.resize(Successors.size());
  for (ObjectId From : Successors.ids())
    for (ObjectId To : Successors[From])
      Predecessors[To].push_back(From);
}

const llvm::SparseBitVector<> &PointsTo::ancestors(ObjectId To) {
  auto [It, IsNew] = Ancestors.try_emplace(To);
  llvm::SparseBitVector<> &Above = It->second;
  for (std::vector<ObjectId> Work(IsNew, To); !Work.empty();) {
    ObjectId O = Work.back();
    Work.pop_back();
    if (Above.test_and_set(O.index()) && Predecessors.contains(O))
      llvm::append_range(Work, Predecessors[O]);
  }
  return Above;
}

bool PointsTo::reaches(CellSetId From, ObjectId To) {
  const llvm::SparseBitVector<> &Above = ancestors(To);
  return llvm::any_of(Memory[From], [&](CellId C) {
    return Above.test(Memory[C].Root.index());
  });
}

bool PointsTo::isConfined(ObjectId O, ThreadId To) {
  for (unsigned Index : ancestors(O)) {
    InstanceId Maker = Memory.rootOf(Memory[ObjectId(Index)].Start).Made.In;
    ThreadId T = Maker ? Instances[Maker].Thread : ThreadId();
    while (T && T != To)
      T = Threads[T].Parent;
    if (!T)
      return false;
  }
  return true;
}

void PointsTo::notePointee(CellId C) {
  // A callable is not an element.
  if (Memory[C].Kind != StepKind::Element)
    return;
  for (const Object *O = &Memory.objectOf(C); O->Owner; O = &Memory[O->Owner])
    if (!llvm::is_contained(PointedInto[O->Owner], O->OwnerOffset))
      PointedInto[O->Owner].push_back(O->OwnerOffset);
}

bool PointsTo::movesPointee(Site Copy) {
  const Instruction &I = *Copy.At;
  if (I.Kind != Op::Copy || !I.has(Flag::Moves))
    return false;
  return llvm::any_of(Memory[cells(Copy.In, I.Operands[1])], [&](CellId From) {
    return llvm::any_of(PointedInto.lookup(Memory[From].Object),
                        [&](int64_t Offset) {
                          return uint64_t(Offset - Memory[From].Flat) < I.Size;
                        });
  });
}

std::string PointsTo::name(ObjectId Id) const {
  const Object &O = Memory[Id];
  switch (O.Kind) {
  case ObjectKind::Global:
    return Program.text(Program.Globals[GlobalId(O.Entity)].Name).str();
  case ObjectKind::Local:
    return Program.text(function(O.Made.In).Locals[LocalId(O.Entity)].Name)
        .str();
  case ObjectKind::Heap:
    return "heap@" + std::to_string(position(O.Made).Line);
  case ObjectKind::Owned:
    return name(O.Owner) + "[]";
  case ObjectKind::Function:
    return Program.text(Program.Functions[FunctionId(O.Entity)].Name).str();
  case ObjectKind::Handle:
    return "thread " + name(O.Thread);
  case ObjectKind::Dispatch:
    return "dispatch table";
  case ObjectKind::External:
    break;
  }
  return "external";
}

/// The first function of the user's that the instance leads to through helpers.
static const Function &userCode(PointsTo &Pointers, InstanceId From) {
  llvm::SmallSetVector<InstanceId, 4> Seen;
  Seen.insert(From);
  for (size_t Next = 0; Next < Seen.size(); ++Next) {
    const Function &F = Pointers.function(Seen[Next]);
    if (F.Kind == Role::Plain || F.Kind == Role::Method)
      return F;
    if (F.Kind == Role::Helper)
      Pointers.forEachSite(Seen[Next], [&](Site S) {
        for (const Target &To : Pointers.targets(S))
          if (To.Instance)
            Seen.insert(To.Instance);
      });
  }
  return Pointers.function(From);
}

ThreadId PointsTo::kind(ThreadId T) {
  if (Kinds.empty()) {
    std::map<std::tuple<StringId, Line, uint32_t>, ThreadId> First;
    for (ThreadId Each : Threads.ids()) {
      InstanceId Entry = Threads[Each].Entry;
      const Function &F =
          Threads[Each].Parent ? userCode(*this, Entry) : function(Entry);
      Kinds.add(First
                    .try_emplace({F.Where.Line ? StringId() : F.Name,
                                  F.Where.line(), F.Where.Column},
                                 Each)
                    .first->second);
    }
  }
  return Kinds[T];
}

std::string PointsTo::name(ThreadId Id) const {
  const Thread &T = Threads[Id];
  if (!T.Parent)
    return "main";
  return Program
      .text(T.Start.At->Name ? T.Start.At->Name : function(T.Entry).Name)
      .str();
}

void PointsTo::print(llvm::raw_ostream &OS) const {
  for (ThreadId T : Threads.ids())
    OS << "thread " << name(T) << (Threads[T].Many ? " many" : "") << "\n";
  for (ObjectId O : Memory.objects()) {
    if (!Memory[O].isData())
      continue;
    const Object &Root = Memory.rootOf(Memory[O].Start);
    OS << "object " << name(O) << (Root.Unique ? "" : " many")
       << (Root.Escapes ? " shared" : "");
    const char *Separator = " -> ";
    for (ObjectId To : successors(O))
      OS << std::exchange(Separator, ", ") << name(To);
    OS << "\n";
  }
}
