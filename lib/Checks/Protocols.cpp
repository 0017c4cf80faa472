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
/// A pointer to more objects than this says little of which one is meant.
constexpr size_t MaxObjects = 8;

namespace {
class Protocols {
public:
  explicit Protocols(Context &C) : C(C), F(C.Flow) {
    for (const Arc &A : F.Arcs) {
      const Event &E = A.Does;
      if (E.InWait || E.Kind == EventKind::Take ||
          E.Kind == EventKind::Arrive || E.Kind == EventKind::AwaitLatch)
        Waiters.insert(F.thread(A.From));
    }
    std::map<std::pair<uint32_t, ir::Line>, bool> Lines;
    for (const Access &A : F.Accesses)
      if (!C.Assumed->alone(A.At) && !A.Owner.has(Veiled) && !isLifetime(A))
        Lines
            .try_emplace({A.Where.At->Name.index(), A.Where.At->Where.line()},
                         true)
            .first->second &= isLocked(A);
    for (auto [Line, Locked] : Lines)
      Balance[Line.first] += Locked ? 1 : -1;
  }

  /// The code that the threads run, if the pair may be part of a protocol.
  std::optional<std::pair<uint32_t, uint32_t>> parties(const Access &A,
                                                       const Access &B) const {
    ThreadId X = F.thread(A.At), Y = F.thread(B.At);
    unsigned Waiting = Waiters.count(X) + Waiters.count(Y);
    // Threads of one kind do not take turns at a variable.
    bool AmongEquals = X == Y && isGlobal(A) && isGlobal(B);
    if (Waiting < (isGlobal(A) || isGlobal(B) ? 2 : 1) || AmongEquals ||
        isVariable(A) || isVariable(B))
      return std::nullopt;
    return std::minmax({codeOf(X), codeOf(Y)});
  }

  bool isMostlyGuarded(const Access &A, const Access &B) const {
    ir::StringId Name = A.Where.At->Name;
    // A vague pointer is no evidence, unless it leads to the lock as well.
    auto IsClear = [&](const Access &Of) {
      return !isVague(Of) ||
             llvm::any_of(F.Covers[Of.Covers], [](const Cover &Each) {
               return Each.How == Relation::Sibling;
             });
    };
    return Name && Name == B.Where.At->Name && isLocked(A) != isLocked(B) &&
           !isLifetime(A) && !isLifetime(B) && IsClear(A) && IsClear(B) &&
           Balance.lookup(Name.index()) >= 0;
  }

  /// Whether the client makes it in a function that leaves locking to others.
  bool isByBareCall(const Access &A) const {
    return C.Start.HasClient && F.thread(A.At) == ThreadId(0) && !isLocked(A) &&
           !isLifetime(A) && !C.Effects->of(A.Where.In).Acquires;
  }

  bool isVague(const Access &A) const {
    return C.Pointers.Memory.countObjects(A.Cells) > MaxObjects;
  }

private:
  bool isLocked(const Access &A) const { return !F.held(A.At).empty(); }

  /// Constructors and destructors take no locks.
  bool isLifetime(const Access &A) const {
    ir::Role Kind = C.Pointers.function(A.Where.In).Kind;
    return A.endsObject() || Kind == ir::Role::Constructor ||
           Kind == ir::Role::Destructor;
  }

  uint32_t codeOf(ThreadId T) const {
    const memory::Thread &Info = C.Pointers.Threads[T];
    return Info.Start.At && Info.Start.At->Name
               ? ~Info.Start.At->Name.index()
               : C.Pointers.Instances[Info.Entry].Function.index();
  }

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
  /// For each name, how many more lines use it under a lock than without one.
  llvm::DenseMap<uint64_t, int> Balance;
};
} // namespace

/// See `MaxForgetful`.
static void excuseBareCalls(Context &C, const Protocols &Judge,
                            llvm::ArrayRef<Group> Groups,
                            llvm::MutableArrayRef<Pair> Pairs) {
  std::set<ir::FunctionId> Functions;
  std::vector<Pair *> Found;
  for (Pair &P : Pairs)
    for (uint32_t Side : {P.First, P.Second})
      for (AccessId Id : Groups[Side].Members)
        if (const Access &A = C.Flow.Accesses[Id];
            P.Why.Kind == Excuse::None && Judge.isByBareCall(A)) {
          Functions.insert(C.Pointers.Instances[A.Where.In].Function);
          Found.push_back(&P);
        }
  if (Functions.size() > MaxForgetful)
    for (Pair *P : Found)
      P->Why = {Excuse::Assumed, "the caller holds the lock"};
}

void checks::excuseProtocols(Context &C, llvm::ArrayRef<Group> Groups,
                             llvm::MutableArrayRef<Pair> Pairs) {
  if (Pairs.empty())
    return;
  Protocols Judge(C);
  if (C.Start.HasClient)
    excuseBareCalls(C, Judge, Groups, Pairs);
  struct Traffic {
    std::vector<Pair *> Pairs;
    std::set<ir::StringId> Names;
  };
  std::map<std::pair<uint32_t, uint32_t>, Traffic> Between;
  for (Pair &P : Pairs) {
    const Access &A = C.Flow.Accesses[Groups[P.First].Members[0]];
    const Access &B = C.Flow.Accesses[Groups[P.Second].Members[0]];
    if (P.Why.Kind != Excuse::None || Judge.isMostlyGuarded(A, B))
      continue;
    if (Judge.isVague(A) || Judge.isVague(B)) {
      P.Why = {Excuse::Assumed,
               "a pointer that can point to many objects is not to this one"};
    } else if (auto Parties = Judge.parties(A, B)) {
      Between[*Parties].Pairs.push_back(&P);
      // One `free` that comes too early is one fault.
      Between[*Parties].Names.insert((B.Size.Whole ? B : A).Where.At->Name);
    }
  }
  for (auto &[Parties, Found] : Between)
    if (Found.Names.size() > MaxNames)
      for (Pair *P : Found.Pairs)
        P->Why = {Excuse::Assumed, "threads that wait for each other and share "
                                   "this much hand it over in turn"};
}
