//===- Options.h - What the user asked for ----------------------*- C++ -*-===//

#ifndef RACECHECK_CONFIG_OPTIONS_H
#define RACECHECK_CONFIG_OPTIONS_H

#include <cstdint>
#include <set>
#include <string>
#include <vector>

namespace racecheck {

enum class Check : uint8_t {
  DataRace,
  UnguardedAccess,
  Deadlock,
  LockMisuse,
  Atomicity,
  Incomplete,
};

enum class Stage : uint8_t { IR, Memory, Flow, Model, Cpg };

struct Options {
  std::set<Check> Disabled;
  bool Strict = false;
  bool Verdict = false;
  bool NoError = false;
  bool Embed = false;
  bool Stats = false;
  bool Schedule = false; ///< Print the whole interleaving of each finding.
  bool InferUnits = false;
  uint64_t Budget = 50'000'000;
  std::string Engine;
  std::set<Stage> Dumps;
  /// Patterns for the names of further units of work.
  std::vector<std::string> Units;
  /// Patterns for the paths and the names whose findings are not shown.
  std::vector<std::string> IgnoredPaths, IgnoredNames;
  /// The configuration file in use, if any. The frontend reads the library
  /// models in it.
  std::string ConfigPath, ConfigText;

  bool enabled(Check C) const { return !Disabled.count(C); }
};

} // namespace racecheck

#endif
