//===- Files.h - Naming and replacing files ---------------------*- C++ -*-===//

#ifndef RACECHECK_SUPPORT_FILES_H
#define RACECHECK_SUPPORT_FILES_H

#include "llvm/ADT/StringRef.h"
#include "llvm/Support/Error.h"

namespace racecheck {

/// The one absolute name of a file, with no symbolic links as far as it exists.
/// A relative `Path` starts from `Directory`, or else from the current one.
std::string canonicalPath(llvm::StringRef Path, llvm::StringRef Directory = "");

/// The rest of `Path` if it is under `Directory`, and otherwise all of it.
llvm::StringRef pathUnder(llvm::StringRef Directory, llvm::StringRef Path);

/// The contents of a file. An error starts with its path.
llvm::Expected<std::string> readFile(llvm::StringRef Path);

/// Whenever the process ends, the file has its old contents or all the new
/// ones. It keeps its permissions, and a symbolic link to it stays a link. A
/// device or a pipe is simply written to. An error starts with the path.
llvm::Error replaceFile(llvm::StringRef Path, llvm::StringRef Contents);

/// An error that reads `PATH: CAUSE`.
llvm::Error fileError(llvm::StringRef Path, const llvm::Twine &Cause);

} // namespace racecheck

#endif
