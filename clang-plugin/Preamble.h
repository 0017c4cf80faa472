//===- Preamble.h - The headers that clangd compiles once -------*- C++ -*-===//

#ifndef RACECHECK_CLANG_PLUGIN_PREAMBLE_H
#define RACECHECK_CLANG_PLUGIN_PREAMBLE_H

#include <memory>

namespace clang {
class ASTConsumer;
class CompilerInstance;
} // namespace clang

namespace racecheck::host {

/// clangd skips the bodies of functions in the headers at the top of a file.
/// This keeps those of the project's own headers.
std::unique_ptr<clang::ASTConsumer>
preambleConsumer(clang::CompilerInstance &Compiler);

} // namespace racecheck::host

#endif
