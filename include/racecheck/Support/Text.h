//===- Text.h - Patterns and encodings --------------------------*- C++ -*-===//

#ifndef RACECHECK_SUPPORT_TEXT_H
#define RACECHECK_SUPPORT_TEXT_H

#include "llvm/ADT/StringRef.h"
#include <optional>
#include <string>

namespace racecheck {

/// Whether the whole of `Text` matches. `*` stands for any characters, `?` for
/// one byte, and all else for itself, so that `operator[]` needs no escapes.
bool matchesGlob(llvm::StringRef Pattern, llvm::StringRef Text);

/// Turns a file as an editor saved it into text with `\n` for every line end
/// and no byte-order mark. UTF-16 becomes UTF-8; other bytes stay as they are.
/// Fails only for broken UTF-16.
std::optional<std::string> decodeText(llvm::StringRef Bytes);

} // namespace racecheck

#endif
