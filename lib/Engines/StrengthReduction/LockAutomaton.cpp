//===- LockAutomaton.cpp - Which acquisitions change the owner ------------===//

#include "racecheck/Engines/StrengthReduction/LockAutomaton.h"
#include "llvm/ADT/STLExtras.h"
#include <map>

using namespace racecheck::model;

namespace racecheck::engines {

/// How many of its callers' holds of one lock a callee can tell apart, if it
/// may release them.
static constexpr uint32_t ShownToWrappers = 3;

/// Whether some path through `P` releases `Lock` more often than it has
/// acquired it, calls aside.
static bool releasesCallersHold(const Model &M, ProcedureId P, LockId Lock,
                                Budget &Steps) {
  llvm::DenseMap<NodeId, int> Least{{M.Procedures[P].Entry, 0}};
  std::vector<NodeId> Work{M.Procedures[P].Entry};
  while (!Work.empty()) {
    NodeId From = Work.back();
    Work.pop_back();
    if (!Steps.spend())
      return true;
    for (EdgeId E : M.Nodes[From].Out) {
      const Edge &Next = M.Edges[E];
      int Count = Least[From];
      if (Next.Does.lock() == Lock)
        Count += (Next.Does.Kind == ActionKind::Acquire) -
                 (Next.Does.Kind == ActionKind::Release);
      if (Count < 0)
        return true;
      auto [Known, IsNew] = Least.try_emplace(Next.To, Count);
      if (IsNew || Count < Known->second) {
        Known->second = Count;
        Work.push_back(Next.To);
      }
    }
  }
  return false;
}

LockAutomaton::LockAutomaton(const Model &M, llvm::ArrayRef<LockId> Tracked,
                             Budget &Steps)
    : M(M), Locks(M.Locks.size()) {
  intern({});
  for (LockId Lock : Tracked)
    Locks[Lock].Tracked = true;

  std::map<std::pair<LockId, ProcedureId>, uint32_t> Acquisitions;
  Table<LockId, bool> EverShared(M.Locks.size());
  for (const Edge &E : M.Edges) {
    bool Acquires = E.Does.Kind == ActionKind::Acquire;
    if (!Acquires && E.Does.Kind != ActionKind::Release)
      continue;
    Acquisitions[{E.Does.lock(), M.Nodes[E.From].Owner}] += Acquires;
    if (Acquires && E.Does.Shared)
      EverShared[E.Does.lock()] = true;
  }
  for (auto [Use, Count] : Acquisitions) {
    auto [Lock, P] = Use;
    if (!tracks(Lock) || !(M.Locks[Lock].Reentrant || EverShared[Lock]))
      continue;
    Counting &C = Locks[Lock];
    C.Limit = std::max(C.Limit, ShownToWrappers + Count);
    C.Scoped = C.Scoped && !releasesCallersHold(M, P, Lock, Steps);
  }
}

LockAutomaton::StateId LockAutomaton::intern(const Holds &Held) {
  uint64_t Hash = 0;
  for (const Hold &H : Held)
    Hash = mix(Hash, H.Lock.index(), H.Shared, H.Count);
  return States.intern(Held, Hash);
}

uint32_t LockAutomaton::shownToCallees(LockId Lock) const {
  return Locks[Lock].Scoped ? 1 : ShownToWrappers;
}

/// Returns false if the count no longer fits.
bool LockAutomaton::countUp(Hold &Held, uint32_t Amount) {
  Counting &C = Locks[Held.Lock];
  bool Fits = Held.Count + Amount <= C.Limit;
  Held.Count = std::min(Held.Count + Amount, C.Limit);
  C.Exact &= Fits;
  return Fits;
}

template <typename Range> static auto findHold(Range &Held, LockId Lock) {
  return llvm::find_if(Held, [&](const auto &H) { return H.Lock == Lock; });
}

LockAutomaton::Move LockAutomaton::acquire(StateId From, const Action &Does) {
  Holds Held = States[From];
  auto Own = findHold(Held, Does.lock());
  if (Own == Held.end()) {
    Held.push_back({Does.lock(), Does.Shared});
    return {intern(Held), Ownership::Changes};
  }
  if (!M.Locks[Does.lock()].Reentrant && !(Own->Shared && Does.Shared))
    return {From, Ownership::Blocks};
  // A reader that turns writer goes on counting as a reader.
  bool Upgrades = Own->Shared && !Does.Shared;
  Locks[Does.lock()].Exact &= !Upgrades;
  bool Exact = countUp(*Own, 1) && !Upgrades;
  return {intern(Held), Ownership::Stays, Exact};
}

LockAutomaton::Move LockAutomaton::release(StateId From, LockId Lock) {
  Holds Held = States[From];
  auto Own = findHold(Held, Lock);
  if (Own == Held.end())
    return {From, Ownership::Stays};
  if (--Own->Count > 0)
    return {intern(Held), Ownership::Stays};
  bool Exact = !Own->CallersHoldMore;
  Locks[Lock].Exact &= Exact;
  Held.erase(Own);
  return {intern(Held), Ownership::Changes, Exact};
}

LockAutomaton::Move LockAutomaton::step(StateId From, const Action &Does) {
  if (Does.Kind == ActionKind::Acquire && tracks(Does.lock()))
    return acquire(From, Does);
  if (Does.Kind == ActionKind::Release && tracks(Does.lock()))
    return release(From, Does.lock());
  return {From};
}

LockAutomaton::StateId LockAutomaton::call(StateId From) {
  Holds Held = States[From];
  for (Hold &H : Held) {
    if (H.Count <= shownToCallees(H.Lock))
      continue;
    H.Count = shownToCallees(H.Lock);
    H.CallersHoldMore = !Locks[H.Lock].Scoped;
  }
  return intern(Held);
}

LockAutomaton::Move LockAutomaton::resume(StateId AtExit, StateId AtCall) {
  Holds Held = States[AtExit];
  bool Exact = true;
  for (const Hold &Before : States[AtCall]) {
    auto Own = findHold(Held, Before.Lock);
    uint32_t Shown = shownToCallees(Before.Lock);
    if (Before.Count <= Shown || Own == Held.end() ||
        Own->Shared != Before.Shared)
      continue;
    Exact &= countUp(*Own, Before.Count - Shown);
    Own->CallersHoldMore = Before.CallersHoldMore;
  }
  return {intern(Held), Ownership::Unrelated, Exact};
}

} // namespace racecheck::engines
