//===- EntryEffects.cpp - What a function is for --------------------------===//

#include "EntryEffects.h"
#include "llvm/ADT/DenseMap.h"
#include "llvm/ADT/STLExtras.h"
#include <optional>

using namespace llvm;
using namespace racecheck::ir;

namespace racecheck::entry {

static unsigned calleeIndex(const Instruction &I) { return I.Kind != Op::Call; }

FunctionId directCallee(const Program &P, const Instruction &I) {
  if (I.Kind != Op::Call && I.Kind != Op::Once && I.Kind != Op::Spawn)
    return {};
  const Term &Callee = P.Terms[I.Operands[calleeIndex(I)]];
  return Callee.Kind == TermKind::Function ? Callee.as<FunctionId>()
                                           : FunctionId();
}

const Term &baseOf(const Program &P, TermId Place) {
  const Term *T = &P.Terms[Place];
  while (T->Left)
    T = &P.Terms[T->Left];
  return *T;
}

void spread(const Adjacency &Graph, std::vector<bool> &Marked,
            function_ref<bool(uint32_t)> MayEnter) {
  std::vector<uint32_t> Work;
  for (uint32_t V = 0; V < Graph.size(); ++V)
    if (Marked[V])
      Work.push_back(V);
  while (!Work.empty()) {
    uint32_t From = Work.back();
    Work.pop_back();
    for (uint32_t To : Graph[From])
      if (!Marked[To] && MayEnter(To)) {
        Marked[To] = true;
        Work.push_back(To);
      }
  }
}

namespace {

/// Finds the targets of calls by name alone.
class CallTargets {
public:
  explicit CallTargets(const Program &P) : P(P) {
    for (const DispatchTable &Methods : P.DispatchTables)
      for (const DispatchTable::Entry &Method : Methods.Entries)
        if (!is_contained(Overriders[Method.Method], Method.Target))
          Overriders[Method.Method].push_back(Method.Target);
  }

  SmallVector<FunctionId, 1> of(const Instruction &I) const {
    if (I.Kind == Op::Call && I.Name)
      return Overriders.lookup(I.Name);
    if (FunctionId Callee = directCallee(P, I); Callee && I.Kind != Op::Spawn)
      return {Callee};
    return {};
  }

private:
  const Program &P;
  DenseMap<StringId, SmallVector<FunctionId, 1>> Overriders;
};

/// Sums up one function, after those that it calls.
class Summary {
public:
  Summary(const Program &P, const CallTargets &Targets, EffectTable &All,
          FunctionId Id)
      : P(P), Targets(Targets), All(All), Id(Id), F(P.Functions[Id]),
        Own(All[Id]), Values(F.Registers + F.Locals.size()) {}

  /// Returns the functions that it may call without a lock of its own.
  std::vector<FunctionId> run() {
    findRoots();
    forEachInstruction(F, [&](const Instruction &I) { record(I); });
    for (const Block &B : F.Blocks)
      if (B.End == Exit::Return)
        Own.Returned.add(rootsOf(B.Value));
    return countLocks();
  }

private:
  Roots rootsOf(TermId Value) const {
    if (!Value)
      return {};
    const Term &Base = baseOf(P, Value);
    if (Base.Kind == TermKind::Global)
      return {1u << Roots::Globals, 0};
    return Base.Kind == TermKind::Register ? Values[Base.Number] : Roots();
  }

  /// All of a local counts as one variable.
  Roots *contentsOf(TermId Place) {
    const Term &Base = baseOf(P, Place);
    return Base.Kind == TermKind::Local ? &Values[F.Registers + Base.Number]
                                        : nullptr;
  }

  Roots loadedFrom(TermId Place) {
    if (Roots *Contents = contentsOf(Place))
      return *Contents;
    Roots From = rootsOf(Place);
    return {0, From.Inside | From.Beyond};
  }

