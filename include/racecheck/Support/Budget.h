//===- Budget.h - A limit on work, counted in steps -------------*- C++ -*-===//

#ifndef RACECHECK_SUPPORT_BUDGET_H
#define RACECHECK_SUPPORT_BUDGET_H

#include <cstdint>

namespace racecheck {

/// Counts steps, so that results do not depend on the machine. A step is about
/// one hash-table operation: some 100 ns, and at most 50 bytes kept.
class Budget {
public:
  explicit Budget(uint64_t Limit) : Limit(Limit) {}

  /// Records work done. Returns false once the limit is passed.
  bool spend(uint64_t Steps = 1) {
    Spent += Steps;
    return !exhausted();
  }
  bool exhausted() const { return Spent > Limit; }
  uint64_t spent() const { return Spent; }
  uint64_t left() const { return exhausted() ? 0 : Limit - Spent; }
  /// What the next of `Tasks` tasks may spend, so that a hard one leaves
  /// something for the others. The caller records what it did spend.
  Budget share(uint64_t Tasks) const {
    return Budget(left() / (Tasks < 4 ? Tasks : 4));
  }

private:
  uint64_t Limit;
  uint64_t Spent = 0;
};

} // namespace racecheck

#endif
