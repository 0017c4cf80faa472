//===- Link.cpp - Makes one program of many units -------------------------===//

#include "racecheck/IR/Link.h"
#include "Fields.h"
#include "racecheck/IR/Builder.h"
#include "llvm/ADT/DenseMap.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringMap.h"

using namespace llvm;

namespace racecheck::ir {

struct Linker::State {
  Program Code;
  Builder Build{Code};
  /// By their encoding.
  StringMap<DispatchId> DispatchTables;
  /// By their symbol.
  DenseMap<StringId, FunctionId> Functions;
  DenseMap<StringId, GlobalId> Globals;
  DenseSet<std::pair<StringId, StringId>> AtomicSets;
};

namespace {

/// Of the entities with one symbol, the first of the highest rank stands.
enum class Rank { Declared, Merged, Defined };

Rank rankOf(bool IsDefinition, Linkage Link) {
  if (!IsDefinition)
    return Rank::Declared;
  return Link == Linkage::Merged ? Rank::Merged : Rank::Defined;
}
Rank rankOf(const Function &F) { return rankOf(F.hasBody(), F.Link); }
Rank rankOf(const Global &G) { return rankOf(G.Defined, G.Link); }

/// Moves the initialisers that only store constants before the others.
void orderInitializers(Program &Code) {
  std::vector<FunctionId> Slots;
  for (FunctionId F : Code.Functions.ids())
    if (Code.Functions[F].Kind == Role::Initializer)
      Slots.push_back(F);
  std::vector<FunctionId> Order = Slots;
  std::stable_partition(Order.begin(), Order.end(), [&](FunctionId F) {
    return !isDynamicInitializer(Code.Functions[F]);
  });

  std::vector<Function> Bodies;
  for (FunctionId F : Order)
    Bodies.push_back(std::move(Code.Functions[F]));
  DenseMap<FunctionId, FunctionId> Moved;
  for (size_t I = 0; I < Slots.size(); ++I) {
    Code.Functions[Slots[I]] = std::move(Bodies[I]);
    Moved[Order[I]] = Slots[I];
  }

  // A function with the `constructor` attribute may be called as well.
  for (Term &T : Code.Terms)
    if (T.Kind == TermKind::Function)
      if (FunctionId To = Moved.lookup(T.as<FunctionId>()))
        T.Number = To.index();
  for (DispatchTable &Methods : Code.DispatchTables)
    for (DispatchTable::Entry &Method : Methods.Entries)
      if (FunctionId To = Moved.lookup(Method.Target))
        Method.Target = To;
}

} // namespace

/// Moves one unit into the linked program.
class Linker::Importer {
public:
  Importer(State &Linked, Program &From, const PathMap &RenameFile)
      : Linked(Linked), To(Linked.Code), From(From), RenameFile(RenameFile),
        Strings(From.Strings.size()), Files(From.Strings.size()) {}

  void run() {
    // Each table refers only to those before it, and to its own earlier terms.
    for (const Global &G : From.Globals)
      Globals.add(place(G, Linked.Globals, To.Globals));
    for (const Function &F : From.Functions)
      Functions.add(place(F, Linked.Functions, To.Functions));
    for (DispatchTable &Methods : From.DispatchTables) {
      renumber(Methods);
      DispatchId &Slot = Linked.DispatchTables[encode(Methods)];
      if (!Slot)
        Slot = To.DispatchTables.add(std::move(Methods));
      DispatchTables.add(Slot);
    }
    for (Term &T : From.Terms) {
      renumberTerm(T);
      Terms.add(Linked.Build.term(T));
    }

    for (GlobalId G : From.Globals.ids())
      merge(From.Globals[G], To.Globals[Globals[G]]);
    for (FunctionId F : From.Functions.ids())
      merge(From.Functions[F], To.Functions[Functions[F]]);
    for (AtomicSetMember &Member : From.AtomicSets) {
      renumber(Member);
      if (Linked.AtomicSets.insert({Member.Member, Member.Set}).second)
        To.AtomicSets.push_back(Member);
    }
  }

private:
  /// The id that a function or global has in the linked program. A new one is
  /// left blank, for `merge` to fill in.
  template <typename IdT, typename T>
  IdT place(const T &Entity, DenseMap<StringId, IdT> &Symbols,
            Table<IdT, T> &Entities) {
    if (Entity.Link == Linkage::Internal || !string(Entity.Symbol))
      return Entities.add(T());
    IdT &Slot = Symbols[string(Entity.Symbol)];
    if (!Slot)
      Slot = Entities.add(T());
    return Slot;
  }

