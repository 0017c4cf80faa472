//===- Rivals.h - The accesses that can come between two others -*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_ATOMICITY_RIVALS_H
#define RACECHECK_LIB_CHECKS_ATOMICITY_RIVALS_H

#include "../Candidates.h"
#include "Walk.h"

namespace racecheck::checks::atomicity {

/// Two accesses are rivals if they conflict, and nothing but a lock or their
/// being atomic keeps them from racing.
class Rivals {
public:
  Rivals(Context &C, Budget &Steps);

  /// Whether the access is of a kind that can have rivals.
  bool counts(const abstraction::Access &A) const;
  /// A quick test: whether any access that counts writes there.
  bool isWritten(const abstraction::Access &A);
  /// In ascending order, without those that it has been reported to race with.
  const std::vector<AccessId> &of(AccessId Id);
  bool are(AccessId A, AccessId B) {
    return std::binary_search(of(A).begin(), of(A).end(), B);
  }

  bool overlap(AccessId A, AccessId B);
  /// Whether both ends of the span are one address.
  bool isOnePlace(const Span &S);
  /// Whether the locks that are kept during the span let the access happen.
  bool fitsInto(AccessId Id, const Span &S);

private:
  bool interferes(const abstraction::Access &A, const abstraction::Access &B);

  /// All the accesses that conflict with it, whoever makes them.
  const std::vector<abstraction::AccessId> &
  conflicting(abstraction::AccessId Id);

  std::map<std::tuple<abstraction::CellSetId, uint32_t, bool>,
           std::vector<abstraction::AccessId>>
      Conflicts;
  Context &C;
  const abstraction::Flow &F;
  Budget &Steps;
  Excuses Judge;
  abstraction::CoversId NoCovers;
  std::set<std::string> Raced;
  struct Users {
    std::vector<AccessId> Readers, Writers;
  };
  llvm::DenseMap<memory::ObjectId, Users> UsersOf;
  llvm::DenseMap<std::pair<memory::CellSetId, uint64_t>, bool> Written;
  std::map<AccessId, std::vector<AccessId>> Known;
};

} // namespace racecheck::checks::atomicity

#endif
