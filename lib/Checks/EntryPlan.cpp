//===- EntryPlan.cpp - What a careful client would call -------------------===//
//
// A race that needs the client to misuse the unit is a false alarm. So each
// public function gets a phase from what it does, and only those that do
// nothing to the life of threads and locks are called freely.
//
//===----------------------------------------------------------------------===//

#include "EntryPlan.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/MapVector.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/ADT/StringSet.h"

using namespace llvm;
using namespace racecheck::ir;

namespace racecheck::entry {
namespace {

enum class Phase { Init, Start, Use, Stop, End };

/// The name without its scopes and template arguments.
StringRef baseName(StringRef Name) {
  int Depth = 0;
  size_t Start = 0, End = Name.size();
  for (size_t I = 0; I < Name.size(); ++I) {
    if (Depth == 0 && Name.substr(I, 8) == "operator")
      return Name.substr(I);
    if (Name[I] == '<' && Depth++ == 0)
      End = I;
    Depth -= Name[I] == '>';
    if (Name[I] == ':' && Depth == 0)
      Start = I + 1, End = Name.size();
  }
  return Name.slice(Start, End);
}

/// Whether one of the words of `poolInit` or `pool_init` is among `Words`.
bool hasWord(StringRef Name, std::initializer_list<StringRef> Words) {
  std::string Snake = convertToSnakeFromCamelCase(baseName(Name));
  SmallVector<StringRef, 8> Parts;
  SplitString(Snake, Parts, "_0123456789");
  return any_of(Parts, [&](StringRef Part) {
    return is_contained(Words, StringRef(Part.lower()));
  });
}

class Planner {
public:
  Planner(const Program &P, const EffectTable &All) : P(P), All(All) {
    for (FunctionId Id : P.Functions.ids()) {
      const Function &F = P.Functions[Id];
      if (!F.hasBody())
        continue;
      StringId Class = F.Parameters.empty() ? StringId() : recordAt(F, 0);
      if (F.Kind == Role::Plain && isCallable(Id))
        Free.push_back(Id);
      else if (Class && F.Kind == Role::Constructor && !F.System)
        Classes[Class].Constructors.push_back(Id);
      else if (Class && F.Kind == Role::Destructor && All[Id].Offered)
        Classes[Class].Destructor = Id;
      else if (Class && F.Kind == Role::Method && isCallable(Id))
        Classes[Class].Methods.push_back(Id);
      StartsEarly |= F.Kind == Role::Initializer && !All[Id].Spawns.empty();
    }
  }

  std::vector<Scenario> run() {
    std::vector<Scenario> Result;
    if (any_of(Free, [&](FunctionId F) { return matters(F); }))
      Result.push_back(planFreeFunctions());
    for (const auto &[Name, Members] : Classes)
      planClass(Name, Members, Result);
    return Result;
  }

private:
  struct Class {
    std::vector<FunctionId> Constructors, Methods;
    FunctionId Destructor;
  };

  StringRef name(FunctionId F) const { return P.text(P.Functions[F].Name); }

  StringId record(ValueType Type) const {
    return P.text(Type.Pointee) == "void" ? StringId() : Type.Pointee;
  }
  StringId recordAt(const Function &F, size_t Parameter) const {
    return record(F.Parameters[Parameter]);
  }
  /// How many parameters point to the record.
  size_t takes(FunctionId F, StringId Record) const {
    return count_if(P.Functions[F].Parameters,
                    [&](ValueType Type) { return Type.Pointee == Record; });
  }

  bool matters(FunctionId F) const {
    return F && (StartsEarly || All[F].synchronises());
  }

  /// Public, and not evidently a part of the unit's own machinery.
  bool isCallable(FunctionId F) const {
    const Effects &E = All[F];
    if (!E.Offered || E.OnlyInThreads || !E.isBalanced() ||
        baseName(name(F)) == "operator=")
      return false;
    auto IsGuard = [&](ValueType Type) {
      return hasWord(P.text(Type.Pointee), {"lock", "guard", "locker"});
    };
    return E.Acquires ||
           (!E.OnlyUnderLock && none_of(P.Functions[F].Parameters, IsGuard) &&
            !hasWord(name(F), {"locked", "unlocked", "nolock", "unsafe"}));
  }

