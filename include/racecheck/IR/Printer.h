//===- Printer.h - The IR as text -------------------------------*- C++ -*-===//

#ifndef RACECHECK_IR_PRINTER_H
#define RACECHECK_IR_PRINTER_H

#include "racecheck/IR/Program.h"

namespace llvm {
class raw_ostream;
} // namespace llvm

namespace racecheck::ir {

/// Writes the program for people and for tests. The text is not read back.
void print(const Program &P, llvm::raw_ostream &OS);
/// Writes a term or an instruction of `F`, with no line break.
void print(const Program &P, const Function &F, TermId T,
           llvm::raw_ostream &OS);
void print(const Program &P, const Function &F, const Instruction &I,
           llvm::raw_ostream &OS);

} // namespace racecheck::ir

#endif
