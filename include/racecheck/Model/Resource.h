//===- Resource.h - Anything that a thread can wait for ---------*- C++ -*-===//

#ifndef RACECHECK_MODEL_RESOURCE_H
#define RACECHECK_MODEL_RESOURCE_H

#include "racecheck/Model/Model.h"
#include <optional>
#include <tuple>

namespace racecheck::model {

enum class ResourceKind : uint8_t { Lock, Group, Semaphore, Barrier, Variable };

struct Resource {
  ResourceKind Kind;
  uint32_t Index;

  bool isLock() const { return Kind == ResourceKind::Lock; }
  friend bool operator<(Resource A, Resource B) {
    return std::tie(A.Kind, A.Index) < std::tie(B.Kind, B.Index);
  }
};

/// What the action works on. A spawn works on its group, if it has one.
inline std::optional<Resource> resourceOf(const Action &A) {
  switch (A.Kind) {
  case ActionKind::Skip:
  case ActionKind::Call:
    break;
  case ActionKind::Spawn:
  case ActionKind::Join:
    if (A.Group)
      return Resource{ResourceKind::Group, A.Group.index()};
    break;
  case ActionKind::Acquire:
  case ActionKind::Release:
    return Resource{ResourceKind::Lock, A.Operand};
  case ActionKind::Post:
  case ActionKind::Take:
    return Resource{ResourceKind::Semaphore, A.Operand};
  case ActionKind::Arrive:
    return Resource{ResourceKind::Barrier, A.Operand};
  case ActionKind::Data:
    return Resource{ResourceKind::Variable, A.Operand};
  }
  return std::nullopt;
}

} // namespace racecheck::model

#endif
