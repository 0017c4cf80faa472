//===- Units.cpp - Atomicity patterns in units of work --------------------===//

#include "../Story.h"
#include "Search.h"
#include "racecheck/Engines/Patterns.h"
#include "racecheck/Support/Text.h"
#include "llvm/ADT/StringMap.h"

using namespace racecheck::abstraction;
using namespace racecheck::engines;

namespace racecheck::checks::atomicity {

std::vector<ActivationId> findUnits(Context &C) {
  const memory::Cells &Memory = C.Pointers.Memory;
  llvm::DenseSet<memory::ObjectId> HasMutex;
  if (C.Opts.InferUnits)
    for (const Arc &A : C.Flow.Arcs)
      if (A.Does.Kind == EventKind::Acquire && A.Does.Holding != HoldKind::Once)
        for (CellId Lock : Memory[A.Does.Object])
          HasMutex.insert(Memory[Lock].Object);

  auto IsUnit = [&](memory::InstanceId In) {
    const ir::Function &F = C.Pointers.function(In);
    if (F.UnitOfWork)
      return true;
    if (F.Kind != ir::Role::Helper &&
        llvm::any_of(C.Opts.Units, [&](const std::string &Pattern) {
          return matchesGlob(Pattern, C.Program.text(F.Name));
        }))
      return true;
    return C.Opts.InferUnits && F.Kind == ir::Role::Method && F.Public &&
           llvm::any_of(Memory[C.Pointers.cells(In, ir::RegisterId(0))],
                        [&](CellId This) {
                          return HasMutex.count(Memory[This].Object);
                        });
  };
  std::vector<ActivationId> Units;
  for (ActivationId Id : C.Flow.Activations.ids())
    if (IsUnit(C.Flow.Activations[Id].Instance))
      Units.push_back(Id);
  return Units;
}

namespace {

class UnitCheck {
public:
  UnitCheck(Search &Shared, llvm::ArrayRef<ActivationId> Units)
      : Shared(Shared), C(Shared.C), F(C.Flow), Others(Shared.Others),
        Units(Units), UnitOf(F.Activations.size()) {
    for (const ir::AtomicSetMember &Entry : C.Program.AtomicSets)
      NamedSets[C.Program.text(Entry.Member)] = Entry.Set;
  }

  void run() {
    findEnclosingUnits();
    for (AccessId Id : F.Accesses.ids())
      if (UnitOf[F.Nodes[F.Accesses[Id].At].In] && !Shared.Steps.exhausted() &&
          !Others.of(Id).empty())
        findSpans(Id);
    for (const Pattern &P : atomicityPatterns())
      for (const auto &Entry : Spans)
        for (const Stretch &S : Entry.second)
          if (Shared.Steps.spend())
            tryPattern(P, S);
  }

private:
  struct Stretch : Span {
    bool OnOnePlace = false;
  };

  void findEnclosingUnits() {
    Table<ActivationId, std::vector<ActivationId>> Callees(UnitOf.size());
    for (const Arc &A : F.Arcs)
      if (A.Does.Kind == EventKind::Call)
        Callees[F.Nodes[A.From].In].push_back(A.Does.Callee);
    std::vector<ActivationId> Work(Units.begin(), Units.end());
    for (ActivationId Unit : Units)
      UnitOf[Unit] = Unit;
    for (size_t I = 0; I < Work.size(); ++I)
      for (ActivationId Callee : Callees[Work[I]])
        if (!UnitOf[Callee]) {
          UnitOf[Callee] = UnitOf[Work[I]];
          Work.push_back(Callee);
        }
  }

  bool isOneAtomicSet(const Span &S) {
    const Access &A = F.Accesses[S.First], &B = F.Accesses[S.Second];
    ir::StringId OfA = NamedSets.lookup(dataName(C, A));
    ir::StringId OfB = NamedSets.lookup(dataName(C, B));
    if (OfA || OfB)
      return OfA == OfB;
    bool OneMutex = llvm::any_of(F.held(A.At), [&](const Hold &X) {
      return llvm::any_of(F.held(B.At),
                          [&](const Hold &Y) { return X.Lock == Y.Lock; });
    });
    const memory::Cells &Memory = C.Pointers.Memory;
    bool Definite = Memory.only(A.Cells) && Memory.only(B.Cells);
    auto IsGlobal = [&](CellId Cell) {
      return Memory.rootOf(Cell).Kind == memory::ObjectKind::Global;
    };
    for (CellId X : Memory[A.Cells])
      for (CellId Y : Memory[B.Cells])
        if (Memory[X].Root == Memory[Y].Root)
          return (Definite && Memory.rootOf(X).Unique) ||
                 areSpeltAlike(C.Pointers, S.ToFirst, S.ToSecond, Part::Object);
    return Definite && OneMutex && IsGlobal(Memory.only(A.Cells)) &&
           IsGlobal(Memory.only(B.Cells));
  }

