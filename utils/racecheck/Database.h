//===- Database.h - How to parse each unit ----------------------*- C++ -*-===//

#ifndef RACECHECK_COMMAND_DATABASE_H
#define RACECHECK_COMMAND_DATABASE_H

#include "llvm/ADT/ArrayRef.h"
#include "llvm/Support/Error.h"
#include <string>
#include <vector>

namespace racecheck::command {

struct CompileJob {
  std::string Directory; ///< Absolute.
  std::string Source;    ///< May be relative to `Directory`.
  /// For Clang's driver. They name no input and no output.
  std::vector<std::string> Flags;
  std::string Target; ///< The build's program or library, if it tells.
  /// The flags were written for some compiler, so Clang may not know them all.
  bool Foreign = false;
};

struct Database {
  std::string Folder;
  std::vector<CompileJob> Jobs;
  std::vector<std::string> Failures; ///< Of single entries.
  std::vector<std::string> Skipped;  ///< Files in other languages.
};

/// `Path` is `compile_commands.json` or its folder. `ExtraFlags` go after the
/// flags of each entry.
llvm::Expected<Database> loadDatabase(llvm::StringRef Path,
                                      llvm::ArrayRef<std::string> ExtraFlags);

/// For a file on the command line. Fails unless it is C or C++.
llvm::Expected<CompileJob> jobFor(llvm::StringRef Source,
                                  llvm::ArrayRef<std::string> Flags);

} // namespace racecheck::command

#endif
