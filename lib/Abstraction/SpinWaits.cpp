//===- SpinWaits.cpp - Functions that take a hand-made lock ---------------===//
//
// Ticket and queue locks have a fast path and a slow one, and neither tests one
// flag. What they have in common is that they enter their thread with an atomic
// exchange, may spin on a read, and touch nothing else.
//
//===----------------------------------------------------------------------===//

#include "SpinWaits.h"
#include <set>

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::ir;
using memory::InstanceId;

/// A larger function, with what it calls, is more than a lock.
constexpr uint32_t MaxSize = 800;

static bool isExchange(const Instruction &I) {
  return I.Kind == Op::Exchange || I.Kind == Op::FetchAdd ||
         I.Kind == Op::CompareExchange;
}

/// Also visits all that the instruction calls.
template <typename VisitT> void SpinWaits::walk(Site S, VisitT &Visit) {
  Visit(S);
  for (const memory::Target &To : Pointers.targets(S))
    if (To.Instance && !Pointers.Instances[To.Instance].Recursive)
      Pointers.forEachSite(To.Instance,
                           [&](Site Inner) { walk(Inner, Visit); });
}

/// Whether one of its loops reads atomics, and writes nothing that is shared.
bool SpinWaits::hasSpin(InstanceId In) {
  return llvm::any_of(Pointers.shape(In).Loops, [&](const memory::Loop &L) {
    bool Reads = false, Writes = false;
    auto Look = [&](Site S) {
      Reads |= S.At->Kind == Op::Load && S.At->Ordering != Order::Plain;
      Writes |= (S.At->Kind == Op::Store || isExchange(*S.At)) &&
                Effects.escapes(Pointers.cells(S.In, S.At->Operands[0]));
    };
    for (BlockId B : L.Blocks)
      for (const Instruction &I : Pointers.function(In).Blocks[B].Instructions)
        walk({In, B, &I}, Look);
    return Reads && !Writes;
  });
}

std::vector<CellSetId> SpinWaits::find(InstanceId In) {
  std::vector<CellSetId> Entered;
  std::set<InstanceId> Parts;
  std::set<memory::ObjectId> WithAtomics, Written;
  bool IsMore = false;
  auto Look = [&](Site S) {
    const Instruction &I = *S.At;
    Parts.insert(S.In);
    IsMore |= I.Kind >= Op::Spawn;
    if (I.Kind != Op::Load && I.Kind != Op::Store && !isExchange(I))
      return;
    CellSetId Places = Pointers.cells(S.In, I.Operands[0]);
    if (I.Ordering != Order::Plain ||
        (I.Kind == Op::Store && Effects.conflicts(Places, S)))
      for (CellId C : Pointers.Memory[Places])
        (I.Ordering == Order::Plain ? Written : WithAtomics)
            .insert(Pointers.Memory[C].Root);
    // To put back a zero, or to count down, is to leave.
    if (isExchange(I) &&
        Effects.constant(S.In, I.Operands.back()).value_or(1) > 0)
      Entered.push_back(Places);
  };
  Pointers.forEachSite(In, [&](Site S) { walk(S, Look); });
  if (IsMore || Entered.empty() ||
      !std::includes(WithAtomics.begin(), WithAtomics.end(), Written.begin(),
                     Written.end()) ||
      llvm::none_of(Parts, [&](InstanceId Part) { return hasSpin(Part); }) ||
      llvm::any_of(Parts, [&](InstanceId Part) {
        return Part != In && !entered(Part).empty();
      }))
    return {};
  return Entered;
}

llvm::ArrayRef<CellSetId> SpinWaits::entered(InstanceId In) {
  const memory::Summary &Of = Effects.of(In);
  if (!Of.Acquires || Of.Spawns || Of.Size > MaxSize ||
      Pointers.Instances[In].Recursive)
    return {};
  if (!Known.count(In)) {
    std::vector<CellSetId> Found = find(In);
    Known[In] = std::move(Found);
  }
  return Known[In];
}
