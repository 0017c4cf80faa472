//===- Partition.h - Which units make up which program ----------*- C++ -*-===//

#ifndef RACECHECK_IR_PARTITION_H
#define RACECHECK_IR_PARTITION_H

#include "racecheck/IR/Program.h"
#include "llvm/ADT/ArrayRef.h"

namespace racecheck::ir {

using UnitId = Id<struct UnitTag>;

/// What a linker sees of a unit.
struct Interface {
  /// Symbols of the functions that no other unit of a program may define.
  std::vector<std::string> Exclusive;
  /// Symbols of definitions that units may share: inline functions, instances
  /// of templates, and globals, whose definitions may be tentative.
  std::vector<std::string> Shared;
  std::vector<std::string> Needed;
  bool HasMain = false;
  bool RunsAtStart = false; ///< It has a dynamic initialiser.

  // What the build says of the unit.
  std::string Source;
  /// Equal for units that are the same code from the same source.
  uint64_t Content = 0;
  /// Units with one target are linked together. Empty if it is not known.
  std::string Target;
  /// A member of an archive: it joins a program only if it is needed.
  bool Lazy = false;
};

/// Fills in what the code says.
Interface interfaceOf(const Program &Code);

/// The units of one program, in ascending order.
struct UnitGroup {
  std::vector<UnitId> Units;
  UnitId Main; ///< None for a library.
};

/// Makes a program for each `main`, with the units of its target and all that
/// they need. Of several units that define a symbol, the one nearest in the
/// source tree is taken. With one `main` and no target for it, the program
/// holds every unit that fits, needed or not. Units that are in no program form
/// libraries, unless they are lazy or a copy of them is in one. No two units of
/// a group have an exclusive symbol in common, unless they have one target.
std::vector<UnitGroup> partition(const Table<UnitId, Interface> &Units);

} // namespace racecheck::ir

#endif
