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

  std::vector<TraceStep *> Schedule;
  for (ThreadTrace &Thread : Threads)
    for (TraceStep &Step : Thread.Steps)
      Schedule.push_back(&Step);
  std::stable_sort(Schedule.begin(), Schedule.end(),
                   [](auto *A, auto *B) { return A->Time < B->Time; });
  unsigned Time = 0;
  for (TraceStep *Step : Schedule)
    Step->Time = ++Time;
  return Threads;
}

} // namespace racecheck::report

#endif
