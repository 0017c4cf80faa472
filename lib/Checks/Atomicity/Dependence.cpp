//===- Dependence.cpp - What depends on a value that is read --------------===//

#include "Dependence.h"
#include "llvm/ADT/DenseSet.h"

using namespace racecheck::ir;
using namespace racecheck::memory;

namespace racecheck::checks::atomicity {
namespace {

constexpr unsigned MaxInstructions = 4000;
/// How deep definitions and calls are followed.
constexpr unsigned MaxDepth = 8;
/// A branch with so few blocks may be computing a truth value.
constexpr unsigned SmallBranch = 4;

bool isStep(const Term &T) {
  return T.Kind >= TermKind::Field && T.Kind <= TermKind::Owned;
}

/// The instruction that sets a register, if only one does.
const Instruction *definitionOf(PointsTo &Pointers, InstanceId In,
                                RegisterId R) {
  const auto &All = Pointers.shape(In).Definitions[R];
  bool IsParameter = R.index() < Pointers.function(In).Parameters.size();
  return All.size() == 1 && !IsParameter ? All[0].At : nullptr;
}

class Follower {
public:
  Follower(PointsTo &Pointers, Budget &Steps)
      : Pointers(Pointers), P(Pointers.Program), Steps(Steps) {}

  Dependents run(Site Read) {
    const Block &B = Pointers.function(Read.In).Blocks[Read.Block];
    Fact Start{Read.In, Read.Block,
               uint32_t(Read.At - B.Instructions.data() + 1)};
    if (Read.At->Result)
      add(Start.with(Read.At->Result.index(), Value));
    else if (Read.At->Kind == Op::Read)
      copyObject(Start);
    // An object is read by one instruction and moved by another.
    for (uint32_t I = 0; I < B.Instructions.size(); ++I) {
      const Instruction &Move = B.Instructions[I];
      if (Move.Kind == Op::Copy && Move.operand(1) == Read.At->operand(0))
        fill({Read.In, Read.Block, I + 1}, Move.operand(0));
    }
    for (; !Work.empty() && Left > 0; Work.pop_front())
      follow(Work.front());
    Steps.spend((MaxInstructions - Left) / 4);
    return std::move(Result);
  }

private:
  enum Carrying : uint8_t {
    Value,    ///< The variable is computed from what was read.
    Contents, ///< It points to something that is.
    Outcome,  ///< It tells how a test of what was read came out.
  };

  /// A variable, as `Shape` numbers them, before an instruction.
  struct Fact {
    InstanceId In;
    BlockId Block;
    uint32_t Index = 0;
    uint32_t Variable = 0;
    Carrying Carries = Value;
    /// The call by which it was first passed down, if it was.
    const Instruction *Through = nullptr;

    Fact with(uint32_t Other, Carrying How) const {
      return {In, Block, Index, Other, How, Through};
    }
    Fact at(BlockId To, uint32_t Before = 0) const {
      return {In, To, Before, Variable, Carries, Through};
    }
  };

  void add(const Fact &F) {
    if (Seen.insert(
                {F.In, F.Block, F.Index, 4 * F.Variable + F.Carries, F.Through})
            .second)
      Work.push_back(F);
  }

  bool mentions(const Fact &F, TermId Id) {
    if (!Id)
      return false;
    const Term &T = P.Terms[Id];
    if (T.Kind == TermKind::Register)
      return T.as<RegisterId>().index() == F.Variable;
    if (T.Kind == TermKind::Local)
      return Pointers.shape(F.In).variable(T.as<LocalId>()) == F.Variable;
    return mentions(F, T.Left) || mentions(F, T.Right);
  }

  /// Notes that the value is put in a place, if that is the function's own: a
  /// local, a new object or its result.
  void fill(const Fact &After, TermId Place, unsigned Depth = 0) {
    while (isStep(P.Terms[Place]))
      Place = P.Terms[Place].Left;
    const Term &Root = P.Terms[Place];
    if (Root.Kind == TermKind::Local)
      add(After.with(Pointers.shape(After.In).variable(Root.as<LocalId>()),
                     Contents));
    if (Root.Kind != TermKind::Register)
      return;
    auto R = Root.as<RegisterId>();
    const Instruction *Made = definitionOf(Pointers, After.In, R);
    if (Made && Made->Kind == Op::Assign && Depth < MaxDepth)
      fill(After, Made->operand(0), Depth + 1);
    const Function &F = Pointers.function(After.In);
    bool IsThis = R.index() == 0 && F.Kind == Role::Method;
    if (Made ? Made->Kind == Op::Allocate
             : R.index() + 1 == F.Parameters.size() && !IsThis)
      add(After.with(R.index(), Contents));
  }

