//===- Units.h - The units that the arguments name --------------*- C++ -*-===//

#ifndef RACECHECK_COMMAND_UNITS_H
#define RACECHECK_COMMAND_UNITS_H

#include "Arguments.h"
#include "Cache.h"
#include "Database.h"
#include "racecheck/IR/Partition.h"
#include "racecheck/IR/Serialize.h"

namespace racecheck::command {

/// A unit waits to be linked as bytes, which take a tenth of the memory.
struct StoredUnit {
  std::string Payload;   ///< Known to `deserialize`.
  std::string Directory; ///< What its relative paths start from, here and now.
};

struct UnitSet {
  Table<ir::UnitId, StoredUnit> Stored;
  Table<ir::UnitId, ir::Interface> Interfaces;
  size_t Parsed = 0, Cached = 0;
  /// Each is `FILE: CAUSE`. Only a failure makes the result partial.
  std::vector<std::string> Failures, Remarks;

  void add(StoredUnit Unit, ir::Interface Symbols) {
    Stored.add(std::move(Unit));
    Interfaces.add(std::move(Symbols));
  }
};

/// The interface of a unit whose relative paths start from `Directory`.
ir::Interface describe(const ir::Unit &Unit, llvm::StringRef Directory);

/// Adds the IR of each job, from the cache or else from Clang.
void addSources(UnitSet &Units, llvm::ArrayRef<CompileJob> Jobs,
                const Arguments &Args, Cache &Store);

/// Whether the file starts like an executable, library, archive or object.
bool isBinary(llvm::StringRef Path);
/// Adds the IR that is embedded in such a file.
void addBinary(UnitSet &Units, llvm::StringRef Path);

} // namespace racecheck::command

#endif
