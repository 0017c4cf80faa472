//===- UnguardedAccess.cpp - The check racecheck-unguarded-access ---------===//
//
// Code that takes a lock expects several callers. The client's calls may come
// in any order, so any two of their accesses that share no lock would meet if
// there were two clients, and no second analysis is needed to know that. What
// is left to judge is whether the lock is meant for the data.
//
//===----------------------------------------------------------------------===//

#include "LockPaths.h"
#include "UnguardedUses.h"
#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/SetVector.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;

namespace {
class UnguardedCheck {
public:
  explicit UnguardedCheck(Context &C)
      : C(C), F(C.Flow), Memory(C.Pointers.Memory), Calls(C) {}

  void run() {
    for (const Finding &Known : C.Findings)
      if (Known.Kind == Check::DataRace)
        Racing.insert(Known.Subject);
    for (const Use &U : Calls.uses())
      for (memory::ObjectId Root : sharedRoots(*U.Does))
        Objects[Root].Uses.push_back(&U);
    for (const Access &A : F.Accesses)
      if (F.thread(A.At) != ThreadId(0))
        for (CellId Cell : Memory[A.Cells])
          if (auto In = Objects.find(Memory[Cell].Root); In != Objects.end())
            In->second.InThreads.push_back(&A);
    for (auto &[Root, In] : Objects)
      checkObject(In);
    report();
    if (C.Steps.exhausted())
      C.Undecided.push_back({{}, "which accesses are unguarded"});
  }

private:
  struct Object {
    std::vector<const Use *> Uses;
    std::vector<const Access *> InThreads; ///< Those that the unit starts.
  };

  struct Suspect {
    Finding Found;
    Caveat Why = nullptr;
    std::string Lock;
    ir::FunctionId Lockless; ///< What the client calls, if that takes no lock.
  };

  /// The objects that are accessed, if another caller can mean the same. One of
  /// many may be the caller's own, unless it was found in a shared structure.
  llvm::SmallSetVector<memory::ObjectId, 2> sharedRoots(const Access &A) const {
    constexpr size_t MaxRoots = 3;
    llvm::SmallSetVector<memory::ObjectId, 2> Roots;
    for (CellId Cell : Memory[A.Cells])
      Roots.insert(Memory[Cell].Root);
    bool IsOne = Roots.size() == 1 && Memory[Roots[0]].Unique;
    bool IsFound = A.Owner.has(Common) && !A.Owner.has(Mine | Taken | Inside) &&
                   !A.Size.Range && Roots.size() <= MaxRoots &&
                   llvm::all_of(Roots, [&](memory::ObjectId O) {
                     return Memory[O].Kind == memory::ObjectKind::Heap &&
                            Memory[O].Made.At->Where.Line;
                   });
    if (!IsOne && !IsFound)
      Roots.clear();
    return Roots;
  }

  bool overlap(const Access &A, const Access &B) const {
    C.Steps.spend();
    return Memory.overlap(A.Cells, A.Size, B.Cells, B.Size);
  }

  bool isGlobal(CellSetId Cells) const {
    return llvm::all_of(Memory[Cells], [&](CellId Cell) {
      return Memory.rootOf(Cell).Kind == memory::ObjectKind::Global;
    });
  }

  /// The innermost lock that may be meant to guard what is written, if any.
  const Hold *guardOf(const Access &A) const {
    if (!A.Writes)
      return nullptr;
    for (const Cover &Over : llvm::reverse(F.Covers[A.Covers]))
      if (!Over.Held.Shared && Over.How < Relation::Likely &&
          (!isGlobal(A.Cells) || isGlobal(Over.Held.Lock)))
        return &Over.Held;
    return nullptr;
  }

  const Hold *holdOf(const Access &A, const Hold &Guard) const {
    for (const Cover &Over : F.Covers[A.Covers])
      if (Memory[Over.Held.Lock].empty() ||
          Memory.mayAlias(Over.Held.Lock, Guard.Lock))
        return &Over.Held;
    return nullptr;
  }

  bool isCovered(const Access &A, const Hold &Guard) const {
    const Hold *Own = holdOf(A, Guard);
    return Own && !(Own->Shared && A.Writes);
  }

  void checkObject(const Object &In) {
    std::vector<const Use *> Writes;
    llvm::copy_if(In.Uses, std::back_inserter(Writes),
                  [&](const Use *U) { return guardOf(*U->Does); });
    for (const Use *U : In.Uses) {
      std::vector<const Use *> Conflicts;
      for (const Use *Write : Writes)
        if (llvm::none_of(
                F.held(Write->Does->At),
                [&](const Hold &H) { return isCovered(*U->Does, H); }) &&
            overlap(*U->Does, *Write->Does))
          Conflicts.push_back(Write);
      if (!C.Steps.spend(Writes.size() / 4))
        return;
      // Where a thread of the unit's takes part, it explains the lock, and the
      // check for data races knows better.
      if (!Conflicts.empty() &&
          llvm::none_of(In.InThreads,
                        [&](const Access *A) { return overlap(*U->Does, *A); }))
        judge(*U, Conflicts, In);
    }
  }