  bool calls(FunctionId From, FunctionId To) const {
    DenseSet<FunctionId> Seen;
    for (SmallVector<FunctionId> Work = {From}; !Work.empty();)
      for (FunctionId Callee : All[Work.pop_back_val()].Callees)
        if (Seen.insert(Callee).second)
          Work.push_back(Callee);
    return Seen.count(To);
  }

  //===--- Subjects -------------------------------------------------------===//

  /// Adds the bases that a constructor constructs, at any depth.
  void findBases(FunctionId Constructor, int64_t Offset, Subject &S) const {
    for (const Block &B : P.Functions[Constructor].Blocks)
      for (const Instruction &I : B.Instructions) {
        FunctionId Callee = directCallee(P, I);
        if (!Callee || I.Kind != Op::Call || !I.operand(1) ||
            P.Functions[Callee].Kind != Role::Constructor ||
            P.Functions[Callee].Parameters.empty())
          continue;
        const Term *Object = &P.Terms[I.Operands[1]];
        int64_t At = Offset;
        for (; Object->Kind == TermKind::Field && !Object->Name;
             Object = &P.Terms[Object->Left])
          At += Object->Number;
        std::pair Base(recordAt(P.Functions[Callee], 0), At);
        if (Object->Kind != TermKind::Register || Object->Number != 0 ||
            is_contained(make_first_range(S.Bases), Base.first))
          continue;
        S.Bases.push_back(Base);
        findBases(Callee, At, S);
      }
  }

  /// The constructors worth trying: for each set of threads that they start,
  /// the one with the most parameters.
  std::vector<FunctionId> constructorsOf(StringId Name) const {
    std::vector<FunctionId> Given = Classes.lookup(Name).Constructors, Chosen;
    erase_if(Given, [&](FunctionId F) { return takes(F, Name) > 1; });
    auto Rank = [&](FunctionId F) {
      return std::make_tuple(P.Functions[F].Public, All[F].Spawns.count(),
                             P.Functions[F].Parameters.size());
    };
    stable_sort(Given,
                [&](FunctionId A, FunctionId B) { return Rank(B) < Rank(A); });
    for (FunctionId F : Given)
      if (Chosen.empty() ||
          (P.Functions[F].Public && none_of(Chosen, [&](FunctionId Other) {
             return All[Other].Spawns == All[F].Spawns;
           })))
        Chosen.push_back(F);
    return Chosen;
  }

  Subject constructed(ValueType Type, FunctionId Constructor) const {
    Subject S{Type, Constructor};
    if (Constructor)
      findBases(Constructor, 0, S);
    return S;
  }

  bool allocates(FunctionId F, ValueType Type) const {
    return All[F].Allocates.test(Type.PointeeSize % Effects::SizeLimit);
  }

  /// The subject as `F` would make it. Its maker is none if `F` would not.
  Subject madeBy(FunctionId Id, ValueType Type) const {
    const Function &F = P.Functions[Id];
    if (takes(Id, Type.Pointee))
      return {Type};
    if (F.Result.Pointee == Type.Pointee)
      return {Type, Id};
    if (allocates(Id, Type) && !(All[Id].Inits | All[Id].Spawns).empty())
      for (unsigned I = 0; I < F.Parameters.size() && I < Roots::Globals; ++I)
        if (All[Id].Outputs >> I & 1 && !recordAt(F, I))
          return {Type, Id, static_cast<int>(I)};
    return {Type};
  }

