//===- Protocols.cpp - Hand-overs that are not understood -----------------===//
//
// Code that works does not race on a dozen things between the same two threads.
// If those threads wait for each other, it is far more likely that they pass
// the data to and fro in a way that no idiom covers. What is then still worth a
// warning is data that a lock guards in most places.
//
//===----------------------------------------------------------------------===//

#include "Candidates.h"
#include <set>

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;

/// Two threads may race on so many names before that is doubted.
constexpr size_t MaxNames = 8;

namespace {
using Parties = std::pair<ThreadId, ThreadId>;

class Protocols {
public:
  explicit Protocols(Context &C) : C(C), F(C.Flow) {
    for (const Arc &A : F.Arcs) {
      const Event &E = A.Does;
      if (E.InWait || E.Kind == EventKind::Take ||
          E.Kind == EventKind::Arrive || E.Kind == EventKind::AwaitLatch)
        Waiters.insert(F.thread(A.From));
    }
  }

  /// The code that the threads run, if the pair may be part of a protocol.
  std::optional<Parties> parties(const Access &A, const Access &B) const {
    ThreadId X = F.thread(A.At), Y = F.thread(B.At);
    unsigned Waiting = Waiters.count(X) + Waiters.count(Y);
    // Threads of one kind do not take turns at a variable.
    bool AmongEquals =
        C.Pointers.kind(X) == C.Pointers.kind(Y) && isGlobal(A) && isGlobal(B);
    if (Waiting < (isGlobal(A) || isGlobal(B) ? 2 : 1) || AmongEquals ||
        isVariable(A) || isVariable(B))
      return std::nullopt;
    return std::minmax({C.Pointers.kind(X), C.Pointers.kind(Y)});
  }

private:
  /// A global of its own is no part of something that is handed over.
  bool isVariable(const Access &A) const {
    const memory::Cells &Memory = C.Pointers.Memory;
    return isGlobal(A) &&
           Memory.rootOf(Memory.only(A.Cells)).Size == A.Size.Size;
  }

  bool isGlobal(const Access &A) const {
    const memory::Cells &Memory = C.Pointers.Memory;
    CellId Only = Memory.only(A.Cells);
    return Only && Memory.rootOf(Only).Kind == memory::ObjectKind::Global;
  }

  Context &C;
  const Flow &F;
  llvm::DenseSet<ThreadId> Waiters;
};
} // namespace

/// See `MaxForgetful`.
static void excuseBareCalls(Context &C, const Habits &Usual,
                            llvm::ArrayRef<Group> Groups,
                            llvm::MutableArrayRef<Pair> Pairs) {
  auto IsByBareCall = [&](const Access &A) {
    return C.Flow.thread(A.At) == ThreadId(0) && !Usual.isLocked(A) &&
           !Usual.isLifetime(A) && !C.Effects->of(A.Where.In).Acquires;
  };
  std::set<ir::FunctionId> Functions;
  std::vector<Pair *> Found;
  for (Pair &P : Pairs)
    for (uint32_t Side : {P.First, P.Second})
      for (AccessId Id : Groups[Side].Members)
        if (const Access &A = C.Flow.Accesses[Id];
            P.Why.Kind == Excuse::None && IsByBareCall(A)) {
          Functions.insert(C.Pointers.Instances[A.Where.In].Function);
          Found.push_back(&P);
        }
  if (Functions.size() > MaxForgetful)
    for (Pair *P : Found)
      P->Why = {Excuse::Assumed, "the caller holds the lock"};
}

void checks::excuseProtocols(Context &C, const Habits &Usual,
                             llvm::ArrayRef<Group> Groups,
                             llvm::MutableArrayRef<Pair> Pairs) {
  Protocols Judge(C);
  if (C.Start.HasClient)
    excuseBareCalls(C, Usual, Groups, Pairs);
  struct Traffic {
    std::vector<Pair *> Pairs;
    std::set<ir::StringId> Names;
  };
  std::map<Parties, Traffic> Between;
  for (Pair &P : Pairs) {
    const Access &A = C.Flow.Accesses[Groups[P.First].Members[0]];
    const Access &B = C.Flow.Accesses[Groups[P.Second].Members[0]];
    if (P.Why.Kind != Excuse::None || Usual.isMostlyGuarded(A, B))
      continue;
    if (Usual.isVague(A) || Usual.isVague(B)) {
      P.Why = {Excuse::Assumed,
               "a pointer that can point to many objects is not to this one"};
    } else if (auto Both = Judge.parties(A, B)) {
      Between[*Both].Pairs.push_back(&P);
      // One `free` that comes too early is one fault.
      Between[*Both].Names.insert((B.Size.Whole ? B : A).Where.At->Name);
    }
  }
  for (auto &[Both, Found] : Between)
    if (Found.Names.size() > MaxNames)
      for (Pair *P : Found.Pairs)
        P->Why = {Excuse::Assumed, "threads that wait for each other and share "
                                   "this much hand it over in turn"};
}
