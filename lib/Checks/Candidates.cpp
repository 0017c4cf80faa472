//===- Candidates.cpp - Pairs of accesses that may race -------------------===//

#include "Candidates.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;

namespace {
/// The groups of the accesses to one set of cells.
struct Place {
  CellSetId Cells;
  memory::Extent Size;
  std::vector<uint32_t> Readers, Writers;
};

class Pairing {
public:
  Pairing(Context &C, bool KeepAssumed)
      : C(C), F(C.Flow), Judge(C), KeepAssumed(KeepAssumed) {}

  std::vector<Group> run() {
    groupAccesses();
    llvm::DenseMap<memory::ObjectId, std::vector<uint32_t>> PlacesIn;
    for (uint32_t I = 0; I < Places.size(); ++I)
      for (CellId Cell : C.Pointers.Memory[Places[I].Cells]) {
        if (!C.Pointers.Memory.rootOf(Cell).Escapes)
          continue;
        std::vector<uint32_t> &In = PlacesIn[C.Pointers.Memory[Cell].Root];
        if (In.empty() || In.back() != I)
          In.push_back(I);
      }
    std::vector<uint32_t> MetBy(Places.size(), ~0u);
    for (uint32_t I = 0; I < Places.size() && !C.Steps.exhausted(); ++I) {
      if (Places[I].Writers.empty())
        continue;
      for (CellId Cell : C.Pointers.Memory[Places[I].Cells]) {
        const auto &Near = PlacesIn[C.Pointers.Memory[Cell].Root];
        C.Steps.spend(1 + Near.size() / 16);
        for (uint32_t J : Near)
          if (std::exchange(MetBy[J], I) != I)
            pairPlaces(I, J);
      }
    }
    if (!Pairs.empty())
      excuseProtocols(C, Judge.habits(), Fine, Pairs);
    llvm::erase_if(Pairs, [&](const Pair &P) { return dropped(P.Why); });
    assignBlame();
    return std::move(Fine);
  }

private:
  const Access &first(const Group &G) const { return F.Accesses[G.Members[0]]; }

  void groupAccesses() {
    std::map<std::tuple<CellSetId, uint64_t, bool, bool, bool>, uint32_t>
        PlaceOf;
    Interner<Id<Group>, std::array<uint32_t, 18>> Keys;
    for (AccessId Id : F.Accesses.ids()) {
      const Access &A = F.Accesses[Id];
      if (C.Proved->alone(A.At))
        continue;
      auto [It, IsNew] = PlaceOf.try_emplace(
          std::tuple_cat(std::make_tuple(A.Cells), A.Size.key()),
          Places.size());
      if (IsNew)
        Places.push_back({A.Cells, A.Size});
      const ir::Instruction &I = *A.Where.At;
      // Elements are judged by the function that they are used in.
      CellId Only = C.Pointers.Memory.only(A.Cells);
      bool Spread = Only && C.Pointers.Memory[Only].Spread;
      bool Here = A.Owner.has(Trait::Here), Mine = A.Owner.has(Trait::Mine);
      std::array<uint32_t, 18> Key = {
          It->second,
          uint32_t(A.Writes | A.Atomic << 1 | Judge.isAtExit(A) << 2),
          I.Flags,
          I.Name.index(),
          A.Owner.Traits,
          Spread ? C.Pointers.Instances[A.Where.In].Function.index() : 0,
          A.Owner.Loop,
          uint32_t(A.Owner.Shift),
          A.Owner.Stride,
          A.Owner.Task.index(),
          A.Covers.index(),
          F.thread(A.At).index(),
          C.Proved->running(A.At).index(),
          C.Assumed->running(A.At).index(),
          Mine ? C.Proved->children(A.At, Here).index() : 0,
          Mine ? C.Assumed->children(A.At, Here).index() : 0,
          C.Assumed->children(A.At, false).index(),
          C.Signals->passed(A.At).index()};
      uint64_t Hash = 0;
      for (uint32_t Part : Key)
        Hash = mix(Hash, Part);
      uint32_t Index = Keys.intern(Key, Hash).index();
      if (Index == Coarse.size()) {
        Coarse.emplace_back();
        Place &P = Places[It->second];
        (A.Writes ? P.Writers : P.Readers).push_back(Index);
      }
      Coarse[Index].Members.push_back(Id);
      C.Steps.spend(2);
    }
    Parts.resize(Coarse.size());
    C.Stats["groups of accesses"] += Coarse.size();
  }