  Subject bestMaker(ValueType Type) const {
    Subject Best{Type};
    auto Rank = [&](const Subject &S) {
      const Effects &E = All[S.Maker];
      return std::make_tuple(!E.Spawns.empty(), !E.Inits.empty(),
                             !E.Allocates.empty(), S.Output < 0, !E.Called);
    };
    for (FunctionId F : Free)
      if (Subject S = madeBy(F, Type);
          S.Maker && (!Best.Maker || Rank(Best) < Rank(S)))
        Best = S;
    std::vector<FunctionId> Constructors = constructorsOf(Type.Pointee);
    return Best.Maker || Constructors.empty()
               ? Best
               : constructed(Type, Constructors.front());
  }

  /// The records whose locks or threads the free functions work with. Others,
  /// such as jobs and options, are new in each call.
  MapVector<StringId, ValueType> sharedRecords() const {
    MapVector<StringId, ValueType> Found;
    for (FunctionId Id : Free) {
      const Function &F = P.Functions[Id];
      for (unsigned I = 0; I < F.Parameters.size() && I < Roots::Globals; ++I)
        if (recordAt(F, I) && All[Id].Synchronised.has(I)) {
          Found.insert({recordAt(F, I), F.Parameters[I]});
          break;
        }
      if (record(F.Result) && !(All[Id].Inits | All[Id].Spawns).empty())
        Found.insert({F.Result.Pointee, F.Result});
    }
    return Found;
  }

  /// Adds the subject after those that its maker takes.
  void addSubject(StringId Record, MapVector<StringId, ValueType> &Pending,
                  Scenario &Plan) const {
    auto Next = Pending.find(Record);
    if (Next == Pending.end())
      return;
    Subject S = bestMaker(Next->second);
    Pending.erase(Next);
    if (S.Maker)
      for (ValueType Type : P.Functions[S.Maker].Parameters)
        addSubject(Type.Pointee, Pending, Plan);
    Plan.Subjects.push_back(std::move(S));
  }

  //===--- Phases ---------------------------------------------------------===//

  /// The index of the subject that is the function's first, or their number.
  size_t subjectOf(FunctionId F, const Scenario &Plan,
                   unsigned *Parameter = nullptr) const {
    const std::vector<ValueType> &Types = P.Functions[F].Parameters;
    for (unsigned I = 0; I < Types.size() && I < Roots::Globals; ++I)
      for (size_t S = 0; S < Plan.Subjects.size(); ++S)
        if (Plan.Subjects[S].Type.Pointee == Types[I].Pointee ||
            is_contained(make_first_range(Plan.Subjects[S].Bases),
                         Types[I].Pointee)) {
          if (Parameter)
            *Parameter = I;
          return S;
        }
    return Plan.Subjects.size();
  }

  Phase phaseOf(FunctionId F, const Scenario &Plan) const {
    const Effects &E = All[F];
    unsigned Parameter = Roots::Globals;
    subjectOf(F, Plan, &Parameter);
    // A container may make and destroy a lock with each of its nodes.
    bool IsLifeCycle = !E.Acquires || !E.Spawns.empty() || !E.Joins.empty();
    auto Concerns = [&](Roots Where) {
      return Where.Inside >> Parameter & 1 ||
             (IsLifeCycle && Where.has(Parameter));
    };
    bool Inits = Concerns(E.Initialised);
    if (Inits || !E.Spawns.empty())
      return Inits ? Phase::Init : Phase::Start;
    if (Concerns(E.Ended))
      return Phase::End;
    if (!E.Joins.empty())
      return Phase::Stop;
    // With locks that need no setting up, only the name tells.
    if (E.Acquires)
      return Phase::Use;
    if (hasWord(name(F),
                {"init", "initialize", "initialise", "setup", "start"}))
      return Phase::Init;
    if (hasWord(name(F), {"deinit", "uninit", "fini", "finalize", "finalise",
                          "destroy", "cleanup", "teardown", "dispose"}) ||
        (hasWord(name(F), {"free"}) && P.Functions[F].Parameters.size() < 2 &&
         !E.Ends.empty()))
      return Phase::End;
    return Phase::Use;
  }

