//===- Habits.cpp - What a program usually does under a lock --------------===//

#include "Habits.h"
#include "llvm/ADT/SetVector.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;

Habits::Habits(Context &C) : C(C) {
  for (const ir::Function &F : C.Program.Functions)
    SetsUp.add(
        F.Kind != ir::Role::Main &&
        llvm::any_of(F.Blocks, [](const ir::Block &B) {
          return llvm::any_of(B.Instructions, [](const ir::Instruction &I) {
            return I.Kind == ir::Op::InitLock || I.Kind == ir::Op::DestroyLock;
          });
        }));
  std::map<std::pair<ir::StringId, ir::Line>, bool> Lines;
  std::map<std::pair<ir::StringId, ir::FunctionId>, bool> Functions;
  for (const Access &A : C.Flow.Accesses) {
    if (C.Assumed->alone(A.At) || A.Owner.has(Veiled) || isLifetime(A))
      continue;
    const ir::Instruction &I = *A.Where.At;
    Lines.try_emplace({I.Name, I.Where.line()}, true).first->second &=
        isLocked(A);
    Functions
        .try_emplace({I.Name, C.Pointers.Instances[A.Where.In].Function}, true)
        .first->second &= isLocked(A);
  }
  for (auto [Line, Locked] : Lines)
    Balance[Line.first].Lines += Locked ? 1 : -1;
  for (auto [Function, Locked] : Functions)
    Balance[Function.first].Functions += Locked ? 1 : -1;
  for (const Arc &A : C.Flow.Arcs)
    if (A.Does.InWait && A.Does.Kind == EventKind::Acquire)
      findPredicate(A.To);
}

void Habits::findPredicate(NodeId Woken) {
  constexpr size_t MaxNodes = 32;
  const Flow &F = C.Flow;
  llvm::SmallSetVector<NodeId, MaxNodes> Seen;
  Seen.insert(Woken);
  for (size_t Next = 0; Next < std::min(Seen.size(), MaxNodes); ++Next)
    for (ArcId Id : F.Nodes[Seen[Next]].Out) {
      const Event &E = F.Arcs[Id].Does;
      if (E.Kind == EventKind::Await || (E.Kind == EventKind::Flag && !E.Sets))
        Predicates[F.thread(Woken)].insert(E.Object);
      if (E.Kind == EventKind::Call)
        Seen.insert(F.Activations[E.Callee].Entry);
      if (!E.EndsLoop && E.Kind != EventKind::Release && F.Arcs[Id].To)
        Seen.insert(F.Arcs[Id].To);
    }
}

bool Habits::isLifetime(const Access &A) const {
  ir::Role Kind = C.Pointers.function(A.Where.In).Kind;
  return A.endsObject() || Kind == ir::Role::Constructor ||
         Kind == ir::Role::Destructor;
}

bool Habits::isVague(const Access &A) const {
  constexpr size_t MaxObjects = 8;
  return C.Pointers.Memory.countObjects(A.Cells) > MaxObjects;
}

/// A vague pointer is no evidence, unless it leads to the lock as well.
bool Habits::isClear(const Access &A) const {
  return !isVague(A) ||
         llvm::any_of(C.Flow.Covers[A.Covers], [](const Cover &Each) {
           return Each.How == Relation::Sibling;
         });
}

bool Habits::differInLock(const Access &A, const Access &B) const {
  ir::StringId Name = A.Where.At->Name;
  return Name && Name == B.Where.At->Name && isLocked(A) != isLocked(B);
}

bool Habits::isMostlyGuarded(const Access &A, const Access &B) const {
  return differInLock(A, B) && !isLifetime(A) && !isLifetime(B) && isClear(A) &&
         isClear(B) && Balance.lookup(A.Where.At->Name).Lines >= 0;
}

/// Whether it is made by way of a destructor.
bool Habits::isTearDown(const Access &A) const {
  for (ActivationId In = C.Flow.Nodes[A.At].In;;) {
    const Activation &Own = C.Flow.Activations[In];
    if (C.Pointers.function(Own.Instance).Kind == ir::Role::Destructor)
      return true;
    if (Own.Callers.empty() ||
        C.Flow.Arcs[Own.Callers[0]].Does.Kind != EventKind::Call)
      return false;
    In = C.Flow.Nodes[C.Flow.Arcs[Own.Callers[0]].From].In;
  }
}

bool Habits::isSlip(const Access &A, const Access &B, const Event &Wait) const {
  const Access &Bare = isLocked(A) ? B : A, &Locked = isLocked(A) ? A : B;
  Surplus Usually = Balance.lookup(A.Where.At->Name);
  if (!differInLock(A, B) || (Usually.Lines < 0 && Usually.Functions < 0) ||
      !isClear(Locked) || Bare.endsObject() ||
      Bare.Owner.has(Taken | Picked | Building) ||
      SetsUp[C.Pointers.Instances[Bare.Where.In].Function])
    return false;
  ThreadId Holder = C.Flow.thread(Locked.At);
  // Threads of one kind do not take turns at what their lock is there for.
  if (C.Pointers.kind(C.Flow.thread(Bare.At)) == C.Pointers.kind(Holder))
    return !Wait.Elects && Wait.Kind != EventKind::Arrive && !isTearDown(Bare);
  // A thread that waits can wake up and look at any time, but a job ends.
  auto Tested = Predicates.find(Holder);
  return Bare.Writes && !Locked.Writes && !Locked.Owner.Task &&
         Tested != Predicates.end() && Tested->second.count(Locked.Cells);
}
