//===- EntryPlan.h - What a careful client would call -----------*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_ENTRYPLAN_H
#define RACECHECK_LIB_CHECKS_ENTRYPLAN_H

#include "EntryEffects.h"

namespace racecheck::entry {

/// An object that the client keeps, and passes wherever its type is wanted.
struct Subject {
  ir::ValueType Type;
  /// A constructor, or a function that hands out such an object. With none, it
  /// is only allocated.
  ir::FunctionId Maker;
  /// The parameter through which the maker hands it out, if not as its result.
  int Output = -1;
  /// Its base classes, each with its offset.
  std::vector<std::pair<ir::StringId, int64_t>> Bases;
};

/// The client calls exactly one of these.
using Choice = std::vector<ir::FunctionId>;

/// One way to use a unit, in the order of the fields.
struct Scenario {
  std::vector<Choice> Prepare; ///< These take no subject.
  /// Each comes after those that its maker takes.
  std::vector<Subject> Subjects;
  std::vector<Choice> Start;
  std::vector<ir::FunctionId> Use; ///< Any number of times, in any order.
  std::vector<Choice> Finish;
};

/// A scenario for the free functions and for each class, as far as they have
/// anything to do with threads or locks.
std::vector<Scenario> planClient(const ir::Program &P, const EffectTable &All);

} // namespace racecheck::entry

#endif
