//===- Cache.h - What earlier runs worked out -------------------*- C++ -*-===//

#ifndef RACECHECK_COMMAND_CACHE_H
#define RACECHECK_COMMAND_CACHE_H

#include "llvm/ADT/StringMap.h"
#include <mutex>
#include <optional>
#include <vector>

namespace racecheck::command {

/// What was at a path when a result was worked out.
struct Dependency {
  std::string Path;
  uint64_t State = 0;
};

/// A folder with a file for each slot. A new result replaces the old one in its
/// slot, so the folder does not grow as the program is edited. A file that is
/// damaged, or from another build of racecheck, is a miss. Threads and
/// processes may share a cache.
class Cache {
public:
  /// With an empty `Folder`, nothing is stored. `Executable` is our own.
  Cache(std::string Folder, llvm::StringRef Executable);

  bool enabled() const { return !Folder.empty(); }
  /// Tells files apart by their contents, and from folders and from nothing.
  /// Each path is looked at once in a run.
  uint64_t stateOf(llvm::StringRef Path);

  /// The value stored with an equal `Key`, if its dependencies are unchanged.
  std::optional<std::string> find(llvm::StringRef Slot, llvm::StringRef Key);
  void store(llvm::StringRef Slot, llvm::StringRef Key,
             std::vector<Dependency> Dependencies, std::string Value);
  /// Why a `store` failed, if one did.
  std::string trouble();

private:
  std::string pathOf(llvm::StringRef Slot) const;

  const std::string Folder;
  std::string Tool;
  std::mutex Mutex; ///< Guards the fields below.
  llvm::StringMap<uint64_t> States;
  std::string Trouble;
};

} // namespace racecheck::command

#endif