  void findSpans(AccessId From) {
    Walk Way(F, From, [&](ActivationId In) { return bool(UnitOf[In]); });
    Way.run(
        [&](AccessId To) {
          if (Others.of(To).empty())
            return true;
          Shared.Steps.spend(SpanCost);
          Stretch S{Way.span(To)};
          S.OnOnePlace = Others.isOnePlace(S);
          if (S.OnOnePlace || isOneAtomicSet(S))
            Spans[From].push_back(std::move(S));
          return true;
        },
        Shared.Steps);
  }

  /// Fills in what B can do in the steps `Theirs`. Returns whether it can.
  bool findOtherUnit(llvm::ArrayRef<PatternStep> Steps, const Span &Ours,
                     llvm::ArrayRef<size_t> Theirs, Interleaving &Asked) {
    auto Matches = [&](AccessId Id, size_t Step) {
      return F.Accesses[Id].Writes == Steps[Step].Writes &&
             Others.are(Steps[Step].Location ? Ours.Second : Ours.First, Id) &&
             (Step + 1 == Steps.size() || Others.fitsInto(Id, Ours));
    };
    std::vector<AccessId> &Firsts = Asked.Steps[Theirs.front()].Choices;
    for (AccessId Id :
         Others.of(Steps[1].Location ? Ours.Second : Ours.First)) {
      if (!Shared.Steps.spend() || !Matches(Id, Theirs.front()))
        continue;
      if (Theirs.size() == 1 && Others.are(Ours.Second, Id))
        Firsts.push_back(Id);
      auto From = Spans.find(Id);
      if (Theirs.size() == 1 || From == Spans.end())
        continue;
      bool Alternates = Theirs.back() + 1 == Steps.size();
      Shared.Steps.spend(From->second.size());
      for (const Stretch &S : From->second)
        if (!S.OnOnePlace && Matches(S.Second, Theirs.back()) &&
            (!Alternates || Others.fitsInto(Ours.Second, S))) {
          Firsts.push_back(Id);
          Asked.Steps[Theirs.back()].Choices.push_back(S.Second);
        }
    }
    return !Firsts.empty();
  }

  void tryPattern(const Pattern &P, const Stretch &S) {
    llvm::SmallVector<PatternStep, 4> Steps = P.steps();
    if (S.OnOnePlace != (Steps.size() == 3))
      return;
    Interleaving Asked{{}, {}, Units};
    llvm::SmallVector<size_t, 2> Theirs;
    for (size_t I = 0; I < Steps.size(); ++I) {
      AccessId Ours = I ? S.Second : S.First;
      Asked.Steps.push_back({Steps[I].By});
      if (Steps[I].By == ActorB)
        Theirs.push_back(I);
      else if (F.Accesses[Ours].Writes == Steps[I].Writes)
        Asked.Steps.back().Choices = {Ours};
      else
        return;
    }

    // One warning tells that a unit does not protect a place.
    const ir::Function &Unit =
        C.Pointers.function(F.Activations[UnitOf[S.Meeting]].Instance);
    std::pair First(&Unit, dataName(C, F.Accesses[S.First]));
    std::pair Second(&Unit, dataName(C, F.Accesses[S.Second]));
    if (Done.count(First) || Done.count(Second) || Shared.isReported(S) ||
        !findOtherUnit(Steps, S, Theirs, Asked))
      return;
    std::string Name = quoted(C.Program.text(Unit.Name));
    if (Shared.report(S, Asked, " in " + Name + ": " + P.Name.str(),
                      Note{C.Program.locate(Unit.Where),
                           Name + " is a unit of work, and no serial order " +
                               "gives the pattern " + quoted(P.Text)}))
      Done.insert({First, Second});
  }

  static constexpr unsigned SpanCost = 16;

  Search &Shared;
  Context &C;
  const Flow &F;
  Rivals &Others;
  llvm::ArrayRef<ActivationId> Units;
  /// The innermost unit that an activation can run in, if any.
  Table<ActivationId, ActivationId> UnitOf;
  llvm::StringMap<ir::StringId> NamedSets;
  /// Within one unit and one atomic set, by their first access.
  std::map<AccessId, std::vector<Stretch>> Spans;
  std::set<std::pair<const ir::Function *, std::string>> Done;
};

} // namespace

void checkUnits(Search &Shared, llvm::ArrayRef<ActivationId> Units) {
  if (!Units.empty())
    UnitCheck(Shared, Units).run();
}

} // namespace racecheck::checks::atomicity
