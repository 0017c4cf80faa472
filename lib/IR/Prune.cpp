//===- Prune.cpp - What is left of a program that can run -----------------===//

#include "racecheck/IR/Prune.h"
#include "Fields.h"
#include "llvm/ADT/DenseMap.h"
#include "llvm/ADT/STLExtras.h"

using namespace llvm;

namespace racecheck::ir {
namespace {

class Pruner {
public:
  explicit Pruner(Program &From)
      : From(From), Strings(From.Strings.size()), Terms(From.Terms.size()),
        Globals(From.Globals.size()), Functions(From.Functions.size()),
        DispatchTables(From.DispatchTables.size()) {}

  Program run() {
    bool HasMain = any_of(From.Functions, [](const Function &F) {
      return F.Kind == Role::Main && F.hasBody();
    });
    for (FunctionId F : From.Functions.ids())
      if (Role Kind = From.Functions[F].Kind; !HasMain || Kind == Role::Main ||
                                              Kind == Role::Initializer ||
                                              Kind == Role::Finalizer)
        take(F);
    for (size_t Next = 0; Next < Found.size(); ++Next) {
      Function &F = From.Functions[Found[Next]];
      take(F);
      To.Functions.add(std::move(F));
    }
    take(From.AtomicSets);
    To.AtomicSets = std::move(From.AtomicSets);
    return std::move(To);
  }

private:
  /// Moves the entity to the new program if it is not there yet.
  template <typename IdT, typename T>
  void move(IdT &Old, Table<IdT, IdT> &New, Table<IdT, T> Program::*Entities) {
    if (!Old)
      return;
    if (!New[Old]) {
      T &Entity = (From.*Entities)[Old];
      take(Entity);
      New[Old] = (To.*Entities).add(std::move(Entity));
    }
    Old = New[Old];
  }

  template <typename IdT> void takeNumber(Term &T) {
    auto Entity = T.as<IdT>();
    take(Entity);
    T.Number = Entity.index();
  }

  // Each of these renumbers the value, and keeps what it refers to.
  void take(std::string &) {}
  void take(StringId &S) { move(S, Strings, &Program::Strings); }
  void take(TermId &T) { move(T, Terms, &Program::Terms); }
  void take(GlobalId &G) { move(G, Globals, &Program::Globals); }
  void take(DispatchId &D) {
    move(D, DispatchTables, &Program::DispatchTables);
  }
  void take(FunctionId &F) {
    if (!Functions[F]) {
      Functions[F] = FunctionId(static_cast<uint32_t>(Found.size()));
      Found.push_back(F);
    }
    F = Functions[F];
  }
  template <typename T> void take(T &Value) {
    if constexpr (IsSequence<T>) {
      for (auto &Item : Value)
        take(Item);
    } else if constexpr (std::is_class_v<T> && !IsId<T>) {
      forEachField(Value, [this](auto &Field) { this->take(Field); });
    }
    if constexpr (std::is_same_v<T, Term>) {
      if (Value.Kind == TermKind::Global)
        takeNumber<GlobalId>(Value);
      else if (Value.Kind == TermKind::Function)
        takeNumber<FunctionId>(Value);
      else if (Value.Kind == TermKind::Dispatch)
        takeNumber<DispatchId>(Value);
    }
  }

  Program &From;
  Program To;
  /// From the old ids to the new.
  Table<StringId, StringId> Strings;
  Table<TermId, TermId> Terms;
  Table<GlobalId, GlobalId> Globals;
  Table<FunctionId, FunctionId> Functions;
  Table<DispatchId, DispatchId> DispatchTables;
  std::vector<FunctionId> Found; ///< The old ids, in the new order.
};

} // namespace

Program prune(Program Code) { return Pruner(Code).run(); }

Outline outline(Program Code) {
  DenseMap<Line, uint32_t> Rank;
  forEachPosition(Code, [&](Position &P) { Rank[P.line()]; });
  std::vector<Line> Lines;
  for (auto &[Used, Unset] : Rank)
    Lines.push_back(Used);
  llvm::sort(Lines, [&](Line A, Line B) {
    return A.first == B.first ? A.second < B.second
                              : Code.text(A.first) < Code.text(B.first);
  });

  Outline Result;
  for (auto [File, Number] : Lines) {
    Result.Lines.push_back(Code.locate({File, Number}));
    Rank[{File, Number}] = static_cast<uint32_t>(Result.Lines.size());
  }
  forEachPosition(Code, [&](Position &P) { P.Line = Rank[P.line()]; });
  Result.Hash = hashCode(Code);
  return Result;
}

} // namespace racecheck::ir