  void pairPlaces(uint32_t I, uint32_t J) {
    const Place &X = Places[I], &Y = Places[J];
    if ((J < I && Y.Readers.empty()) || !C.Steps.spend() ||
        !C.Pointers.Memory.overlap(X.Cells, X.Size, Y.Cells, Y.Size))
      return;
    for (uint32_t A : X.Writers) {
      for (uint32_t B : Y.Readers)
        pairGroups(A, B);
      for (uint32_t B : Y.Writers)
        if (I < J || (I == J && A <= B))
          pairGroups(A, B);
    }
  }

  /// Splits a group by what its threads wait for and signal.
  llvm::ArrayRef<uint32_t> refine(uint32_t Index) {
    if (!Parts[Index].empty())
      return Parts[Index];
    std::map<decltype(Signals::Surroundings().key()), uint32_t> Known;
    for (AccessId Id : Coarse[Index].Members) {
      auto [It, IsNew] = Known.try_emplace(
          C.Signals->around(F.Accesses[Id].At).key(), Fine.size());
      if (IsNew) {
        Parts[Index].push_back(It->second);
        Fine.emplace_back();
      }
      Fine[It->second].Members.push_back(Id);
    }
    return Parts[Index];
  }

  void pairGroups(uint32_t X, uint32_t Y) {
    const Access &A = first(Coarse[X]), &B = first(Coarse[Y]);
    if ((A.Atomic && B.Atomic) || !C.Steps.spend())
      return;
    Excuse Cheap = Judge.judge(A, B);
    if (Cheap.Kind == Excuse::Proved || dropped(Cheap))
      return;
    for (uint32_t P : refine(X))
      for (uint32_t Q : refine(Y)) {
        if ((X == Y && Q < P) || !C.Steps.spend())
          continue;
        Excuse Best = Cheap.Kind == Excuse::None
                          ? Judge.judgeSignals(first(Fine[P]), first(Fine[Q]))
                          : Cheap;
        if (dropped(Best))
          continue;
        ++C.Stats["candidate pairs"];
        Pairs.push_back({P, Q, Best});
      }
  }

  bool dropped(Excuse E) {
    if (E.Kind != Excuse::Assumed || KeepAssumed)
      return false;
    if (C.Doubt.empty())
      C.doubt(std::string("it is assumed that ") + E.Why);
    return true;
  }

  /// The warning goes to the side with fewer locks, and then to the write,
  /// unless one warning on a read, or on an object's end, stands for many.
  void assignBlame() {
    std::vector<size_t> Lines(Fine.size()), Opposed(Fine.size());
    for (size_t I = 0; I < Fine.size(); ++I) {
      llvm::SmallDenseSet<ir::Line, 8> Seen;
      for (AccessId Id : Fine[I].Members)
        Seen.insert(F.Accesses[Id].Where.At->Where.line());
      Lines[I] = Seen.size();
    }
    for (auto [P, Q, Why] : Pairs)
      if (Why.Kind == Excuse::None) {
        Opposed[P] += Lines[Q];
        Opposed[Q] += Lines[P];
      }
    auto Blame = [&](uint32_t G) {
      const Access &A = first(Fine[G]);
      bool IsHub = Opposed[G] >= 4 * Lines[G];
      return std::make_tuple(!(IsHub && A.endsObject()), protection(A),
                             A.Atomic, !IsHub, A.Owner.has(Veiled), !A.Writes);
    };
    for (auto [P, Q, Why] : Pairs) {
      bool Swap = Blame(Q) < Blame(P);
      Fine[Swap ? Q : P].Partners.push_back({Swap ? P : Q, Why});
    }
  }

  unsigned protection(const Access &A) const {
    unsigned Locks = 0;
    for (const Cover &Held : F.Covers[A.Covers])
      Locks += Held.How == Relation::Foreign || (Held.Held.Shared && A.Writes)
                   ? 1
                   : 2;
    return Locks;
  }

  Context &C;
  const Flow &F;
  Excuses Judge;
  bool KeepAssumed;
  std::vector<Place> Places;
  std::vector<Pair> Pairs;
  std::vector<Group> Coarse, Fine;
  std::vector<std::vector<uint32_t>> Parts;
};
} // namespace

std::vector<Group> checks::findCandidates(Context &C, bool KeepAssumed) {
  StageTimer Timer("candidates", C.Steps, C.Stats);
  return Pairing(C, KeepAssumed).run();
}
