//===- Candidates.h - Pairs of accesses that may race -----------*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_CANDIDATES_H
#define RACECHECK_LIB_CHECKS_CANDIDATES_H

#include "racecheck/Checks/Context.h"

namespace racecheck::checks {

/// What keeps two accesses from racing, short of the engines.
struct Excuse {
  enum Strength : uint8_t {
    None,
    /// An idiom that the model has too, so that an exact answer overrules it.
    Modelled,
    Assumed,
    Proved,
  } Kind = None;
  /// Completes "it is assumed that".
  const char *Why = "";
};

/// Judges by spawns and joins, locks and ownership. It gives one answer for all
/// the accesses of a `Group`.
class Excuses {
public:
  explicit Excuses(Context &C) : C(C) {}
  Excuse judge(const abstraction::Access &A, const abstraction::Access &B);
  /// Judges by what the threads wait for, which costs more.
  Excuse judgeSignals(const abstraction::Access &A,
                      const abstraction::Access &B);
  /// Whether the access is made by a static object's destructor.
  bool isAtExit(const abstraction::Access &A);

private:
  using Access = abstraction::Access;
  Excuse byLocks(const Access &A, const Access &B);
  Excuse byOnce(const Access &Inside, const Access &After);
  Excuse byOwnership(const Access &A, const Access &B);
  Excuse byPointers(const Access &A, const Access &B);
  bool runsOnce(ir::FunctionId Task);

  Context &C;
  std::optional<llvm::DenseMap<ir::FunctionId, unsigned>> Submissions;
  std::vector<bool> AtExit;
};

/// Accesses that no filter tells apart.
struct Group {
  std::vector<abstraction::AccessId> Members;
  /// The groups that it may race with, and is more to blame than.
  std::vector<std::pair<uint32_t, Excuse>> Partners;
};

/// Every pair that is not proved apart is in the result once, unless it is
/// assumed away and `KeepAssumed` is false. Assumptions become doubts.
std::vector<Group> findCandidates(Context &C, bool KeepAssumed);

} // namespace racecheck::checks

#endif
