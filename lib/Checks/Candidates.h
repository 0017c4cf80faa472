//===- Candidates.h - Pairs of accesses that may race -----------*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_CANDIDATES_H
#define RACECHECK_LIB_CHECKS_CANDIDATES_H

#include "Habits.h"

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
  /// Found when they are first asked for.
  const Habits &habits() { return Usual ? *Usual : Usual.emplace(C); }

private:
  using Access = abstraction::Access;
  /// How the cells of two accesses meet.
  struct Overlap {
    bool Known = false; ///< In an object of the program's own.
    bool Exact = false; ///< And at a known place in it.
    bool OfMany = true; ///< Only in objects of which there are many.
    bool Vague = false; ///< One is to a buffer that can be any of many.
  };

  Overlap overlap(const Access &A, const Access &B);
  Excuse byLocks(const Access &A, const Access &B);
  Excuse byOnce(const Access &Inside, const Access &After);
  Excuse byOwnership(const Access &A, const Access &B);
  Excuse byPointers(const Access &A, const Access &B);
  bool isKeptInFamily(const Access &A);
  bool runsOnce(ir::FunctionId Task);

  Context &C;
  std::optional<Habits> Usual;
  std::optional<llvm::DenseMap<ir::FunctionId, unsigned>> Submissions;
  std::vector<bool> AtExit;
  llvm::DenseMap<std::tuple<abstraction::CellSetId, uint32_t,
                            abstraction::CellSetId, uint32_t>,
                 Overlap>
      Overlaps;
};

/// Accesses that no filter tells apart.
struct Group {
  std::vector<abstraction::AccessId> Members;
  /// The groups that it may race with, and is more to blame than.
  std::vector<std::pair<uint32_t, Excuse>> Partners;
};

/// Two groups that may race.
struct Pair {
  uint32_t First, Second;
  Excuse Why;
};

/// Excuses the pairs of threads that seem to race on too much to be believed.
void excuseProtocols(Context &C, const Habits &Usual,
                     llvm::ArrayRef<Group> Groups,
                     llvm::MutableArrayRef<Pair> Pairs);

/// Every pair that is not proved apart is in the result once, unless it is
/// assumed away and `KeepAssumed` is false. Assumptions become doubts.
std::vector<Group> findCandidates(Context &C, bool KeepAssumed);

} // namespace racecheck::checks

#endif
