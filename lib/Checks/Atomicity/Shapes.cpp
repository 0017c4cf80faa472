//===- Shapes.cpp - Violations that need no annotation --------------------===//
//
// Both shapes start with a read in a critical section that does not claim the
// work for its thread. They end with an act on the same place in a later
// section, before which nothing is tested again.
//
//===----------------------------------------------------------------------===//

#include "Search.h"

using namespace racecheck::abstraction;
using namespace racecheck::engines;

namespace racecheck::checks::atomicity {
namespace {

/// How far the write may be from the read, in steps of the budget: less far in
/// a larger graph.
constexpr uint64_t MaxDistance = 3000, MinDistance = 300,
                   AllDistances = 40'000'000;
/// Likewise, in how many calling contexts of one thread a read is followed.
constexpr size_t MinTries = 4, AllTries = 500'000;

class ShapeCheck {
public:
  explicit ShapeCheck(Search &Shared)
      : Shared(Shared), C(Shared.C), F(C.Flow), Others(Shared.Others) {}

  void run() {
    llvm::DenseMap<std::pair<ThreadId, const ir::Instruction *>, unsigned>
        Tries;
    const size_t MaxTries =
        std::max<size_t>(MinTries, AllTries / F.Nodes.size());
    for (AccessId Id : F.Accesses.ids()) {
      const Access &A = F.Accesses[Id];
      if (A.Writes || A.Atomic || F.held(A.At).empty() || !Others.counts(A) ||
          !Shared.Steps.spend() || !Others.isWritten(A) ||
          ++Tries[{F.thread(A.At), A.Where.At}] > MaxTries)
        continue;
      if (isUpdatedAtOnce(Id))
        continue;
      const Dependents &Uses = dependentsOf(A);
      if (llvm::any_of(Uses.Stores, [&](const Dependents::Store &S) {
            return mayWrite(S.Where, A);
          }))
        follow(Id, Uses, Shape::WriteBack);
      if (guardsWrite(Uses, A))
        follow(Id, Uses, Shape::CheckThenAct);
    }
  }

private:
  enum class Shape : uint8_t { WriteBack, CheckThenAct };

  /// As in `total += n`, which starts no shape.
  bool isUpdatedAtOnce(AccessId Read) {
    const Node &At = F.Nodes[F.Accesses[Read].At];
    for (uint32_t I = Read.index() + 1; I < At.EndAccess; ++I)
      if (F.Accesses[AccessId(I)].Writes && Others.overlap(AccessId(I), Read))
        return true;
    return false;
  }

  const Dependents &dependentsOf(const Access &A) {
    auto [Entry, IsNew] = Known.try_emplace({A.Where.In, A.Where.At});
    if (IsNew)
      Entry->second = findDependents(C.Pointers, A.Where, Shared.Steps);
    return Entry->second;
  }

  bool mayWrite(Site S, const Access &A) {
    if (S.At->Kind == ir::Op::Call)
      return llvm::any_of(C.Pointers.targets(S), [&](const memory::Target &T) {
        return T.Instance &&
               C.Effects->of(T.Instance)
                   .Writes.mayHold(C.Pointers.Memory, A.Cells, A.Size.Size);
      });
    return (S.At->Kind == ir::Op::Store || S.At->Kind == ir::Op::Write) &&
           C.Effects->overlap(C.Pointers.cells(S.In, S.At->operand(0)),
                              memory::Extent::of(*S.At), A.Cells, A.Size);
  }

  bool guardsWrite(const Dependents &Uses, const Access &A) {
    for (auto [In, Block] : Uses.Guarded) {
      Shared.Steps.spend();
      for (const ir::Instruction &I :
           C.Pointers.function(In).Blocks[Block].Instructions)
        if (mayWrite({In, Block, &I}, A) ||
            (I.Kind == ir::Op::Call && A.Where.At->has(ir::Flag::Query)) ||
            I.has(ir::Flag::NeedsElement))
          return true;
    }
    return false;
  }