  /// Functions that share an operation of the kind exclude each other.
  std::vector<Choice> choices(ArrayRef<FunctionId> Functions,
                              function_ref<Sites(const Effects &)> Kind) const {
    std::vector<Choice> Result;
    std::vector<Sites> Covered;
    for (FunctionId F : Functions) {
      Sites Own = Kind(All[F]);
      Own.set(F.index());
      size_t At =
          find_if(Covered, [&](const Sites &S) { return S.intersects(Own); }) -
          Covered.begin();
      Result.resize(std::max(Result.size(), At + 1));
      Covered.resize(Result.size());
      Result[At].push_back(F);
      Covered[At] |= Own;
    }
    return Result;
  }

  /// Whether calling `F` after `Earlier` would do its work a second time.
  bool repeats(FunctionId F, FunctionId Earlier, Phase When) const {
    const Effects &E = All[F], &Done = All[Earlier];
    if (When == Phase::Init)
      return calls(Earlier, F) || E.Inits.intersects(Done.Inits) ||
             E.Spawns.intersects(Done.Spawns) ||
             (E.Spawns.empty() && !Done.Spawns.empty());
    // One that joins first, or asks under a lock, knows what is running.
    return E.Spawns.intersects(Done.Spawns) && E.Joins.empty() && !E.Acquires;
  }

  /// Plans the calls that concern one subject, or with none the globals.
  void planCalls(ArrayRef<FunctionId> Functions, FunctionId Maker,
                 FunctionId Destructor, std::vector<Choice> &Setup,
                 Scenario &Plan) const {
    std::vector<FunctionId> Inits, Starts, Stops, Ends;
    for (FunctionId F : Functions) {
      Phase When = phaseOf(F, Plan);
      if (When <= Phase::Start && Maker && repeats(F, Maker, When))
        continue;
      std::vector<FunctionId> *Lists[] = {&Inits, &Starts, &Plan.Use, &Stops,
                                          &Ends};
      Lists[static_cast<int>(When)]->push_back(F);
    }
    // A step of a larger set-up or tear-down is not for the client to take.
    auto DropParts = [&](std::vector<FunctionId> &List) {
      std::vector<FunctionId> Wholes = List;
      erase_if(List, [&](FunctionId Part) {
        return any_of(Wholes, [&](FunctionId Whole) {
          return calls(Whole, Part) && !calls(Part, Whole);
        });
      });
    };
    DropParts(Inits);
    DropParts(Ends);
    erase_if(Starts, [&](FunctionId F) {
      return any_of(Inits,
                    [&](FunctionId I) { return repeats(F, I, Phase::Start); });
    });
    auto Spawning =
        moveToFront(Inits, [&](FunctionId F) { return All[F].Spawns.empty(); });
    Starts.insert(Starts.begin(), Spawning, Inits.end());
    Inits.erase(Spawning, Inits.end());
    append_range(Setup, choices(Inits, [](auto &E) { return E.Inits; }));
    append_range(Plan.Start, choices(Starts, [](auto &E) { return E.Spawns; }));

    // What is made last is finished first.
    moveToFront(Ends, [&](FunctionId F) { return !All[F].Joins.empty(); });
    std::vector<Choice> Last =
        choices(Ends, [](auto &E) { return E.Ends | E.Joins; });
    if (Destructor &&
        none_of(Ends, [&](FunctionId F) { return calls(F, Destructor); }))
      Last.push_back({Destructor});
    Plan.Finish.insert(Plan.Finish.begin(), Last.begin(), Last.end());
    Last = choices(Stops, [](auto &E) { return E.Joins; });
    Plan.Finish.insert(Plan.Finish.begin(), Last.begin(), Last.end());
  }

  template <typename PredicateT>
  static std::vector<FunctionId>::iterator
  moveToFront(std::vector<FunctionId> &List, PredicateT IsFirst) {
    return std::stable_partition(List.begin(), List.end(), IsFirst);
  }

  //===--- Scenarios ------------------------------------------------------===//