  /// Puts roots of the callee in the caller's terms.
  Roots atCall(Roots OfCallee, const Instruction &Call) {
    constexpr uint32_t Globals = 1u << Roots::Globals;
    Roots Result{OfCallee.Inside & Globals, OfCallee.Beyond & Globals};
    for (unsigned Bit = 0; Bit < Roots::Globals; ++Bit) {
      TermId Argument = Call.operand(calleeIndex(Call) + 1 + Bit);
      if (!Argument)
        break;
      if (OfCallee.Inside >> Bit & 1)
        Result.add(rootsOf(Argument));
      if (OfCallee.Beyond >> Bit & 1)
        Result.add(loadedFrom(Argument));
    }
    return Result;
  }

  bool flow(const Instruction &I) {
    if (I.has(Flag::NoPointer))
      return false;
    if (I.Kind == Op::Store) {
      Roots *Contents = contentsOf(I.Operands[0]);
      return Contents && Contents->add(rootsOf(I.Operands[1]));
    }
    if (!I.Result)
      return false;
    Roots New;
    if (I.Kind == Op::Assign)
      New = rootsOf(I.Operands[0]);
    else if (I.Kind == Op::Load)
      New = loadedFrom(I.Operands[0]);
    else if (FunctionId Callee = directCallee(P, I))
      New = atCall(All[Callee].Returned, I);
    return Values[I.Result.index()].add(New);
  }

  void findRoots() {
    for (unsigned I = 0; I < F.Parameters.size() && I < Roots::Globals; ++I)
      Values[I].Inside = 1u << I;
    // Enough for a chain of pointers that a person would write.
    constexpr unsigned MaxRounds = 4;
    bool Changed = true;
    for (unsigned Round = 0; Changed && Round < MaxRounds; ++Round) {
      Changed = false;
      forEachInstruction(F, [&](const Instruction &I) { Changed |= flow(I); });
    }
  }

  /// What a helper does counts as done by its caller.
  void inherit(Sites &To, const Sites &From) {
    for (unsigned Site : From)
      To.set(P.Functions[FunctionId(Site)].Kind == Role::Helper ? Id.index()
                                                                : Site);
  }

  void recordCall(const Instruction &I, const Effects &Callee) {
    inherit(Own.Spawns, Callee.Spawns);
    inherit(Own.Joins, Callee.Joins);
    inherit(Own.Inits, Callee.Inits);
    inherit(Own.Ends, Callee.Ends);
    Own.Synchronised.add(atCall(Callee.Synchronised, I));
    // What is initialised just once may be asked for at any time.
    if (I.Kind != Op::Once)
      Own.Initialised.add(atCall(Callee.Initialised, I));
    Own.Ended.add(atCall(Callee.Ended, I));
    Own.Outputs |= atCall({Callee.Outputs, 0}, I).Inside;
    Own.Allocates |= Callee.Allocates;
    Own.Acquires |= Callee.Acquires;
    Own.Releases |= Callee.Releases;
  }

  void record(const Instruction &I) {
    for (FunctionId Callee : Targets.of(I))
      if (Callee != Id)
        recordCall(I, All[Callee]);
    Roots First = rootsOf(I.operand(0));
    switch (I.Kind) {
    case Op::Call:
      // It returns an object by value.
      if (FunctionId Callee = directCallee(P, I);
          Callee && P.Functions[Callee].Kind == Role::Constructor &&
          I.operand(1) && !P.Terms[I.Operands[1]].Left && F.Kind == Role::Plain)
        Own.Initialised.Inside |=
            rootsOf(I.Operands[1]).Inside & ~(1u << Roots::Globals);
      break;
    case Op::Allocate:
      Own.Allocates.set(I.Size % Effects::SizeLimit);
      break;
    case Op::Store:
      if (!I.has(Flag::NoPointer) && !P.Terms[I.Operands[0]].Left)
        Own.Outputs |= First.Inside & ~(1u << Roots::Globals);
      break;
    case Op::Spawn:
      Own.Spawns.set(Id.index());
      for (TermId Operand : I.Operands)
        Own.Synchronised.add(rootsOf(Operand));
      break;
    case Op::Join:
      Own.Joins.set(Id.index());
      Own.Synchronised.add(First);
      break;
    case Op::Acquire:
    case Op::TryAcquire:
      Own.Acquires = true;
      Own.Synchronised.add(First);
      break;
    case Op::Release:
      Own.Releases = true;
      break;
    case Op::InitLock:
    case Op::InitSemaphore:
    case Op::InitBarrier:
      Own.Inits.set(Id.index());
      Own.Initialised.add(First);
      Own.Synchronised.add(First);
      break;
    case Op::Free:
      // Freeing what an object points to is part of its ordinary work.
      First.Beyond = 0;
      [[fallthrough]];
    case Op::DestroyLock:
      Own.Ends.set(Id.index());
      Own.Ended.add(First);
      break;
    default:
      break;
    }
  }

