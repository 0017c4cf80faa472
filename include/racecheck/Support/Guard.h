//===- Guard.h - Keeps our faults from ending the host ----------*- C++ -*-===//

#ifndef RACECHECK_SUPPORT_GUARD_H
#define RACECHECK_SUPPORT_GUARD_H

#include "llvm/ADT/STLFunctionalExtras.h"

namespace racecheck {

/// Runs `Work` on the calling thread, but on a stack that is large enough for
/// any expression that Clang can parse. Returns false if it crashed; what it
/// had allocated is then lost, and what it was writing must not be read.
bool runGuarded(llvm::function_ref<void()> Work);

} // namespace racecheck

#endif
