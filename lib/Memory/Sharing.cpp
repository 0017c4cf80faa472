//===- Sharing.cpp - What other threads can get in the way of -------------===//

#include "racecheck/Memory/Effects.h"
#include "racecheck/Support/Components.h"

using namespace racecheck;
using namespace racecheck::ir;
using namespace racecheck::memory;

/// An object that is used in more ways than this counts as shared throughout.
constexpr size_t MaxUses = 300;

static bool isAccess(const Instruction &I) {
  return I.Kind >= Op::Load && I.Kind <= Op::EndLocal && I.Kind != Op::Copy &&
         I.Kind != Op::Fence && I.Kind != Op::Allocate &&
         I.Kind != Op::BeginLocal && !I.has(Flag::Unchecked);
}

static bool writes(const Instruction &I) {
  return I.Kind != Op::Load && I.Kind != Op::Read;
}

void Effects::addUse(Site S) {
  const Instruction &I = *S.At;
  if (!isAccess(I))
    return;
  ThreadId T = Pointers.Instances[S.In].Thread;
  // What one client does, a second could do at the same time.
  bool ByClient = HasClient && T == ThreadId(0);
  if (isEarly(S) && (!ByClient || I.has(Flag::Constructs)))
    return;
  Use New{
      {}, Extent::of(I), T, ByClient || Pointers.Threads[T].Many, writes(I)};
  CellSetId Places = Pointers.cells(S.In, I.Operands[0]);
  if (!escapes(Places) || !KnownUses.insert(keyOf(Places, S)).second)
    return;
  for (CellId C : Memory[Places]) {
    std::vector<Use> &Known = UsesOf[Memory[C].Root];
    if (Known.size() > MaxUses)
      continue;
    Steps.spend(1 + Known.size() / 16);
    New.At = C;
    auto Old = llvm::find_if(Known, [&](const Use &U) {
      return U.At == C && U.Writes == New.Writes &&
             U.Size.key() == New.Size.key();
    });
    if (Old == Known.end())
      Known.push_back(New);
    else
      Old->Several |= Old->By != T;
  }
}

Effects::AccessKey Effects::keyOf(CellSetId Places, Site S) const {
  return {Places, Extent::of(*S.At).packed(),
          Pointers.Instances[S.In].Thread.index() * 2 + writes(*S.At)};
}

bool Effects::conflicts(CellSetId Places, Site S) {
  if (!escapes(Places))
    return false;
  auto [It, IsNew] = Conflicts.try_emplace(keyOf(Places, S));
  if (!IsNew)
    return It->second;
  ThreadId T = Pointers.Instances[S.In].Thread;
  Extent Size = Extent::of(*S.At);
  return It->second = llvm::any_of(Memory[Places], [&](CellId C) {
           auto Known = UsesOf.find(Memory[C].Root);
           if (Known == UsesOf.end() || !Memory.rootOf(C).Escapes)
             return false;
           Steps.spend(1 + Known->second.size() / 16);
           return Known->second.size() > MaxUses ||
                  llvm::any_of(Known->second, [&](const Use &U) {
                    return (U.Writes || writes(*S.At)) &&
                           (U.Several || U.By != T) &&
                           Memory.overlap(C, Size, U.At, U.Size);
                  });
         });
}

/// Whether the instruction can race, or can let another thread reach an object.
bool Effects::concernsOthers(Site S) {
  const Instruction &I = *S.At;
  if (I.Kind < Op::Load || I.Kind > Op::EndLocal || I.Operands.empty())
    return false;
  CellSetId Places = Pointers.cells(S.In, I.Operands[0]);
  if (isAccess(I) && conflicts(Places, S))
    return true;
  if (I.Kind == Op::Copy)
    return !I.has(Flag::NoPointer) && escapes(Places);
  return writes(I) && I.Operands.size() > 1 && escapes(Places) &&
         Pointers.cells(S.In, I.Operands.back()) != CellSetId(0);
}

/// Whether some path through the instance gets to a `return`.
bool Effects::canReturn(InstanceId In) {
  const Function &F = Pointers.function(In);
  llvm::SmallVector<BlockId, 16> Work = {BlockId(0)};
  llvm::SmallVector<bool, 64> Seen(F.Blocks.size());
  while (!Work.empty()) {
    BlockId Id = Work.pop_back_val();
    if (std::exchange(Seen[Id.index()], true))
      continue;
    const Block &B = F.Blocks[Id];
    bool GoesOn = llvm::all_of(B.Instructions, [&](const Instruction &I) {
      if (I.Unwind)
        Work.push_back(I.Unwind);
      return I.Kind != Op::Call || isOpaque({In, Id, &I}) ||
             I.has(Flag::LastOwner) ||
             llvm::any_of(Pointers.targets({In, Id, &I}), [&](const Target &T) {
               return Summaries[T.Instance].Returns;
             });
    });
    if (GoesOn && B.End == Exit::Return)
      return true;
    if (GoesOn)
      llvm::append_range(Work, B.Successors);
  }
  return false;
}

void Effects::findWhatMatters(const Adjacency &Callees) {
  for (InstanceId In : Pointers.Instances.ids())
    Pointers.forEachSite(In, [&](Site S) { addUse(S); });
  forEachComponent(Callees, [&](const std::vector<uint32_t> &Members, bool) {
    bool Matters = Summaries[InstanceId(Members[0])].Matters;
    for (uint32_t In : Members) {
      for (uint32_t Callee : Callees[In])
        Matters |= Summaries[InstanceId(Callee)].Matters;
      Pointers.forEachSite(InstanceId(In), [&](Site S) {
        Matters = Matters || concernsOthers(S);
      });
    }
    for (uint32_t In : Members) {
      Summaries[InstanceId(In)].Matters = Matters;
      Summaries[InstanceId(In)].Returns = canReturn(InstanceId(In));
    }
  });
}
