//===- Workers.h - Runs tasks on all cores ----------------------*- C++ -*-===//

#ifndef RACECHECK_COMMAND_WORKERS_H
#define RACECHECK_COMMAND_WORKERS_H

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/STLFunctionalExtras.h"
#include "llvm/ADT/StringRef.h"
#include "llvm/Support/Error.h"

namespace racecheck::command {

/// Calls `Task` with the index of each of `Files`, on `Jobs` threads or, for
/// zero, on one for each core. A terminal shows `[3/40] VERB FILE` meanwhile.
/// Returns the tasks' errors in the order of `Files`. A crash is one of them.
std::vector<std::string> runTasks(llvm::StringRef Verb,
                                  llvm::ArrayRef<std::string> Files,
                                  unsigned Jobs,
                                  llvm::function_ref<llvm::Error(size_t)> Task);

} // namespace racecheck::command

#endif
