//===- Story.h - Tells the user how threads get to a fault ------*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_STORY_H
#define RACECHECK_LIB_CHECKS_STORY_H

#include "racecheck/Checks/Context.h"
#include "llvm/ADT/Twine.h"

namespace racecheck::checks {

inline std::string quoted(llvm::StringRef Name) {
  return ("'" + Name + "'").str();
}

std::string dataName(const Context &C, const abstraction::Access &A);
std::string lockName(const Context &C, const abstraction::Hold &H);
/// The user's function that the site is in, or that called its helper.
std::string functionName(const Context &C, memory::Site S);
/// `the main thread` or `thread 'work'`.
std::string threadPhrase(const Context &C, memory::ThreadId T);
/// `read`, `write`, `free` and so on.
std::string accessVerb(const abstraction::Access &A);
/// `holding 'a' and 'b'`, or nothing.
std::string holdingPhrase(const Context &C, abstraction::NodeId N);

/// One thread's way to a node.
struct Journey {
  abstraction::NodeId At;
  /// The spawn that starts it, and the calls that it is in, outermost first.
  abstraction::ArcId Spawn;
  std::vector<abstraction::ArcId> Calls;
  /// Its synchronisation and those calls, in order.
  ThreadTrace Trace;
};

/// The way of a thread in a witness.
Journey journey(const Context &C, const abstraction::ProgramModel &In,
                const model::Schedule &Witness, uint32_t Thread);
/// A shortest way to the node, for when there is no witness.
Journey journey(const Context &C, abstraction::NodeId To);
/// The way through the given calls, in a thread that `Spawn` starts if any.
Journey journey(const Context &C, abstraction::NodeId To,
                std::vector<abstraction::ArcId> Calls,
                abstraction::ArcId Spawn = {});

/// Adds the notes on where the thread starts and on its calls. `Who` is `this
/// thread` or `that thread`.
void tell(const Context &C, const Journey &J, llvm::StringRef Who,
          std::vector<Note> &Notes);
/// The journey's trace, ending in the thread's part in the fault.
ThreadTrace finish(const Context &C, Journey J, Location Where,
                   std::string Message);
/// Adds a note for each step of the witness, if the user asked for that.
void tellSchedule(const Context &C, const abstraction::ProgramModel &In,
                  const model::Schedule &Witness, std::vector<Note> &Notes);

} // namespace racecheck::checks

#endif
