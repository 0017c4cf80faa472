//===- Lower.h - From Clang's AST to the IR ---------------------*- C++ -*-===//

#ifndef RACECHECK_FRONTEND_LOWER_H
#define RACECHECK_FRONTEND_LOWER_H

#include "racecheck/Config/Options.h"
#include "racecheck/IR/Program.h"
#include "llvm/Support/Error.h"

namespace clang {
class ASTContext;
} // namespace clang

namespace racecheck::frontend {

enum class Extent : uint8_t {
  /// What is needed to check this unit alone: nothing at all, if it has neither
  /// threads nor locks.
  ThisUnit,
  /// All that another unit can reach.
  ForLinking,
};

/// Lowers a unit that compiled without errors, and leaves its AST as it was.
/// Fails only for a mistake in the library models of the configuration, with a
/// message that starts `FILE:LINE:COLUMN: `.
llvm::Expected<ir::Program> lowerUnit(clang::ASTContext &Context,
                                      const Options &Opts, Extent How);

} // namespace racecheck::frontend

#endif
