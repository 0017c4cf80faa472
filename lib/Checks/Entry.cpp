//===- Entry.cpp - Where a program starts ---------------------------------===//

#include "racecheck/Checks/Entry.h"
#include "EntryPlan.h"
#include "EntryWriter.h"
#include <array>

using namespace llvm;
using namespace racecheck::ir;

namespace racecheck {
namespace entry {
namespace {

/// Writes the calls of one scenario into one helper.
class Caller {
public:
  Caller(const Program &P, Builder &Build, const Scenario &Plan, StringRef Name)
      : Out(Build, Name), P(P), Build(Build), Plan(Plan) {}

  void make(const Subject &S) {
    if (S.Maker && P.Functions[S.Maker].Kind != Role::Constructor)
      return obtain(S);
    Objects.push_back(Out.allocate(S.Type.Pointee, S.Type.PointeeSize));
    if (S.Maker)
      call(S.Maker);
  }

  void call(FunctionId F) { Out.call(F, argumentsFor(F)); }

  void call(ArrayRef<Choice> Choices) {
    for (const Choice &C : Choices)
      Out.oneOf(C, [&](FunctionId F) { call(F); });
  }

  Writer Out;
  std::vector<TermId> Objects; ///< Those of the subjects that exist by now.

private:
  void obtain(const Subject &S) {
    std::vector<TermId> Arguments = argumentsFor(S.Maker);
    if (S.Output >= 0) {
      Arguments[S.Output] = Out.slot();
      Out.store(Arguments[S.Output], Build.constant(0));
    }
    Instruction &Call = Out.call(S.Maker, Arguments);
    Objects.push_back(S.Output < 0 ? Out.resultOf(Call)
                                   : Out.load(Arguments[S.Output]));
    Out.require(Objects.back());
  }

  /// A subject goes to one parameter only: `swap(A, A)` is no careful call.
  std::vector<TermId> argumentsFor(FunctionId F) {
    std::vector<TermId> Unused = Objects, Arguments;
    for (ValueType Type : P.Functions[F].Parameters)
      Arguments.push_back(Type.Pointee ? pointerTo(Type, Unused)
                                       : Build.unknown());
    return Arguments;
  }

  TermId pointerTo(ValueType Type, std::vector<TermId> &Unused) {
    for (size_t I = 0; I < Unused.size(); ++I) {
      if (!Unused[I])
        continue;
      if (Plan.Subjects[I].Type.Pointee == Type.Pointee)
        return std::exchange(Unused[I], TermId());
      for (auto [Base, Offset] : Plan.Subjects[I].Bases)
        if (Base == Type.Pointee)
          return Build.field(std::exchange(Unused[I], TermId()), Offset);
    }
    bool IsRecord = P.text(Type.Pointee) != "void";
    return Out.allocate(IsRecord ? Type.Pointee : Build.string("argument"),
                        Type.PointeeSize);
  }

  const Program &P;
  Builder &Build;
  const Scenario &Plan;
};

class EntryWriter {
public:
  EntryWriter(Program &P, unsigned Clients)
      : P(P), Build(P), Root(Build, "main"), Clients(Clients) {}

  Entry write() {
    for (FunctionId F : withRole(Role::Initializer))
      Root.call(F);
    std::vector<FunctionId> Mains = withRole(Role::Main),
                            Finalizers = withRole(Role::Finalizer);
    Result.HasClient = Mains.empty();
    if (Result.HasClient) {
      EffectTable All = findEffects(P);
      Root.oneOf(planClient(P, All), [&](const Scenario &Plan) {
        Root.call(writeScenario(Plan, All));
      });
      // Another unit may be the one that stops the threads before the end.
      erase_if(Finalizers, [&](FunctionId F) { return All[F].Joins.empty(); });
    } else {
      callMain(Mains.front());
    }
    for (FunctionId F : Finalizers)
      Root.call(F);
    Result.Root = Root.addTo(P);
    return Result;
  }

private:
  std::vector<FunctionId> withRole(Role Kind) const {
    std::vector<FunctionId> Found;
    for (FunctionId F : P.Functions.ids())
      if (P.Functions[F].Kind == Kind && P.Functions[F].hasBody())
        Found.push_back(F);
    return Found;
  }

  /// Points to an array of any number of strings.
  TermId strings(StringRef Name) {
    TermId Array = Root.allocate(Build.string(Name), sizeof(uint64_t));
    Root.anyOf(std::array{Name}, [&](StringRef) {
      Root.store(Build.offset(Array, Build.unknown(), sizeof(uint64_t)),
                 Root.allocate(Build.string(Name.str() + "[]"), 1));
    });
    return Array;
  }

  void callMain(FunctionId Main) {
    std::vector<TermId> Arguments;
    for (size_t I = 0; I < P.Functions[Main].Parameters.size(); ++I)
      Arguments.push_back(I == 0 ? Build.unknown()
                                 : strings(I == 1 ? "argv" : "envp"));
    Root.call(Main, Arguments);
  }

  /// It takes the subjects as its parameters.
  FunctionId writeUse(const Scenario &Plan) {
    Caller Use(P, Build, Plan, "client");
    for (const Subject &S : Plan.Subjects)
      Use.Objects.push_back(Use.Out.parameter(S.Type));
    Use.Out.anyOf(Plan.Use, [&](FunctionId F) { Use.call(F); });
    return Result.Uses.emplace_back(Use.Out.addTo(P));
  }

  void useInThreads(FunctionId Use, Caller &Life) {
    std::vector<TermId> Handles;
    for (unsigned I = 0; I < Clients; ++I) {
      Handles.push_back(Life.Out.slot());
      Instruction &Spawn =
          Life.Out.emit(Op::Spawn, {Handles.back(), Build.of(Use)});
      append_range(Spawn.Operands, Life.Objects);
      Spawn.Name = Build.string("client");
    }
    for (TermId Handle : Handles)
      Life.Out.emit(Op::Join, {Life.Out.load(Handle)});
  }

  /// Whoever has an object with a lock in it may share it, so the accesses to
  /// it matter even if the unit starts no thread.
  void publish(Caller &Life) {
    for (TermId Object : Life.Objects) {
      Global Owner;
      Owner.Name = Build.string("client");
      Owner.Defined = true;
      Owner.Size = sizeof(uint64_t);
      Life.Out.store(Build.of(P.Globals.add(Owner)), Object);
    }
  }

  FunctionId writeScenario(const Scenario &Plan, const EffectTable &All) {
    FunctionId Use = writeUse(Plan);
    Caller Life(P, Build, Plan, "client");
    Life.call(Plan.Prepare);
    for (const Subject &S : Plan.Subjects)
      Life.make(S);
    Life.call(Plan.Start);
    publish(Life);
    if (Clients > 1 &&
        any_of(Plan.Use, [&](FunctionId F) { return All[F].Acquires; }))
      useInThreads(Use, Life);
    else
      Life.Out.call(Use, Life.Objects);
    Life.call(Plan.Finish);
    return Life.Out.addTo(P);
  }

  Program &P;
  Builder Build;
  Writer Root;
  unsigned Clients;
  Entry Result;
};

} // namespace
} // namespace entry

Entry addEntry(Program &P, unsigned Clients) {
  return entry::EntryWriter(P, Clients).write();
}

} // namespace racecheck
