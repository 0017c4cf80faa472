//===- Programs.h - Links the units and runs the checks ---------*- C++ -*-===//

#ifndef RACECHECK_COMMAND_PROGRAMS_H
#define RACECHECK_COMMAND_PROGRAMS_H

#include "Units.h"
#include "racecheck/Report/Report.h"

namespace racecheck::command {

/// Checks each program among the units, and returns what the user has not
/// hidden. Verdicts, dumps and statistics go to standard error.
report::Report checkPrograms(const UnitSet &Units, const Arguments &Args,
                             Cache &Store, report::Sources &Code);

} // namespace racecheck::command

#endif
