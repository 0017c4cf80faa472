//===- FlowPrinter.cpp - The flow graph as text ---------------------------===//

#include "racecheck/Abstraction/Flow.h"
#include "llvm/Support/raw_ostream.h"

using namespace racecheck;
using namespace racecheck::abstraction;

static void printCells(const memory::PointsTo &Pointers, CellSetId Set,
                       llvm::raw_ostream &OS) {
  const char *Separator = " ";
  for (CellId Id : Pointers.Memory[Set].take_front(6)) {
    const memory::Cell &C = Pointers.Memory[Id];
    OS << std::exchange(Separator, "|") << Pointers.name(C.Object);
    if (C.Kind == memory::StepKind::Element)
      OS << "[" << (C.Index < 0 ? "*" : std::to_string(C.Index)) << "]";
    if (C.Kind == memory::StepKind::Anywhere)
      OS << "+*";
    else if (C.Flat)
      OS << "+" << C.Flat;
  }
  if (Pointers.Memory[Set].size() > 6)
    OS << "|...";
}

static void printAccess(const Flow &F, const memory::PointsTo &Pointers,
                        const Access &A, llvm::raw_ostream &OS) {
  static const char *const Traits[] = {
      "fresh",   "loose",    "guessed", "mine",   "here",   "handed",
      "counter", "stepping", "spent",   "joined", "slot",   "varied",
      "given",   "synced",   "guarded", "taken",  "inside", "last",
      "common",  "lent",     "dealt",   "self",   "veiled", "building",
      "picked",  "inward",   "owned",   "kept",   "unseen", "queued"};
  static const char *const Relations[] = {"unique", "sibling", "indexed",
                                          "likely", "foreign"};
  OS << "    line " << Pointers.position(A.Where).Line
     << (A.Writes ? " write" : " read");
  printCells(Pointers, A.Cells, OS);
  for (unsigned Bit = 0; Bit < std::size(Traits); ++Bit)
    if (A.Owner.has(1u << Bit))
      OS << " " << Traits[Bit];
  if (A.Owner.Task)
    OS << " task " << A.Owner.Task.index();
  for (const Cover &C : F.Covers[A.Covers]) {
    OS << ", " << Relations[static_cast<unsigned>(C.How)];
    printCells(Pointers, C.Held.Lock, OS);
  }
  OS << "\n";
}

void abstraction::print(const Flow &F, const memory::PointsTo &Pointers,
                        llvm::raw_ostream &OS) {
  static const char *const Kinds[] = {"",
                                      " call",
                                      " spawn",
                                      " join",
                                      " join-all",
                                      " acquire",
                                      " release",
                                      " destroy",
                                      " pass-once",
                                      " init-semaphore",
                                      " post",
                                      " init-barrier",
                                      " init-latch",
                                      " count-down",
                                      " take",
                                      " arrive",
                                      " await-latch",
                                      " flag",
                                      " await",
                                      " signal",
                                      " notify",
                                      " end-thread"};
  Table<ActivationId, std::vector<NodeId>> Members(F.Activations.size());
  for (NodeId N : F.Nodes.ids())
    Members[F.Nodes[N].In].push_back(N);
  for (ActivationId A : F.Activations.ids()) {
    OS << "activation " << A.index() << ": "
       << Pointers.Program.text(
              Pointers.function(F.Activations[A].Instance).Name)
       << " in thread " << Pointers.name(F.Activations[A].Thread) << "\n";
    for (NodeId N : Members[A]) {
      const Node &At = F.Nodes[N];
      OS << "  n" << N.index() << ":";
      for (ArcId Id : At.Out) {
        const Event &E = F.Arcs[Id].Does;
        OS << Kinds[static_cast<unsigned>(E.Kind)] << (E.Try ? " try" : "")
           << (E.Certain ? " certain" : "") << (E.Failure ? " failure" : "")
           << (E.Stray ? " stray" : "");
        if (E.Callee)
          OS << " " << E.Callee.index();
        else
          printCells(Pointers, E.Object, OS);
        if (E.Known)
          OS << " =" << E.Value;
        if (E.Sets)
          OS << " :=" << E.NewValue;
        OS << " -> n" << F.Arcs[Id].To.index() << ";";
      }
      OS << "\n";
      for (uint32_t I = At.FirstAccess; I < At.EndAccess; ++I)
        printAccess(F, Pointers, F.Accesses[AccessId(I)], OS);
    }
  }
}