  template <typename T> void keepBetter(T &New, T &Old) {
    bool OldIsBlank = Old.Link == Linkage::Internal;
    if (!OldIsBlank && rankOf(New) <= rankOf(Old))
      return;
    renumber(New);
    Old = std::move(New);
  }

  void merge(Global &New, Global &Old) {
    // Tentative definitions may differ in size.
    uint64_t Size = std::max(New.Size, Old.Size);
    keepBetter(New, Old);
    Old.Size = Size;
  }

  void merge(Function &New, Function &Old) {
    // Only one declaration need be marked.
    bool UnitOfWork = New.UnitOfWork || Old.UnitOfWork;
    keepBetter(New, Old);
    Old.UnitOfWork = UnitOfWork;
  }

  StringId string(StringId S) {
    if (S && !Strings[S])
      Strings[S] = Linked.Build.string(From.Strings[S]);
    return S ? Strings[S] : S;
  }

  StringId file(StringId S) {
    if (!S || !RenameFile)
      return string(S);
    if (!Files[S])
      Files[S] = Linked.Build.string(RenameFile(From.Strings[S]));
    return Files[S];
  }

  void renumberTerm(Term &T) {
    renumber(T);
    if (T.Kind == TermKind::Global)
      T.Number = Globals[T.as<GlobalId>()].index();
    else if (T.Kind == TermKind::Function)
      T.Number = Functions[T.as<FunctionId>()].index();
    else if (T.Kind == TermKind::Dispatch)
      T.Number = DispatchTables[T.as<DispatchId>()].index();
  }

  template <typename IdT>
  static void renumberId(IdT &Old, const Table<IdT, IdT> &New) {
    if (Old)
      Old = New[Old];
  }
  void renumber(StringId &S) { S = string(S); }
  void renumber(Position &P) { P.File = file(P.File); }
  void renumber(TermId &T) { renumberId(T, Terms); }
  void renumber(GlobalId &G) { renumberId(G, Globals); }
  void renumber(FunctionId &F) { renumberId(F, Functions); }
  void renumber(DispatchId &D) { renumberId(D, DispatchTables); }
  /// The remaining ids are numbered within their function, and stay.
  template <typename T> void renumber(T &Value) {
    if constexpr (IsSequence<T>) {
      for (auto &Item : Value)
        renumber(Item);
    } else if constexpr (std::is_class_v<T> && !IsId<T>) {
      forEachField(Value, [this](auto &Field) { this->renumber(Field); });
    }
  }

  State &Linked;
  Program &To, &From;
  const PathMap &RenameFile;
  /// From the unit's ids to the linked program's.
  Table<StringId, StringId> Strings, Files;
  Table<TermId, TermId> Terms;
  Table<GlobalId, GlobalId> Globals;
  Table<FunctionId, FunctionId> Functions;
  Table<DispatchId, DispatchId> DispatchTables;
};

Linker::Linker() : Linked(std::make_unique<State>()) {}
Linker::~Linker() = default;

void Linker::add(Program Code, const PathMap &RenameFile) {
  Importer(*Linked, Code, RenameFile).run();
}

Program Linker::finish() && {
  Program Result = std::move(Linked->Code);
  Linked.reset();
  orderInitializers(Result);
  return Result;
}

void relocate(Program &Code,
              const std::function<Location(const Location &)> &Move) {
  Builder Build(Code);
  forEachPosition(Code, [&](Position &Where) {
    Location To = Move(Code.locate(Where));
    Where = {Build.string(To.File), To.Line, To.Column};
  });
}

bool isDynamicInitializer(const Function &F) {
  auto StoresConstant = [](const Instruction &I) {
    return I.Kind == Op::Assign ||
           (I.Kind == Op::Store && I.has(Flag::Unchecked));
  };
  return F.Kind == Role::Initializer && any_of(F.Blocks, [&](const Block &B) {
           return !all_of(B.Instructions, StoresConstant);
         });
}

} // namespace racecheck::ir
