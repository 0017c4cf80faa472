//===- Emitter.cpp - Appends blocks and instructions ----------------------===//

#include "Emitter.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/Twine.h"

using namespace racecheck::ir;

namespace racecheck::frontend {

/// Well below the verifier's limit, so that a few such terms can be combined.
constexpr uint32_t LargeTerm = 64;

Emitter::Emitter(Program &P, Builder &Terms, unsigned Parameters)
    : P(P), Terms(Terms), Registers(Parameters) {
  resume(newBlock());
}

void Emitter::resume(BlockId B) {
  Sequence.push_back(B);
  Current = B;
}

Instruction &Emitter::emit(Op Kind, llvm::ArrayRef<TermId> Operands,
                           StringId Name, uint32_t Flags) {
  Instruction &I = Blocks[Current].Instructions.emplace_back();
  I.Kind = Kind;
  I.Operands.assign(Operands.begin(), Operands.end());
  I.Name = Name;
  I.Flags = Flags;
  I.Where = Here;
  return I;
}

TermId Emitter::resultOf(Instruction &I) {
  I.Result = RegisterId(Registers++);
  return Terms.of(I.Result);
}

TermId Emitter::newRegister() { return Terms.of(RegisterId(Registers++)); }

void Emitter::assign(TermId Register, TermId Value) {
  emit(Op::Assign, Value).Result = P.Terms[Register].as<RegisterId>();
}

void Emitter::assignResult(TermId Register,
                           llvm::function_ref<TermId()> Compute) {
  const uint32_t Older = Registers;
  const TermId Value = Compute();
  std::vector<Instruction> &Code = Blocks[Current].Instructions;
  if (!Code.empty() && Code.back().Kind != Op::Assign && Code.back().Result &&
      Code.back().Result.index() >= Older &&
      Terms.of(Code.back().Result) == Value)
    Code.back().Result = P.Terms[Register].as<RegisterId>();
  else
    assign(Register, Value);
}

TermId Emitter::snapshot(TermId Value) {
  const TermKind Kind = P.Terms[Value].Kind;
  if (Kind != TermKind::Register && Kind < TermKind::Field)
    return Value;
  return resultOf(emit(Op::Assign, Value));
}

TermId Emitter::bounded(TermId Value) {
  return Terms.weight(Value) > LargeTerm ? snapshot(Value) : Value;
}

TermId Emitter::newLocal(uint64_t Size, StringId Name) {
  const TermId Address = Terms.of(Locals.add({Name, Size, Here}));
  emit(Op::BeginLocal, Address);
  return Address;
}

void Emitter::unmodelled(const llvm::Twine &What) {
  emit(Op::Unmodelled, {}, Terms.string(What.str()));
}

void Emitter::end(Exit How, TermId Value, llvm::ArrayRef<BlockId> Targets) {
  Block &B = Blocks[Current];
  B.End = How;
  B.Value = Value;
  B.Successors.assign(Targets.begin(), Targets.end());
  if (How != Exit::Jump)
    B.Where = Here;
  resume(newBlock());
}

void Emitter::enter(BlockId B) {
  jump(B);
  resume(B);
}

void Emitter::jump(llvm::ArrayRef<BlockId> Targets) {
  end(Targets.empty() ? Exit::Stop : Exit::Jump, {}, Targets);
}

void Emitter::branch(TermId Condition, BlockId Then, BlockId Else) {
  if (std::optional<int64_t> Known = Terms.asConstant(Condition))
    jump(*Known ? Then : Else);
  else if (Condition == Terms.unknown())
    jump({Then, Else});
  else
    end(Exit::Branch, Condition, {Then, Else});
}

void Emitter::leave(Exit How, TermId Value) { end(How, Value, {}); }

void Emitter::when(TermId Condition, Code Then, Code Else) {
  const BlockId Yes = newBlock(), No = newBlock(), After = newBlock();
  branch(Condition, Yes, No);
  resume(Yes);
  Then();
  jump(After);
  resume(No);
  if (Else)
    Else();
  enter(After);
}

void Emitter::repeat(Code Body) {
  const BlockId Head = newBlock();
  enter(Head);
  maybe([&] {
    Body();
    jump(Head);
  });
}

/// The first block from `B` on that does something.
BlockId Emitter::skipEmpty(BlockId B) {
  // The bound ends an empty loop.
  for (unsigned Hops = 0; Hops < 32; ++Hops) {
    const Block &At = Blocks[B];
    if (!At.Instructions.empty() || At.End != Exit::Jump ||
        At.Successors.size() != 1)
      break;
    B = At.Successors[0];
  }
  return B;
}

/// The end of a local matters only if its address may have gone elsewhere.
void Emitter::dropPrivateEnds(Function &F) const {
  std::vector<bool> Taken(F.Locals.size());
  auto Take = [&](auto &Self, TermId Id) -> void {
    if (!Id)
      return;
    const Term &T = P.Terms[Id];
    if (T.Kind == TermKind::Local)
      Taken[T.Number] = true;
    Self(Self, T.Left);
    Self(Self, T.Right);
  };
  for (const Block &B : F.Blocks) {
    Take(Take, B.Value);
    for (const Instruction &I : B.Instructions) {
      const bool Passes = I.Kind == Op::Assign || I.Kind == Op::ExitThread;
      if (I.Kind != Op::Copy && I.Kind < Op::Acquire)
        for (size_t N = Passes ? 0 : 1; N < I.Operands.size(); ++N)
          Take(Take, I.Operands[N]);
    }
  }
  for (Block &B : F.Blocks)
    llvm::erase_if(B.Instructions, [&](const Instruction &I) {
      return I.Kind == Op::EndLocal && !Taken[P.Terms[I.Operands[0]].Number];
    });
}

void Emitter::finish(Function &F) {
  auto ForEachTarget = [](Block &B, auto Visit) {
    for (Instruction &I : B.Instructions)
      if (I.Unwind)
        Visit(I.Unwind);
    for (BlockId &Next : B.Successors)
      Visit(Next);
  };
  Table<BlockId, char> Reached(Blocks.size());
  std::vector<BlockId> Order = {BlockId(0)};
  Reached[Order[0]] = true;
  for (size_t I = 0; I < Order.size(); ++I)
    ForEachTarget(Blocks[Order[I]], [&](BlockId &Next) {
      Next = skipEmpty(Next);
      if (!std::exchange(Reached[Next], true))
        Order.push_back(Next);
    });
  Table<BlockId, BlockId> Renamed(Blocks.size());
  F.Blocks = {};
  for (BlockId B : llvm::concat<BlockId>(Sequence, Order))
    if (Reached[B] && !Renamed[B])
      Renamed[B] = F.Blocks.add(std::move(Blocks[B]));
  for (Block &B : F.Blocks)
    ForEachTarget(B, [&](BlockId &Next) { Next = Renamed[Next]; });
  F.Locals = std::move(Locals);
  F.Registers = Registers;
  if (!F.Locals.empty())
    dropPrivateEnds(F);
}

} // namespace racecheck::frontend