  static bool depends(const Dependents &Uses, Shape Kind, Site Top,
                      const Access &Act) {
    if (Kind == Shape::CheckThenAct)
      return Uses.Guarded.count({Top.In, Top.Block});
    return llvm::any_of(Uses.Stores, [&](const Dependents::Store &S) {
      return S.Where.At == Act.Where.At && S.Through == Top.At;
    });
  }

  void follow(AccessId From, const Dependents &Uses, Shape Kind) {
    const Access &Read = F.Accesses[From];
    const std::vector<Hold> &Held = F.held(Read.At);
    Walk Way(F, From);
    std::vector<Span> Found;
    std::vector<AccessId> Renewals{From};
    auto Visit = [&](AccessId Id) {
      const Access &A = F.Accesses[Id];
      bool Left = false, Returned = false;
      for (const Hold &H : Held) {
        Left |= !Way.keeps(H);
        Returned |= !Way.keeps(H) && llvm::any_of(F.held(A.At), [&](Hold Now) {
          return Now.Lock == H.Lock;
        });
      }
      if (!Left)
        return Id != From && !mayClaim(Id, From);
      if (!Returned)
        return true;
      bool Overlaps = Others.overlap(From, Id);
      if (Overlaps && isAct(Read, A, Kind) &&
          depends(Uses, Kind, Way.top(Id), A)) {
        Found.push_back(Way.span(Id));
        return false;
      }
      if (A.Writes)
        return !Overlaps;
      bool Renews =
          (Overlaps && Kind == Shape::WriteBack) || dependentsOf(A).IsTested;
      if (Renews && Overlaps)
        Renewals.push_back(Id);
      return !Renews;
    };
    Budget Steps(
        std::clamp(AllDistances / F.Nodes.size(), MinDistance, MaxDistance));
    Way.run(Visit, Steps);
    Shared.Steps.spend(Steps.spent());
    if (Found.empty() || followsClaim(From))
      return;
    for (const Span &S : Found)
      if (!Shared.isReported(S) && Others.isOnePlace(S) &&
          !(Kind == Shape::CheckThenAct && onlySetsFlag(S, Uses)))
        ask(S, Kind, Renewals);
  }

  /// Whether the access goes wrong if what was read is out of date.
  bool isAct(const Access &Read, const Access &A, Shape Kind) {
    const ir::Instruction &I = *A.Where.At;
    if (Kind == Shape::WriteBack)
      return A.Writes;
    if (Read.Where.At->has(ir::Flag::Query))
      return I.has(ir::Flag::NeedsElement) ||
             (A.Writes && !I.has(ir::Flag::Removes) &&
              !looksAtResult(C.Pointers, A.Where));
    return I.Kind == ir::Op::Store;
  }

  /// Whether the other thread's write can put what was read out of date.
  bool undoes(const Access &Read, const Access &Write, const Access &Act,
              Shape Kind) {
    if (Kind == Shape::WriteBack)
      return true;
    if (Read.Where.At->has(ir::Flag::Query))
      return Write.Where.At->has(ir::Flag::Removes) ==
             Act.Where.At->has(ir::Flag::NeedsElement);
    return !constantOf(Act) || constantOf(Act) == constantOf(Write);
  }

  std::optional<int64_t> constantOf(const Access &A) {
    if (A.Where.At->Kind != ir::Op::Store)
      return std::nullopt;
    return C.Effects->constant(A.Where.In, A.Where.At->operand(1));
  }

  /// Whether the act only sets a flag, which does no harm if it happens twice.
  bool onlySetsFlag(const Span &S, const Dependents &Uses) {
    if (!constantOf(F.Accesses[S.Second]))
      return false;
    Site Top = S.ToSecond.top();
    for (auto [In, Id] : Uses.Guarded) {
      const ir::Block &B = C.Pointers.function(In).Blocks[Id];
      if (In != Top.In)
        continue;
      if (B.End == ir::Exit::Return && B.Value)
        return false;
      for (const ir::Instruction &I : B.Instructions)
        if (&I != Top.At && !I.has(ir::Flag::Unchecked) &&
            (I.Kind == ir::Op::Call || I.Kind == ir::Op::Spawn ||
             I.Kind == ir::Op::Store || I.Kind == ir::Op::Write))
          return false;
    }
    return true;
  }

