//===- Partition.cpp - Which units make up which program ------------------===//

#include "racecheck/IR/Partition.h"
#include "racecheck/IR/Link.h"
#include "llvm/ADT/DenseMap.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringMap.h"
#include <unordered_set>

using namespace llvm;

namespace racecheck::ir {

Interface interfaceOf(const Program &Code) {
  Interface Result;
  for (const Function &F : Code.Functions) {
    Result.HasMain |= F.Kind == Role::Main && F.hasBody();
    Result.RunsAtStart |= isDynamicInitializer(F);
    if (F.Link == Linkage::Internal || !F.Symbol)
      continue;
    auto &List = !F.hasBody()                ? Result.Needed
                 : F.Link == Linkage::Merged ? Result.Shared
                                             : Result.Exclusive;
    List.push_back(Code.Strings[F.Symbol]);
  }
  for (const Global &G : Code.Globals)
    if (G.Link != Linkage::Internal && G.Symbol)
      (G.Defined ? Result.Shared : Result.Needed)
          .push_back(Code.Strings[G.Symbol]);
  return Result;
}

namespace {

/// The length of the directory that two paths share.
size_t nearness(StringRef A, StringRef B) {
  auto End = std::mismatch(A.begin(), A.end(), B.begin(), B.end()).first;
  return A.take_front(End - A.begin()).rfind('/') + 1;
}

/// A program while its units are gathered.
struct Draft {
  UnitGroup Group;
  std::unordered_set<uint64_t> Contents;
  /// Whether the definition of each symbol is exclusive.
  DenseMap<StringRef, bool> Defined;
  size_t Resolved = 0; ///< The needs of this many units have been looked up.
};

class Partitioner {
public:
  explicit Partitioner(const Table<UnitId, Interface> &Units) : Units(Units) {
    for (UnitId U : Units.ids()) {
      const Interface &Unit = Units[U];
      if (!Unit.Target.empty())
        Targets[Unit.Target].push_back(U);
      if (Unit.HasMain)
        Mains.push_back(U);
      else
        for (StringRef Symbol :
             concat<const std::string>(Unit.Exclusive, Unit.Shared))
          Definers[Symbol].push_back(U);
    }
    // A linker takes `main` from an archive only if nothing else has one.
    if (any_of(Mains, [&](UnitId U) { return !Units[U].Lazy; }))
      erase_if(Mains, [&](UnitId U) { return Units[U].Lazy; });
  }

  std::vector<UnitGroup> run() {
    bool IsOneProgram = Mains.size() == 1 && Units[Mains[0]].Target.empty();
    for (UnitId Main : Mains) {
      Draft &Program = Drafts.emplace_back();
      Program.Group.Main = Main;
      addWithTarget(Program, Main);
      if (!IsOneProgram)
        resolve(Program);
    }
    if (IsOneProgram)
      gatherRest(Drafts.front());
    for (UnitId U : Units.ids())
      if (isLeftOver(U) && Units[U].RunsAtStart)
        adopt(U);
    for (UnitId U : Units.ids())
      if (isLeftOver(U))
        gatherRest(Drafts.emplace_back());

    std::vector<UnitGroup> Groups;
    for (Draft &Program : Drafts) {
      llvm::sort(Program.Group.Units);
      Groups.push_back(std::move(Program.Group));
    }
    return Groups;
  }

private:
  bool isOptional(UnitId U) const { return Units[U].Lazy && !Mains.empty(); }

  bool isLeftOver(UnitId U) const {
    return !isOptional(U) && !Placed.count(Units[U].Content);
  }

  bool fits(const Draft &Program, UnitId U) const {
    return !Program.Contents.count(Units[U].Content) && !Units[U].HasMain &&
           none_of(Units[U].Exclusive, [&](StringRef Symbol) {
             return Program.Defined.lookup(Symbol);
           });
  }

  void add(Draft &Program, UnitId U) {
    if (!Program.Contents.insert(Units[U].Content).second)
      return;
    Program.Group.Units.push_back(U);
    Placed.insert(Units[U].Content);
    for (StringRef Symbol : Units[U].Exclusive)
      Program.Defined[Symbol] = true;
    for (StringRef Symbol : Units[U].Shared)
      Program.Defined.try_emplace(Symbol, false);
  }

  void addWithTarget(Draft &Program, UnitId U) {
    add(Program, U);
    auto Target = Targets.find(Units[U].Target);
    if (Target != Targets.end())
      for (UnitId Sibling : Target->second)
        if (!Units[Sibling].HasMain)
          add(Program, Sibling);
  }

  /// Adds the units that the program needs, as a linker does from archives.
  void resolve(Draft &Program) {
    while (Program.Resolved < Program.Group.Units.size()) {
      const Interface &User = Units[Program.Group.Units[Program.Resolved++]];
      for (StringRef Symbol : User.Needed)
        if (!Program.Defined.count(Symbol))
          if (UnitId Definer = bestDefiner(Program, User, Symbol))
            add(Program, Definer);
    }
  }

  UnitId bestDefiner(const Draft &Program, const Interface &User,
                     StringRef Symbol) const {
    auto Candidates = Definers.find(Symbol);
    if (Candidates == Definers.end())
      return {};
    auto Score = [&](UnitId U) {
      bool SameTarget = !User.Target.empty() && Units[U].Target == User.Target;
      return std::make_tuple(SameTarget, !isInExecutable(U),
                             nearness(Units[U].Source, User.Source));
    };
    UnitId Best;
    for (UnitId U : Candidates->second)
      if ((!Best || Score(Best) < Score(U)) && fits(Program, U))
        Best = U;
    return Best;
  }

  /// Whether the unit's target has a `main`, so that no other links to it.
  bool isInExecutable(UnitId U) const {
    return !Units[U].Target.empty() && any_of(Mains, [&](UnitId Main) {
      return Units[Main].Target == Units[U].Target;
    });
  }

  /// Adds all that fits of the units that are in no group yet.
  void gatherRest(Draft &Program) {
    std::vector<UnitId> Rest;
    for (UnitId U : Units.ids())
      if (isLeftOver(U))
        Rest.push_back(U);
    for (UnitId U : Rest)
      if (fits(Program, U))
        addWithTarget(Program, U);
    resolve(Program);
  }

  /// Nothing needs a unit that registers itself at start-up, as tests and
  /// plugins do. It joins the program that has the most of what it needs.
  void adopt(UnitId U) {
    Draft *Best = nullptr;
    std::pair<ptrdiff_t, size_t> BestScore;
    for (Draft &Program : Drafts) {
      auto Score = std::make_pair(
          count_if(Units[U].Needed,
                   [&](StringRef S) { return Program.Defined.count(S); }),
          nearness(Units[U].Source, Units[Program.Group.Main].Source));
      if (Score.first && BestScore < Score && fits(Program, U)) {
        Best = &Program;
        BestScore = Score;
      }
    }
    if (!Best)
      return;
    addWithTarget(*Best, U);
    resolve(*Best);
  }

  const Table<UnitId, Interface> &Units;
  std::vector<UnitId> Mains;
  StringMap<SmallVector<UnitId, 1>> Definers, Targets;
  std::unordered_set<uint64_t> Placed; ///< Contents that are in some draft.
  std::vector<Draft> Drafts;
};

} // namespace

std::vector<UnitGroup> partition(const Table<UnitId, Interface> &Units) {
  return Partitioner(Units).run();
}

} // namespace racecheck::ir
