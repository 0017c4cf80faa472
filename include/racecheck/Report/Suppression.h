//===- Suppression.h - Drops the findings that the user hid -----*- C++ -*-===//

#ifndef RACECHECK_REPORT_SUPPRESSION_H
#define RACECHECK_REPORT_SUPPRESSION_H

#include "racecheck/Checks/Finding.h"
#include "llvm/ADT/STLFunctionalExtras.h"
#include "llvm/ADT/StringRef.h"

namespace racecheck::report {

/// Gives the text of a source file, or nothing if it cannot be read. The text
/// need only stay valid until the next call.
using SourceReader = llvm::function_ref<llvm::StringRef(llvm::StringRef File)>;

/// Drops findings of disabled checks, on ignored names, within system headers,
/// and with a side in an ignored path or under a `NOLINT` comment. A race with
/// several conflicting accesses loses only the hidden ones, unless all are.
std::vector<Finding> suppress(std::vector<Finding> Findings,
                              const Options &Opts, SourceReader Read,
                              bool ShowSystemHeaders = false);

} // namespace racecheck::report

#endif
