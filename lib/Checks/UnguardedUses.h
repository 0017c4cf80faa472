//===- UnguardedUses.h - The accesses of the client's calls -----*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_UNGUARDEDUSES_H
#define RACECHECK_LIB_CHECKS_UNGUARDEDUSES_H

#include "Story.h"

namespace racecheck::checks {

/// Where something stands among the synchronisation of one call by the client.
struct Moment {
  bool AfterSync = false; ///< A lock or an atomic may have been used before.
  bool InPause = false;   ///< Its function holds a lock before and after it.
  bool Optional = false;  ///< On other paths it is done with a lock held.
};

struct Use {
  const abstraction::Access *Does;
  Moment When;
};

/// The calls that the client may make at any time, and all that they lead to
/// but constructors, destructors and one-time initialisation.
class ClientCalls {
public:
  explicit ClientCalls(Context &C);

  /// Their plain accesses to objects that others can have.
  llvm::ArrayRef<Use> uses() const { return Uses; }
  /// Whether the client's call can return without making the access.
  bool isConditional(const Use &U) const;
  /// What the client calls on the way to the access.
  memory::InstanceId entered(const Use &U) const;
  Journey journey(const Use &U) const;

private:
  void visit(abstraction::ActivationId In, Moment AtEntry, bool IsClient);
  std::vector<abstraction::ArcId> callsTo(const Use &U) const;

  Context &C;
  const abstraction::Flow &F;
  std::vector<Use> Uses;
  /// The call by which each activation was first reached.
  Table<abstraction::ActivationId, abstraction::ArcId> Via;
  std::deque<std::pair<abstraction::ActivationId, Moment>> Pending;
};

} // namespace racecheck::checks

#endif
