//===- Questions.h - What engines are asked, and answer ---------*- C++ -*-===//

#ifndef RACECHECK_ENGINES_QUESTIONS_H
#define RACECHECK_ENGINES_QUESTIONS_H

#include "racecheck/Model/Model.h"

namespace racecheck::engines {

/// Can one thread be at a node of `First` while another is at one of `Second`?
struct PairQuery {
  std::vector<model::NodeId> First, Second;
};

enum class Answer : uint8_t {
  Unreachable, ///< Proved.
  Reachable,
  Undecided, ///< The budget ran out.
};

struct Decision {
  Answer Result = Answer::Undecided;
  /// The engine that decided, as the `engine` option names it.
  std::string Engine;
  /// For `Reachable`: empty if the answer is exact, else what was
  /// over-approximated, as a phrase for users.
  std::string Approximation;
  /// For an exact `Reachable`: an execution that gets there, and the threads
  /// that are then at `First` and at `Second`.
  model::Schedule Witness;
  uint32_t FirstThread = 0, SecondThread = 0;
};

} // namespace racecheck::engines

#endif