  void follow(Fact F) {
    const Block &B = Pointers.function(F.In).Blocks[F.Block];
    while (F.Index < B.Instructions.size()) {
      const Instruction &I = B.Instructions[F.Index++];
      if (Left == 0)
        return;
      --Left;
      if (!pass(F, I))
        return;
    }
    if (B.End == Exit::Branch && F.Carries != Contents && mentions(F, B.Value))
      branch(F, B);
    if (B.End == Exit::Return && !F.Through)
      leave(F, mentions(F, B.Value));
    for (BlockId To : B.Successors)
      if (F.Carries == Contents ||
          Pointers.shape(F.In).LiveIn[To].test(F.Variable))
        add(F.at(To));
  }

  /// `F` is after the instruction. Returns whether it still holds.
  bool pass(const Fact &F, const Instruction &I) {
    bool Uses =
        llvm::any_of(I.Operands, [&](TermId T) { return mentions(F, T); });
    if (I.Kind == Op::Store || I.Kind == Op::Copy) {
      if (mentions(F, I.operand(1)))
        return store(F, I), true;
      return !Uses || P.Terms[I.operand(0)].Kind != TermKind::Local;
    }
    if (I.Kind == Op::BeginLocal || I.Kind == Op::EndLocal)
      return !Uses;
    if (Uses && I.Kind == Op::Read && !I.Result)
      copyObject(F);
    if (Uses && I.Kind == Op::Call)
      call(F, I);
    if (Uses && I.Result && I.Kind != Op::Allocate) {
      bool Opens = F.Carries == Contents && I.Kind != Op::Assign;
      add(F.with(I.Result.index(), Opens ? Value : F.Carries));
    }
    return !I.Result || I.Result.index() != F.Variable;
  }

  void store(const Fact &F, const Instruction &I) {
    fill(F, I.operand(0));
    if (F.Carries == Outcome)
      return;
    for (const Instruction &Write :
         Pointers.function(F.In).Blocks[F.Block].Instructions)
      if (I.Kind == Op::Store
              ? &Write == &I
              : Write.Kind == Op::Write && Write.operand(0) == I.operand(0))
        record(F, Write);
  }

  /// A string is copied by a read that a write follows straight away.
  void copyObject(const Fact &AfterRead) {
    const auto &All =
        Pointers.function(AfterRead.In).Blocks[AfterRead.Block].Instructions;
    if (AfterRead.Index == All.size())
      return;
    const Instruction &Write = All[AfterRead.Index];
    if (Write.Kind == Op::Write && Write.has(Flag::Deep) &&
        !Write.has(Flag::Destroys) && !Write.has(Flag::Removes) &&
        Write.Size == All[AfterRead.Index - 1].Size) {
      fill(AfterRead, Write.operand(0));
      record(AfterRead, Write);
    }
  }

  void record(const Fact &F, const Instruction &Write) {
    Result.Stores.push_back(
        {{F.In, F.Block, &Write}, F.Through ? F.Through : &Write});
  }

  void call(const Fact &F, const Instruction &I) {
    for (const Target &T : Pointers.targets({F.In, F.Block, &I}))
      for (uint32_t N = 0;
           T.Instance && N < P.Functions[T.Function].Parameters.size(); ++N)
        if (mentions(F, I.operand(N + 1)))
          add({T.Instance, BlockId(0), 0, N, F.Carries,
               F.Through ? F.Through : &I});
  }

  void leave(const Fact &F, bool IsReturned) {
    for (const Site &Caller : Pointers.Instances[F.In].Callers) {
      if (Caller.At->Kind != Op::Call)
        continue;
      const Block &B = Pointers.function(Caller.In).Blocks[Caller.Block];
      Fact After{Caller.In, Caller.Block,
                 uint32_t(Caller.At - B.Instructions.data() + 1)};
      if (IsReturned && Caller.At->Result)
        add(After.with(Caller.At->Result.index(), F.Carries));
      if (F.Carries == Contents &&
          F.Variable < Pointers.function(F.In).Parameters.size())
        if (TermId Argument = Caller.At->operand(F.Variable + 1))
          fill(After, Argument);
    }
  }

  std::set<BlockId> reachedFrom(const Function &F, BlockId Arm, BlockId Test) {
    std::set<BlockId> Reached;
    for (std::vector<BlockId> Next{Arm}; !Next.empty();) {
      BlockId B = Next.back();
      Next.pop_back();
      if (B != Test && Reached.insert(B).second)
        llvm::append_range(Next, F.Blocks[B].Successors);
    }
    Steps.spend(Reached.size());
    return Reached;
  }

