//===- Process.h - The process that has loaded us ---------------*- C++ -*-===//
//
// These run while the library loads, before it is known that the host's classes
// are the ones that we were compiled against.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_CLANG_PLUGIN_PROCESS_H
#define RACECHECK_CLANG_PLUGIN_PROCESS_H

namespace racecheck::host {

/// Whether the process has the Clang that we were built for. If it has another,
/// says so on standard error.
bool hasMatchingClang();

/// Whether this library came in through `LD_PRELOAD`, which is how it gets into
/// clangd. If so, takes it out of there, so that child processes go without.
bool takeOutOfPreload();

} // namespace racecheck::host

#endif
