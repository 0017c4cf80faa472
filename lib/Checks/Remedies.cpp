//===- Remedies.cpp - Notes on how to mend a race -------------------------===//

#include "Remedies.h"
#include "Story.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;

/// The last guard without a name before the access in its function.
static const ir::Instruction *unnamedGuard(Context &C, const Access &A) {
  const ir::Instruction *Found = nullptr;
  C.Pointers.forEachSite(A.Where.In, [&](Site S) {
    if (S.At->Kind == ir::Op::Acquire && S.At->has(ir::Flag::Unnamed) &&
        S.At->Where.Line <= A.Where.At->Where.Line &&
        (!Found || S.At->Where.Line > Found->Where.Line))
      Found = S.At;
  });
  return Found;
}

void checks::suggestRemedy(Context &C, const Access &Blamed,
                           const Access &Other, std::vector<Note> &Notes) {
  std::string Data = quoted(dataName(C, Blamed));
  Location Here = C.locate(Blamed.Where);
  if (const ir::Instruction *Guard = unnamedGuard(C, Blamed)) {
    Location Where = C.Program.locate(Guard->Where);
    Notes.push_back({Where,
                     "this guard has no name, so it releases the lock at once",
                     {{Where, 0, " guard"}}});
    return;
  }
  const std::vector<Cover> &Own = C.Flow.Covers[Blamed.Covers];
  for (const Cover &Theirs : C.Flow.Covers[Other.Covers]) {
    if (Theirs.Held.Kind == HoldKind::Once)
      continue;
    std::string Lock = quoted(lockName(C, Theirs.Held));
    auto Same = llvm::find_if(Own, [&](const Cover &Mine) {
      return C.Pointers.Memory.mayAlias(Mine.Held.Lock, Theirs.Held.Lock);
    });
    if (Same == Own.end() && Theirs.How != Relation::Foreign)
      Notes.push_back({Here, "take " + Lock + " here, as the other side does"});
    else if (Same == Own.end())
      continue;
    else if (Same->Held.Shared && Theirs.Held.Shared)
      Notes.push_back(
          {C.locate((Blamed.Writes ? *Same : Theirs).Held.Taken),
           "readers share " + Lock + "; take it exclusively to write"});
    else
      Notes.push_back(
          {C.locate(
               (Same->How == Relation::Foreign ? *Same : Theirs).Held.Taken),
           "this " + Lock + " may be another one than the other side holds"});
    return;
  }

  const ir::Instruction &Write = *(Blamed.Writes ? Blamed : Other).Where.At;
  const ir::Instruction &Read = *(Blamed.Writes ? Other : Blamed).Where.At;
  if (Write.Kind == ir::Op::Store && Read.Kind == ir::Op::Load && Own.empty() &&
      !Write.has(ir::Flag::Packed) && !Write.has(ir::Flag::Constructs) &&
      C.Program.Terms[Write.Operands[1]].Kind == ir::TermKind::Constant &&
      C.Effects->flag(Blamed.Cells, Write.Size))
    Notes.push_back({Here, "make the flag " + Data + " atomic" +
                               (Write.has(ir::Flag::Volatile)
                                    ? "; 'volatile' orders nothing"
                                    : "")});
}