  /// Whether more functions do without the guard than slips would explain. Of
  /// two that take different locks, one is blamed.
  bool isOutvoted(const Access &A, const Access &Write,
                  const Object &In) const {
    const Hold &Guard = *guardOf(Write);
    std::set<std::string> With, Without;
    for (const Use *U : In.Uses)
      if (overlap(A, *U->Does))
        (holdOf(*U->Does, Guard) ? With : Without)
            .insert(functionName(C, U->Does->Where));
    if (!guardOf(A))
      return Without.size() > 2 * With.size();
    return std::make_pair(Without.size(), C.locate(Write.Where)) >
           std::make_pair(With.size(), C.locate(A.Where));
  }

  /// Whether it is like `if (!Table) Table = build();`, and not like `++Count`.
  bool mayInitialise(const Use &Write, const Object &In) const {
    Location Where = C.locate(Write.Does->Where);
    return Calls.isConditional(Write) &&
           llvm::none_of(In.Uses, [&](const Use *U) {
             const Access &A = *U->Does;
             return !A.Writes && A.Where.In == Write.Does->Where.In &&
                    A.Where.Block == Write.Does->Where.Block &&
                    C.locate(A.Where).Line == Where.Line &&
                    overlap(A, *Write.Does);
           });
  }

  /// Completes "it is assumed that", or is null.
  const char *excuse(const Use &U, llvm::ArrayRef<const Use *> Conflicts,
                     const Object &In) const {
    const Access &A = *U.Does;
    if (U.When.Optional)
      return "the lock is left out only where it is not needed";
    if (U.When.InPause)
      return "the lock is let go here on purpose";
    if (A.Where.At->has(ir::Flag::Volatile))
      return "volatile data is used without its lock on purpose";
    if (A.Owner.has(Trait::Taken | Trait::Inside))
      return "what is taken out under a lock is the taker's own";
    if (U.When.AfterSync && !A.Writes &&
        llvm::all_of(Conflicts,
                     [&](const Use *W) { return mayInitialise(*W, In); }))
      return "the data is set only once, before this";
    if (isOutvoted(A, *Conflicts.front()->Does, In))
      return "the lock is not meant for this data";
    return nullptr;
  }

  void judge(const Use &U, llvm::ArrayRef<const Use *> Conflicts,
             const Object &In) {
    Location Where = C.locate(U.Does->Where);
    std::tuple Key(Where.File, Where.Line, dataName(C, *U.Does));
    auto Earlier = Lines.find(Key);
    if (!Where || Racing.count(std::get<2>(Key)) ||
        (Earlier != Lines.end() && !U.Does->Writes))
      return;
    const char *Why = excuse(U, Conflicts, In);
    if (Why && !C.Opts.Strict)
      return;
    // A write says more than a read on the same line.
    Lines[Key] = {describe(U, *Conflicts.front()), Why,
                  lockName(C, *guardOf(*Conflicts.front()->Does)),
                  C.Effects->of(Calls.entered(U)).Acquires
                      ? ir::FunctionId()
                      : C.Pointers.Instances[Calls.entered(U)].Function};
  }

  void report() {
    std::map<std::string, std::set<ir::FunctionId>> Without;
    for (auto &[Where, Each] : Lines)
      if (!Each.Why && Each.Lockless)
        Without[Each.Lock].insert(Each.Lockless);
    for (auto &[Where, Each] : Lines) {
      if (!Each.Why && Each.Lockless &&
          Without[Each.Lock].size() > MaxForgetful)
        Each.Why = "the caller holds the lock";
      checks::report(C, std::move(Each.Found), Each.Why);
    }
  }

  Finding describe(const Use &U, const Use &Conflict) const {
    const Access &A = *U.Does, &Write = *Conflict.Does;
    const Hold &Guard = *guardOf(Write);
    std::string Lock = quoted(lockName(C, Guard));
    Finding New;
    New.Kind = Check::UnguardedAccess;
    New.Where = C.locate(A.Where);
    New.Subject = dataName(C, A);
    New.Function = functionName(C, A.Where);
    std::string Held = holdingPhrase(C, A.At), Name = dataName(C, Write);
    New.Message = "unguarded access to " + quoted(New.Subject) + ": " +
                  accessVerb(A) +
                  (holdOf(A, Guard) ? " while " + Held
                   : Held.empty()   ? " without " + Lock
                                    : " while " + Held + ", not " + Lock);
    New.Notes.push_back(
        {C.locate(Write.Where),
         "conflicting write" +
             (Name == New.Subject ? "" : " of " + quoted(Name)) + " in " +
             quoted(functionName(C, Write.Where)) + ", " +
             holdingPhrase(C, Write.At)});
    Journey Ours = Calls.journey(U);
    tell(C, Ours, "this thread", New.Notes);
    New.Threads = {finish(C, std::move(Ours), New.Where,
                          accessVerb(A) + " of " + quoted(New.Subject)),
                   finish(C, Calls.journey(Conflict), C.locate(Write.Where),
                          "write of " + quoted(Name))};
    New.Threads[0].Thread = "one caller";
    New.Threads[1].Thread = "another caller";
    return New;
  }

  Context &C;
  const Flow &F;
  const memory::Cells &Memory;
  ClientCalls Calls;
  llvm::MapVector<memory::ObjectId, Object> Objects;
  std::set<std::string> Racing; ///< The data of the reported races.
  /// The finding of each line and name.
  std::map<std::tuple<std::string, unsigned, std::string>, Suspect> Lines;
};
} // namespace

void checks::checkUnguardedAccesses(Context &C) {
  if (C.Start.Uses.empty())
    return;
  StageTimer Timer("unguarded accesses", C.Steps, C.Stats);
  UnguardedCheck(C).run();
}
