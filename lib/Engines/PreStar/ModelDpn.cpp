//===- ModelDpn.cpp - A model as a network with plain locks ---------------===//

#include "racecheck/Engines/PreStar/ModelDpn.h"
#include "racecheck/Model/Execution.h"
#include <set>

using namespace racecheck::model;

namespace racecheck::engines::prestar {

static constexpr const char *EngineName = "prestar";
static constexpr const char *LostCount = "how often a thread holds one lock";

static std::vector<LockId> locksToTrack(const Model &M) {
  std::set<LockId> Acquired;
  for (const Edge &E : M.Edges)
    if (E.Does.Kind == ActionKind::Acquire && Acquired.size() < MaxLocks)
      Acquired.insert(E.Does.lock());
  return {Acquired.begin(), Acquired.end()};
}

/// What is lost by letting an action pass that the network cannot express.
static const char *lossOf(const Action &Does) {
  switch (Does.Kind) {
  case ActionKind::Join:
    return "joins";
  case ActionKind::Take:
    return "semaphores";
  case ActionKind::Arrive:
    return "barriers";
  case ActionKind::Data:
    return Does.Test == Comparison::Always ? nullptr : "flags and counters";
  case ActionKind::Acquire:
    return "some of a great many locks";
  default:
    return nullptr;
  }
}

ModelDpn::ModelDpn(const Model &M, Inexact Policy, Budget &Steps)
    : M(M), Policy(Policy), Tracked(locksToTrack(M)), Locks(M, Tracked, Steps) {
}

HoldSet ModelDpn::holdFor(const LockAutomaton::Hold &Held) const {
  return holdOf(llvm::lower_bound(Tracked, Held.Lock) - Tracked.begin(),
                Held.Shared);
}

HoldSet ModelDpn::holds(ControlId Control) const {
  HoldSet Result = 0;
  for (const auto &Held : Locks.holds(LockState(Control.index())))
    Result |= holdFor(Held);
  return Result;
}

NodeId ModelDpn::node(StackSymbol Top) const {
  return Symbols[Top].second ? NodeId() : Symbols[Top].first;
}

/// Goes from one lock stack to the other in a well-nested way. After a release
/// out of order, that takes the inner locks again.
void ModelDpn::changeOwner(LockState From, LockState To, Rule &R,
                           Label &Does) const {
  auto Before = Locks.holds(From), After = Locks.holds(To);
  while (!Before.empty() && !After.empty() && Before[0].Lock == After[0].Lock) {
    Before = Before.drop_front();
    After = After.drop_front();
  }
  for (const auto &Held : llvm::reverse(Before))
    R.Locking.push_back({false, holdFor(Held)});
  for (const auto &Held : After)
    R.Locking.push_back({true, holdFor(Held)});
  if (R.Locking.size() > 1)
    Does.Approximates = "locks that are released out of order";
}

std::optional<Rule> ModelDpn::ruleFor(LockState From, EdgeId Id, Label &Does) {
  const Edge &E = M.Edges[Id];
  auto EntryOfCallee = [&] {
    return symbolOf(M.Procedures[E.Does.procedure()].Entry);
  };
  Rule R;
  if (E.Does.Kind == ActionKind::Call) {
    LockState Inside = Locks.call(From);
    R.Next = {
        ControlId(Inside.index()),
        {EntryOfCallee(), symbolOf(E.To, Inside == From ? LockState() : From)}};
    return R;
  }
  LockAutomaton::Move Move = Locks.step(From, E.Does);
  if (Move.Owner == Ownership::Blocks)
    return std::nullopt;
  R.Next = {ControlId(Move.To.index()), {symbolOf(E.To)}};
  if (E.Does.Kind == ActionKind::Spawn)
    R.Spawned = Process{ControlId(0), {EntryOfCallee()}};
  if (Move.Owner == Ownership::Changes)
    changeOwner(From, Move.To, R, Does);
  if (Move.Owner == Ownership::Unrelated)
    Does.Approximates = lossOf(E.Does);
  if (!Move.Exact)
    Does.Approximates = LostCount;
  return R;
}

std::vector<Rule> ModelDpn::makeRules(ControlId Control, StackSymbol Top) {
  std::vector<Rule> Result;
  auto Add = [&](Rule R, Label Does) {
    if (Does.Approximates && Policy == Inexact::Drop)
      return;
    R.Label = addLabel(Does);
    Result.push_back(std::move(R));
  };
  LockState From(Control.index());
  auto [At, AtCall] = Symbols[Top];
  if (AtCall) {
    LockAutomaton::Move Move = Locks.resume(From, AtCall);
    Add({{}, {ControlId(Move.To.index()), {symbolOf(At)}}},
        {{}, false, Move.Exact ? nullptr : LostCount});
    return Result;
  }
  if (At == M.Procedures[M.Nodes[At].Owner].Exit)
    Add({{}, {Control, {}}}, {{}, true});
  for (EdgeId E : M.Nodes[At].Out) {
    Label Does{E};
    if (std::optional<Rule> R = ruleFor(From, E, Does))
      Add(std::move(*R), Does);
  }
  return Result;
}

Decision notFound(const Budget &Steps) {
  return {Steps.exhausted() ? Answer::Undecided : Answer::Unreachable,
          EngineName};
}

Decision toDecision(const ModelDpn &Network,
                    llvm::ArrayRef<Application> Execution,
                    llvm::function_ref<void(const Label &, size_t)> Visit) {
  const Model &M = Network.model();
  Decision Result{Answer::Reachable, EngineName};
  // The model numbers threads in the order in which they are spawned.
  llvm::DenseMap<unsigned, uint32_t> Numbers{{0, 0}};
  std::vector<unsigned> Depths{0};
  std::vector<const char *> LatestLoss;
  const char *Loss = nullptr;
  for (const Application &A : Execution) {
    const Label &Does = Network.label(A.Applied->Label);
    uint32_t Thread = Numbers[A.Thread];
    if (Does.Approximates)
      Loss = Does.Approximates;
    if (A.Applied->Spawned) {
      Numbers[A.Child] = Depths.size();
      Depths.push_back(0);
    }
    if (Does.Taken)
      Depths[Thread] += M.Edges[Does.Taken].Does.Kind == ActionKind::Call;
    else if (Does.Returns && Depths[Thread] > 0)
      --Depths[Thread];
    else
      continue;
    Result.Witness.push_back({Thread, Does.Taken});
    LatestLoss.push_back(Loss);
    if (Visit)
      Visit(Does, Result.Witness.size() - 1);
  }

  size_t Followed = Configuration(M).replay(M, Result.Witness);
  if (Followed == Result.Witness.size())
    return Result;
  if (LatestLoss[Followed])
    Loss = LatestLoss[Followed];
  assert(Loss && "the model follows every exact rule");
  Result.Approximation = Loss ? Loss : "locking";
  return Result;
}

} // namespace racecheck::engines::prestar
