//===- Threads.h - The threads that a report shows --------------*- C++ -*-===//

#ifndef RACECHECK_LIB_REPORT_THREADS_H
#define RACECHECK_LIB_REPORT_THREADS_H

#include "racecheck/Checks/Finding.h"
#include <algorithm>

namespace racecheck::report {

/// The threads of a finding, with their steps numbered from one in the order of
/// the schedule. Without a schedule, each side of the fault is one step.
inline std::vector<ThreadTrace> threadsOf(const Finding &F) {
  std::vector<ThreadTrace> Threads;
  for (const ThreadTrace &Thread : F.Threads)
    if (!Thread.Steps.empty())
      Threads.push_back(Thread);
  if (Threads.empty() && F.Kind != Check::Incomplete) {
    Threads.push_back({"this side", {{F.Where, F.Message}}});
    for (const Note &N : F.Notes)
      if (N.isConflict())
        Threads.push_back({"conflicting side", {{N.Where, N.Message}}});
  }

  // Of steps at one time, a thread's start comes after the spawn that made it.
  std::vector<TraceStep *> Schedule, Starts;
  for (ThreadTrace &Thread : Threads)
    for (TraceStep &Step : Thread.Steps) {
      bool IsStart =
          &Step == &Thread.Steps.front() &&
          (Thread.Steps.size() == 1 || Step.Time < Thread.Steps[1].Time);
      (IsStart ? Starts : Schedule).push_back(&Step);
    }
  Schedule.insert(Schedule.end(), Starts.begin(), Starts.end());
  std::stable_sort(Schedule.begin(), Schedule.end(),
                   [](auto *A, auto *B) { return A->Time < B->Time; });
  unsigned Time = 0;
  for (TraceStep *Step : Schedule)
    Step->Time = ++Time;
  return Threads;
}

} // namespace racecheck::report

#endif
