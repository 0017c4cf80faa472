//===- Embed.h - Stores a unit's IR in its object file ----------*- C++ -*-===//

#ifndef RACECHECK_CLANG_PLUGIN_EMBED_H
#define RACECHECK_CLANG_PLUGIN_EMBED_H

#include "racecheck/Config/Options.h"
#include "llvm/Support/Error.h"

namespace clang {
class CompilerInstance;
} // namespace clang

namespace racecheck::host {

/// Call it when the unit is parsed, before the code generator finishes. It does
/// nothing if no code is generated. It fails only for a mistake in the
/// configuration: if it cannot embed for another reason, a remark says so.
llvm::Error embedUnit(clang::CompilerInstance &Compiler, const Options &Opts);

} // namespace racecheck::host

#endif
