//===- Finding.h - What the checks tell the user ----------------*- C++ -*-===//

#ifndef RACECHECK_CHECKS_FINDING_H
#define RACECHECK_CHECKS_FINDING_H

#include "racecheck/Config/Options.h"
#include "racecheck/Support/Location.h"

namespace racecheck {

/// Replaces `Length` bytes at `Where`.
struct FixIt {
  Location Where;
  unsigned Length = 0;
  std::string Text;
};

struct Note {
  Location Where;
  std::string Message;
  std::vector<FixIt> Fixes = {};

  /// Whether it shows the other side of the fault.
  bool isConflict() const { return Message.rfind("conflicting", 0) == 0; }
};

/// One thing that a thread does on its way to the fault.
struct TraceStep {
  Location Where;
  std::string Message;
  std::vector<std::string> LocksHeld = {};
  unsigned Depth = 0; ///< Of calls.
  unsigned Time = 0;  ///< Orders the steps of all the threads of a finding.
};

/// The last step is the thread's part in the fault.
struct ThreadTrace {
  std::string Thread;
  std::vector<TraceStep> Steps;
};

struct Finding {
  Check Kind = Check::DataRace;
  Location Where;
  std::string Message;  ///< Without the check's tag.
  std::string Subject;  ///< The name of the data or the lock.
  std::string Function; ///< The function that `Where` is in.
  /// The data and both sides are a library's own; `Where` is the user's call.
  bool InSystemHeaders = false;
  std::vector<Note> Notes;
  std::vector<ThreadTrace> Threads;
};

enum class Verdict : uint8_t { RaceFree, Race, Unknown };

struct Analysis {
  std::vector<Finding> Findings; ///< In source order.
  Verdict Outcome = Verdict::Unknown;
  std::string Reason; ///< Why the verdict is unknown.
};

} // namespace racecheck

#endif
