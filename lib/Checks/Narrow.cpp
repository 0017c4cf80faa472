//===- Narrow.cpp - Makes a program that is too large smaller -------------===//

#include "Narrow.h"
#include "EntryEffects.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/STLExtras.h"

using namespace racecheck;
using namespace racecheck::ir;
using namespace racecheck::checks;
using entry::forEachInstruction;

namespace {
using Marks = std::vector<bool>;

/// What a step keeps besides the functions that are small with all they call.
struct Rule {
  enum { Globals, Locks, Threads } LeadingTo;
  unsigned CallsBelow; ///< Further levels of the callees of those.
  uint64_t Small;      ///< In instructions.
};
constexpr Rule Rules[] = {{Rule::Globals, 0, 300},
                          {Rule::Locks, 0, 100},
                          {Rule::Threads, 2, 60},
                          {Rule::Threads, 1, 40}};

/// The global that the instruction accesses by its name, if any.
GlobalId globalOf(const Program &P, const Instruction &I) {
  if (I.Kind < Op::Load || I.Kind > Op::Write || I.has(Flag::Unchecked))
    return {};
  const Term &Base = entry::baseOf(P, I.Operands[0]);
  return Base.Kind == TermKind::Global ? Base.as<GlobalId>() : GlobalId();
}

class CallGraph {
public:
  explicit CallGraph(const Program &P)
      : P(P), All(entry::findEffects(P)), Callees(All.size()),
        Callers(All.size()), Weight(All.size()) {
    for (FunctionId F : All.ids()) {
      for (FunctionId Callee : All[F].Callees) {
        Callees[F.index()].push_back(Callee.index());
        Callers[Callee.index()].push_back(F.index());
      }
      forEachInstruction(P.Functions[F], [&](const Instruction &I) {
        if (GlobalId G = globalOf(P, I);
            G && (I.Kind == Op::Store || I.Kind == Op::Write))
          Written.insert(G);
      });
    }
    forEachComponent(Callees, [&](const std::vector<uint32_t> &Members, bool) {
      uint64_t Sum = 0;
      for (uint32_t V : Members) {
        Sum += P.Functions[FunctionId(V)].size();
        for (uint32_t Callee : Callees[V])
          Sum += Weight[Callee];
      }
      for (uint32_t V : Members)
        Weight[V] = std::min<uint64_t>(Sum, UINT32_MAX);
    });
  }

  Marks keptBy(Rule R, FunctionId Root) const {
    Marks Kept(All.size());
    for (FunctionId F : All.ids())
      Kept[F.index()] = F == Root || isAnchor(F, R);
    entry::spread(Callers, Kept, [](uint32_t) { return true; });
    for (unsigned Level = 0; Level < R.CallsBelow; ++Level) {
      const Marks Above = Kept;
      for (uint32_t V = 0; V < Above.size(); ++V)
        for (uint32_t Callee : Callees[V])
          Kept[Callee] = Kept[Callee] || Above[V];
    }
    for (FunctionId F : All.ids())
      if (isSmall(F, R.Small))
        Kept[F.index()] = true;
    return Kept;
  }

  bool isSmall(FunctionId F, uint64_t Limit) const {
    // Without a function that takes or releases a lock for its caller, the
    // caller would seem to race.
    return Weight[F.index()] <= Limit || !All[F].isBalanced();
  }

private:
  bool isAnchor(FunctionId F, Rule R) const {
    // It may be what a thread is given to run.
    bool Found = All[F].IsCallback && All[F].Acquires;
    forEachInstruction(P.Functions[F], [&](const Instruction &I) {
      Found |= I.Kind >= Op::Spawn &&
               (I.Kind <= Op::ExitThread || R.LeadingTo != Rule::Threads);
      Found |= R.LeadingTo == Rule::Globals && Written.count(globalOf(P, I));
    });
    return Found;
  }

  const Program &P;
  entry::EffectTable All;
  Adjacency Callees, Callers;
  std::vector<uint64_t> Weight; ///< Of each function with all its calls.
  llvm::DenseSet<GlobalId> Written;
};
} // namespace

bool checks::dropLargeLibraries(Program &P) {
  constexpr uint64_t LargeLibrary = 6000, SmallFunction = 100;
  auto IsLibrary = [](const Function &F) {
    return F.System && F.Kind != Role::Helper;
  };
  uint64_t Size = 0;
  for (const Function &F : P.Functions)
    Size += IsLibrary(F) ? F.size() : 0;
  if (Size <= LargeLibrary)
    return false;
  CallGraph Calls(P);
  for (FunctionId F : P.Functions.ids())
    if (IsLibrary(P.Functions[F]) && !Calls.isSmall(F, SmallFunction))
      P.Functions[F].Blocks = {};
  return true;
}

void Narrowing::plan() {
  CallGraph Calls(P);
  for (Rule R : Rules)
    Kept.push_back(Calls.keptBy(R, Root));
}

bool Narrowing::next() {
  if (Kept.empty())
    plan();
  uint64_t Before = 0, Saved = 0;
  for (const Function &F : P.Functions)
    Before += F.size();
  for (; Step < Kept.size() && Saved <= Before / 16; ++Step)
    for (FunctionId Id : P.Functions.ids()) {
      Function &F = P.Functions[Id];
      if (Kept[Step][Id.index()] || !F.hasBody() || F.Kind == Role::Helper)
        continue;
      Saved += F.size();
      F.Blocks = {};
      ++Dropped;
    }
  return Saved;
}
