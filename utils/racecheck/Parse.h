//===- Parse.h - Runs Clang on one unit -------------------------*- C++ -*-===//

#ifndef RACECHECK_COMMAND_PARSE_H
#define RACECHECK_COMMAND_PARSE_H

#include "Database.h"
#include "racecheck/Config/Options.h"
#include "racecheck/IR/Program.h"
#include "llvm/ADT/STLFunctionalExtras.h"

namespace racecheck::command {

/// Is told each absolute path before Clang looks at it, found or not.
using PathObserver = llvm::function_ref<void(llvm::StringRef)>;

/// Lowers the unit for linking. It writes no file, and several can run at once.
/// An error starts with the file at fault.
llvm::Expected<ir::Program> parseUnit(CompileJob Job, const Options &Opts,
                                      PathObserver Observe);

} // namespace racecheck::command

#endif
