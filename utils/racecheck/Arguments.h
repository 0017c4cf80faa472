//===- Arguments.h - The command line ---------------------------*- C++ -*-===//

#ifndef RACECHECK_COMMAND_ARGUMENTS_H
#define RACECHECK_COMMAND_ARGUMENTS_H

#include "llvm/ADT/ArrayRef.h"
#include "llvm/Support/Error.h"
#include <string>
#include <vector>

namespace racecheck::command {

enum class Format { Text, Sarif, Html };
enum class When { Auto, Always, Never };

struct Arguments {
  std::vector<std::string> Inputs;
  std::vector<std::string> CompilerFlags;
  /// The options that the plugin has too, as `loadOptions` takes them.
  std::vector<std::string> Shared;
  std::string Database, Output, Baseline, NewBaseline, CacheFolder, SourceRoot;
  Format Style = Format::Text;
  When Colour = When::Auto;
  unsigned Jobs = 0; ///< Zero for one on each core.
  bool NoCache = false, Help = false, Version = false;
};

llvm::Expected<Arguments> parseArguments(llvm::ArrayRef<const char *> Words);
void printHelp(llvm::raw_ostream &OS);

} // namespace racecheck::command

#endif