  Scenario planFreeFunctions() const {
    Scenario Plan;
    for (auto Pending = sharedRecords(); !Pending.empty();)
      addSubject(Pending.front().first, Pending, Plan);

    size_t Count = Plan.Subjects.size();
    std::vector<std::vector<FunctionId>> BySubject(Count + 1);
    for (FunctionId F : Free)
      if (none_of(Plan.Subjects, [&](const Subject &S) {
            return S.Maker == F || (madeBy(F, S.Type).Maker &&
                                    !(All[F].Inits | All[F].Spawns).empty());
          }))
        BySubject[subjectOf(F, Plan)].push_back(F);

    planCalls(BySubject[Count], {}, {}, Plan.Prepare, Plan);
    std::vector<Choice> Inits;
    for (size_t S = 0; S < Count; ++S) {
      FunctionId Maker = Plan.Subjects[S].Maker;
      bool Constructs = Maker && P.Functions[Maker].Kind == Role::Constructor;
      planCalls(BySubject[S], Maker,
                Constructs
                    ? Classes.lookup(Plan.Subjects[S].Type.Pointee).Destructor
                    : FunctionId(),
                Inits, Plan);
    }
    Plan.Start.insert(Plan.Start.begin(), Inits.begin(), Inits.end());
    // Threads that serve all objects are stopped before any object is freed.
    std::stable_partition(Plan.Finish.begin(), Plan.Finish.end(),
                          [&](const Choice &C) {
                            return phaseOf(C.front(), Plan) == Phase::Stop;
                          });
    return Plan;
  }

  /// Its own methods, and those of its bases that it does not hide.
  std::vector<FunctionId> methodsOf(const Class &Members,
                                    const Subject &S) const {
    std::vector<FunctionId> Methods = Members.Methods;
    for (StringId Base : make_first_range(S.Bases)) {
      StringSet<> Hidden;
      for (FunctionId F : Methods)
        Hidden.insert(baseName(name(F)));
      for (FunctionId F : Classes.lookup(Base).Methods)
        if (!Hidden.count(baseName(name(F))))
          Methods.push_back(F);
    }
    return Methods;
  }

  void planClass(StringId Name, const Class &Members,
                 std::vector<Scenario> &Result) const {
    std::vector<FunctionId> Constructors = constructorsOf(Name);
    if (Constructors.empty())
      Constructors.emplace_back();
    for (FunctionId Constructor : Constructors) {
      FunctionId Any = !Members.Methods.empty() ? Members.Methods.front()
                       : Constructor && P.Functions[Constructor].Public
                           ? Constructor
                           : FunctionId();
      FunctionId Destructor = Members.Destructor;
      // A guard's members are steps of its user's locking.
      if (!Any || (Constructor && !All[Constructor].isBalanced()) ||
          (Destructor && !All[Destructor].isBalanced()))
        continue;
      Scenario Plan;
      Plan.Subjects = {
          constructed(P.Functions[Any].Parameters.front(), Constructor)};
      std::vector<FunctionId> Methods = methodsOf(Members, Plan.Subjects[0]);
      if (!matters(Constructor) && !matters(Destructor) &&
          none_of(Methods, [&](FunctionId F) { return matters(F); }))
        continue;
      planCalls(Methods, Constructor, Constructor ? Destructor : FunctionId(),
                Plan.Start, Plan);

      // Free functions may meet the object's threads at the object or globals.
      if (!Plan.Start.empty() ||
          (Constructor && !All[Constructor].Spawns.empty()))
        for (FunctionId F : Free)
          if (phaseOf(F, Plan) == Phase::Use && !All[F].Synchronised.Beyond &&
              !record(P.Functions[F].Result))
            Plan.Use.push_back(F);
      Result.push_back(std::move(Plan));
    }
  }

  const Program &P;
  const EffectTable &All;
  std::vector<FunctionId> Free;
  MapVector<StringId, Class> Classes;
  bool StartsEarly = false; ///< An initialiser starts a thread.
};

} // namespace

std::vector<Scenario> planClient(const Program &P, const EffectTable &All) {
  return Planner(P, All).run();
}

} // namespace racecheck::entry