  void branch(const Fact &F, const Block &Test) {
    Result.IsTested = true;
    if (F.Through)
      return;
    const Function &Body = Pointers.function(F.In);
    std::set<BlockId> Arms[2] = {
        reachedFrom(Body, Test.Successors[0], F.Block),
        reachedFrom(Body, Test.Successors[1], F.Block)};
    std::vector<BlockId> Guarded;
    std::set_symmetric_difference(Arms[0].begin(), Arms[0].end(),
                                  Arms[1].begin(), Arms[1].end(),
                                  std::back_inserter(Guarded));
    for (BlockId B : Guarded) {
      Result.Guarded.emplace(F.In, B);
      if (Guarded.size() <= SmallBranch)
        addOutcomes(F.at(B), Body.Blocks[B]);
    }
  }

  /// The constants that one arm of a test assigns or returns.
  void addOutcomes(const Fact &F, const Block &Arm) {
    auto IsConstant = [&](TermId T) {
      return T && P.Terms[T].Kind == TermKind::Constant;
    };
    for (uint32_t N = 0; N < Arm.Instructions.size(); ++N) {
      const Instruction &I = Arm.Instructions[N];
      if (I.Kind == Op::Assign && I.Result && IsConstant(I.operand(0)))
        add(F.at(F.Block, N + 1).with(I.Result.index(), Outcome));
    }
    if (Arm.End == Exit::Return && IsConstant(Arm.Value))
      leave(F.with(0, Outcome), true);
  }

  PointsTo &Pointers;
  const Program &P;
  Budget &Steps;
  unsigned Left = MaxInstructions;
  std::deque<Fact> Work;
  llvm::DenseSet<
      std::tuple<InstanceId, BlockId, uint32_t, uint32_t, const Instruction *>>
      Seen;
  Dependents Result;
};

/// A hash of a term in the callee of the last of `Calls`. With `Part::Object`,
/// the steps from the last pointer to the place are left out.
uint64_t spell(PointsTo &Pointers, llvm::ArrayRef<Site> Calls, InstanceId In,
               TermId Id, Part Compared, unsigned Depth = 0) {
  if (!Id || Pointers.Program.Terms[Id].Kind == TermKind::Unknown)
    return 0;
  const Term &T = Pointers.Program.Terms[Id];
  auto Spell = [&](TermId Inner, Part Which = Part::Place) {
    return spell(Pointers, Calls, In, Inner, Which, Depth + 1);
  };
  if (isStep(T) && Compared == Part::Object)
    return Spell(T.Left, Compared);
  if (T.Kind != TermKind::Register && T.Kind != TermKind::Local)
    return mix(T.Kind, T.Number, Spell(T.Left), Spell(T.Right));

  if (T.Kind == TermKind::Register && Depth < 2 * MaxDepth) {
    auto R = T.as<RegisterId>();
    const Instruction *Made = definitionOf(Pointers, In, R);
    if (Made && Made->Kind == Op::Assign)
      return Spell(Made->operand(0), Compared);
    // What a container finds for a key is an element that is not known.
    if (Made && Made->Kind == Op::Read)
      return 0;
    if (Made && Made->Kind == Op::Load)
      return mix(Op::Load, Spell(Made->operand(0)));
    if (!Calls.empty() && Pointers.shape(In).Definitions[R].empty())
      return spell(Pointers, Calls.drop_back(), Calls.back().In,
                   Calls.back().At->operand(R.index() + 1), Compared, Depth);
  }
  return mix(T.Kind, T.Number, Pointers.Instances[In].Function.index());
}

} // namespace

Dependents findDependents(PointsTo &Pointers, Site Read, Budget &Steps) {
  return Follower(Pointers, Steps).run(Read);
}

bool looksAtResult(PointsTo &Pointers, Site Insertion) {
  const Program &P = Pointers.Program;
  auto RootOf = [&](TermId Place, bool StopsAtOwner) {
    while (isStep(P.Terms[Place]) &&
           !(StopsAtOwner && P.Terms[Place].Kind == TermKind::Owned))
      Place = P.Terms[Place].Left;
    return Place;
  };
  llvm::SmallVector<TermId, 2> Results;
  bool Looks = false;
  Pointers.forEachSite(Insertion.In, [&](Site S) {
    if (S.At->Kind == Op::Load)
      Looks |= llvm::is_contained(Results, RootOf(S.At->operand(0), false));
    if (S.At->Kind != Op::Store)
      return;
    const Term &Element = P.Terms[RootOf(S.At->operand(1), true)];
    TermId Into = RootOf(S.At->operand(0), false);
    if (Element.Kind == TermKind::Owned &&
        Element.Left == Insertion.At->operand(0) &&
        P.Terms[Into].Kind == TermKind::Local)
      Results.push_back(Into);
  });
  return Looks;
}

bool areSpeltAlike(PointsTo &Pointers, const CallPath &A, const CallPath &B,
                   Part Compared) {
  auto Spell = [&](const CallPath &Path) {
    return spell(Pointers, Path.Calls, Path.Access.In,
                 Path.Access.At->operand(0), Compared);
  };
  return Spell(A) == Spell(B);
}

} // namespace racecheck::checks::atomicity
