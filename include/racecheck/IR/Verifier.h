//===- Verifier.h - Checks that a program is well formed --------*- C++ -*-===//

#ifndef RACECHECK_IR_VERIFIER_H
#define RACECHECK_IR_VERIFIER_H

#include "racecheck/IR/Program.h"
#include "llvm/Support/Error.h"

namespace racecheck::ir {

/// No term has more nodes when written out as a tree, so code may recurse on
/// terms.
constexpr uint32_t MaxTermWeight = 1024;

/// Succeeds if every id and enumerator is in range, and every term, instruction
/// and block has the operands that its kind needs. Takes linear time on any
/// input.
llvm::Error verify(const Program &P);

} // namespace racecheck::ir

#endif
