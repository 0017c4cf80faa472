//===- FlowSets.h - Gen and kill on the flow graph --------------*- C++ -*-===//

#ifndef RACECHECK_ABSTRACTION_FLOWSETS_H
#define RACECHECK_ABSTRACTION_FLOWSETS_H

#include "racecheck/Abstraction/Flow.h"

namespace racecheck::abstraction {

using SetId = Id<struct SetTag>;

/// Sets of small numbers, each kept once, with remembered operations.
class Sets {
public:
  static constexpr SetId Empty = SetId(0);

  Sets() { make({}); }
  SetId make(std::vector<uint32_t> Members);
  llvm::ArrayRef<uint32_t> operator[](SetId S) const { return All[S]; }
  bool contains(SetId S, uint32_t N) const {
    return std::binary_search(All[S].begin(), All[S].end(), N);
  }
  SetId unite(SetId A, SetId B);
  SetId intersect(SetId A, SetId B);
  SetId subtract(SetId A, SetId B);

private:
  template <typename OpT> SetId apply(unsigned Which, SetId A, SetId B, OpT Op);

  Interner<SetId, std::vector<uint32_t>> All;
  llvm::DenseMap<std::pair<SetId, SetId>, SetId> Results[3];
};

/// Takes `Kill` out of a set, and puts `Gen` in. The two are disjoint.
struct Transfer {
  SetId Gen = Sets::Empty, Kill = Sets::Empty;

  Transfer then(Transfer Next, Sets &S) const {
    return {S.unite(S.subtract(Gen, Next.Kill), Next.Gen),
            S.subtract(S.unite(Kill, Next.Kill), Next.Gen)};
  }
  SetId apply(SetId To, Sets &S) const {
    return S.unite(S.subtract(To, Kill), Gen);
  }
  friend bool operator==(Transfer A, Transfer B) {
    return A.Gen == B.Gen && A.Kill == B.Kill;
  }
};

/// What the paths to each node do, with calls matched to their returns.
struct PathEffects {
  enum Meet { OnSomePath, OnEveryPath };

  /// `Step` gives the effect up to an arc's end from that up to its event,
  /// which for a call includes the callee's.
  PathEffects(const Flow &F, Sets &S, Meet How,
              llvm::function_ref<Transfer(const Arc &, Transfer)> Step,
              Budget &Steps);

  Table<NodeId, Transfer> SinceEntry;
  Table<NodeId, Transfer> SinceThreadStart;
};

} // namespace racecheck::abstraction

#endif