  /// Bounds on the number of locks held, less those held at the start.
  struct Held {
    int Least = 0, Most = 0;

    void change(int OfLeast, int OfMost) {
      constexpr int Limit = 4;
      Least = std::clamp(Least + OfLeast, -Limit, Limit);
      Most = std::clamp(Most + OfMost, -Limit, Limit);
    }
  };

  static bool widen(std::optional<Held> &Old, Held New) {
    if (Old && Old->Least <= New.Least && Old->Most >= New.Most)
      return false;
    Old = Old ? Held{std::min(Old->Least, New.Least),
                     std::max(Old->Most, New.Most)}
              : New;
    return true;
  }

  void step(const Instruction &I, Held &Now) {
    if (I.Kind == Op::Acquire) {
      Now.change(1, 1);
    } else if (I.Kind == Op::TryAcquire) {
      Now.change(0, 1);
    } else if (I.Kind == Op::Release) {
      // A guard of the function's own releases no more than it took.
      bool OwnGuard = I.operand(1) && contentsOf(I.Operands[1]);
      Now.change(OwnGuard && Now.Least <= 0 ? 0 : -1,
                 OwnGuard && Now.Most <= 0 ? 0 : -1);
    } else if (FunctionId Callee = directCallee(P, I);
               Callee && I.Kind == Op::Call) {
      Now.change(All[Callee].LeastHeld, All[Callee].MostHeld);
    }
  }

  bool needsLock(const Instruction &I) {
    if (I.Kind == Op::Release || I.Kind == Op::Wait)
      return !Own.Acquires ||
             !I.operand(I.Kind == Op::Release ? 1 : 2); // Has no guard.
    FunctionId Callee = directCallee(P, I);
    return Callee && I.Kind == Op::Call && All[Callee].NeedsLock;
  }

  std::vector<FunctionId> countLocks() {
    Table<BlockId, std::optional<Held>> AtStart(F.Blocks.size());
    std::vector<BlockId> Work;
    auto Reach = [&](BlockId B, Held Now) {
      if (widen(AtStart[B], Now))
        Work.push_back(B);
    };
    for (Reach(BlockId(0), {}); !Work.empty();) {
      const Block &B = F.Blocks[Work.back()];
      Held Now = *AtStart[Work.back()];
      Work.pop_back();
      for (const Instruction &I : B.Instructions)
        step(I, Now);
      for (BlockId Next : B.Successors)
        Reach(Next, Now);
    }

    std::vector<FunctionId> Bare;
    std::optional<Held> AtEnd;
    for (BlockId B : F.Blocks.ids()) {
      if (!AtStart[B])
        continue;
      Held Now = *AtStart[B];
      for (const Instruction &I : F.Blocks[B].Instructions) {
        Own.NeedsLock |= Now.Most <= 0 && needsLock(I);
        if (Now.Most <= 0)
          append_range(Bare, Targets.of(I));
        step(I, Now);
      }
      if (F.Blocks[B].End == Exit::Return)
        widen(AtEnd, Now);
    }
    // Bounds on both sides of zero come from a lock that is taken and released
    // under one condition.
    if (AtEnd && (AtEnd->Least >= 0 || AtEnd->Most <= 0)) {
      Own.LeastHeld = AtEnd->Least;
      Own.MostHeld =
          AtEnd->Least || !Own.Releases || AtEnd->Most < 0 ? AtEnd->Most : 0;
    }
    return Bare;
  }