  /// Whether an access in the critical section of a read can tell other threads
  /// to keep away. A map's `[]` does not, nor a counter that nothing tests.
  bool mayClaim(AccessId Id, AccessId Read) {
    const Access &A = F.Accesses[Id];
    if (!A.Writes || Others.overlap(Id, Read))
      return A.Writes;
    if (A.Where.At->Kind != ir::Op::Store)
      return A.Where.At->has(ir::Flag::Removes) ||
             A.Where.At->Name != F.Accesses[Read].Where.At->Name;
    return llvm::any_of(Others.of(Id), [&](AccessId Other) {
      return !F.Accesses[Other].Writes &&
             dependentsOf(F.Accesses[Other]).IsTested;
    });
  }

  /// Whether the critical section of a read can make a claim before it.
  bool followsClaim(AccessId Read) {
    if (Into.empty()) {
      Into.resize(F.Nodes.size());
      for (ArcId Id : F.Arcs.ids())
        Into[F.Arcs[Id].To].push_back(Id);
    }
    NodeId Start = F.Accesses[Read].At;
    // Each node with whether it is in a callee that has returned.
    std::vector<std::pair<NodeId, bool>> Work{{Start, false}};
    llvm::DenseSet<NodeId> Seen;
    auto Add = [&](NodeId N, bool Returned) {
      if (llvm::is_contained(F.held(N), F.held(Start).back()) &&
          Seen.insert(N).second)
        Work.emplace_back(N, Returned);
    };
    for (size_t I = 0; I < Work.size() && Shared.Steps.spend(); ++I) {
      auto [At, Returned] = Work[I];
      const Node &N = F.Nodes[At];
      for (uint32_t A = N.FirstAccess; A < (I ? N.EndAccess : Read.index());
           ++A)
        if (mayClaim(AccessId(A), Read))
          return true;
      for (ArcId Id : Into[At]) {
        Add(F.Arcs[Id].From, Returned);
        if (F.Arcs[Id].Does.Kind == EventKind::Call)
          Add(F.Arcs[Id].Does.Exit, true);
      }
      if (!Returned && F.Activations[N.In].Entry == At)
        for (ArcId Id : F.Activations[N.In].Callers)
          if (F.Arcs[Id].Does.Kind == EventKind::Call)
            Add(F.Arcs[Id].From, false);
    }
    return false;
  }

  void ask(const Span &S, Shape Kind, std::vector<AccessId> Renewals) {
    const Access &Read = F.Accesses[S.First], &Act = F.Accesses[S.Second];
    std::vector<AccessId> Writes;
    for (AccessId Id : Others.of(S.First))
      if (Others.are(S.Second, Id) && Others.fitsInto(Id, S) &&
          !F.held(F.Accesses[Id].At).empty() &&
          undoes(Read, F.Accesses[Id], Act, Kind))
        Writes.push_back(Id);
    if (Writes.empty())
      return;
    Shared.report(
        S,
        {{{ActorA, {S.First}}, {ActorB, Writes}, {ActorA, {S.Second}}},
         std::move(Renewals)},
        Kind == Shape::WriteBack
            ? ": the value written was read in an earlier critical section"
            : ": this depends on a test in an earlier critical section");
  }

  Search &Shared;
  Context &C;
  const Flow &F;
  Rivals &Others;
  std::map<std::pair<memory::InstanceId, const ir::Instruction *>, Dependents>
      Known;
  Table<NodeId, llvm::SmallVector<ArcId, 2>> Into;
};

} // namespace

void checkShapes(Search &Shared) { ShapeCheck(Shared).run(); }

} // namespace racecheck::checks::atomicity