  const Program &P;
  const CallTargets &Targets;
  EffectTable &All;
  FunctionId Id;
  const Function &F;
  Effects &Own;
  std::vector<Roots> Values; ///< Of the registers, and then of the locals.
};

/// The functions that are spawned, stored or passed on.
std::vector<bool> findCallbacks(const Program &P) {
  std::vector<bool> Found(P.Functions.size());
  auto Mark = [&](TermId Value) {
    if (Value && P.Terms[Value].Kind == TermKind::Function)
      Found[P.Terms[Value].Number] = true;
  };
  for (const Function &F : P.Functions)
    forEachInstruction(F, [&](const Instruction &I) {
      bool Calls = I.Kind == Op::Call || I.Kind == Op::Once;
      for (unsigned N = 0; N < I.Operands.size(); ++N)
        if (!Calls || N != calleeIndex(I))
          Mark(I.Operands[N]);
    });
  return Found;
}

/// `Bare` has those of the `Calls` that are made without a lock.
void findCallers(const Program &P, const Adjacency &Calls,
                 const Adjacency &Bare, EffectTable &All) {
  std::vector<bool> InThread = findCallbacks(P), Outside(Calls.size()),
                    Unlocked(Calls.size());
  bool HasThreads =
      any_of(All, [](const Effects &E) { return !E.Spawns.empty(); });
  for (FunctionId F : P.Functions.ids()) {
    uint32_t V = F.index();
    All[F].IsCallback = InThread[V];
    Unlocked[V] = InThread[V] || !All[F].Called;
    InThread[V] = InThread[V] && HasThreads;
    Outside[V] = !InThread[V] && !All[F].Called;
  }
  spread(Bare, Unlocked, [](uint32_t) { return true; });
  spread(Calls, Outside, [&](uint32_t V) { return !InThread[V]; });
  spread(Calls, InThread, [](uint32_t) { return true; });
  for (FunctionId F : P.Functions.ids()) {
    All[F].Offered = P.Functions[F].Public;
    All[F].OnlyUnderLock = !Unlocked[F.index()];
    All[F].OnlyInThreads = InThread[F.index()] && !Outside[F.index()];
  }
  // A class that is hidden in its unit is used through its interface.
  for (const DispatchTable &Methods : P.DispatchTables)
    for (const DispatchTable::Entry &Method : Methods.Entries) {
      const Function &F = P.Functions[Method.Target];
      All[Method.Target].Offered |=
          F.Link == Linkage::Internal && !All[Method.Target].Called;
    }
}

} // namespace

EffectTable findEffects(const Program &P) {
  CallTargets Targets(P);
  EffectTable All(P.Functions.size());
  Adjacency Calls(P.Functions.size()), Bare(P.Functions.size());
  for (FunctionId F : P.Functions.ids()) {
    forEachInstruction(P.Functions[F], [&](const Instruction &I) {
      append_range(All[F].Callees, Targets.of(I));
    });
    for (FunctionId Callee : All[F].Callees) {
      Calls[F.index()].push_back(Callee.index());
      All[Callee].Called |= Callee != F;
    }
  }
  forEachComponent(Calls, [&](const std::vector<uint32_t> &Members, bool) {
    // A second round carries effects round a cycle of calls.
    for (unsigned Round = Members.size() > 1 ? 2 : 1; Round--;)
      for (uint32_t V : reverse(Members))
        if (P.Functions[FunctionId(V)].hasBody())
          for (FunctionId Callee :
               Summary(P, Targets, All, FunctionId(V)).run())
            Bare[V].push_back(Callee.index());
  });
  findCallers(P, Calls, Bare, All);
  return All;
}

} // namespace racecheck::entry
