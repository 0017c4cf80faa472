//===- Shape.cpp - Loops and registers of one function --------------------===//

#include "racecheck/Memory/Shape.h"
#include "racecheck/Support/Components.h"
#include "llvm/ADT/DenseSet.h"
#include <optional>

using namespace racecheck;
using namespace racecheck::ir;
using namespace racecheck::memory;

Shape::Shape(const Program &P, const Function &F)
    : Rank(F.Blocks.size(), ~0u), Innermost(F.Blocks.size()),
      Definitions(F.Registers), LiveIn(F.Blocks.size()), P(P), F(F),
      LastUse(F.Blocks.size()), LiveOut(F.Blocks.size()) {
  findOrder();
  std::vector<bool> Entered(F.Blocks.size());
  IsJoin.resize(F.Blocks.size());
  for (BlockId B : Order)
    forEachSuccessor(F.Blocks[B], [&](BlockId To) {
      IsJoin[To.index()] = Entered[To.index()];
      Entered[To.index()] = true;
    });
  for (BlockId B : Order)
    for (const Instruction &I : F.Blocks[B].Instructions)
      if (I.Result)
        Definitions[I.Result].push_back({B, &I});
  findLoops();
  for (LoopId L : Loops.ids())
    findCounters(Loops[L], L);
  findLiveness();
}

void Shape::findOrder() {
  std::vector<bool> Seen(F.Blocks.size());
  // A block is pushed a second time, marked, to be emitted after its
  // successors.
  std::vector<std::pair<BlockId, bool>> Stack = {{BlockId(0), false}};
  while (!Stack.empty()) {
    auto [B, Finished] = Stack.back();
    Stack.pop_back();
    if (Finished) {
      Order.push_back(B);
    } else if (!Seen[B.index()]) {
      Seen[B.index()] = true;
      Stack.push_back({B, true});
      forEachSuccessor(F.Blocks[B], [&](BlockId To) {
        Stack.push_back({To, false});
      });
    }
  }
  std::reverse(Order.begin(), Order.end());
  for (uint32_t I = 0; I < Order.size(); ++I)
    Rank[Order[I]] = I;
}

void Shape::findLoops() {
  // Deeper cycles count as part of the loop around them.
  constexpr unsigned MaxDepth = 16;
  auto Split = [&](std::vector<BlockId> Blocks, LoopId Outer) {
    llvm::DenseMap<BlockId, uint32_t> Vertex;
    for (uint32_t I = Outer ? 1 : 0; I < Blocks.size(); ++I)
      Vertex[Blocks[I]] = I;
    Adjacency Graph(Blocks.size());
    for (uint32_t I = 0; I < Blocks.size(); ++I)
      forEachSuccessor(F.Blocks[Blocks[I]], [&](BlockId To) {
        if (auto It = Vertex.find(To); It != Vertex.end())
          Graph[I].push_back(It->second);
      });
    forEachComponent(Graph, [&](std::vector<uint32_t> &Members, bool Cyclic) {
      if (!Cyclic)
        return;
      llvm::sort(Members);
      LoopId L = Loops.add({Blocks[Members[0]], Outer, {}, {}});
      for (uint32_t I : Members) {
        Loops[L].Blocks.push_back(Blocks[I]);
        Innermost[Blocks[I]] = L;
      }
    });
  };
  Split(Order, {});
  for (uint32_t Next = 0, Depth = 0; Depth < MaxDepth; ++Depth)
    for (uint32_t End = Loops.size(); Next < End; ++Next)
      Split(Loops[LoopId(Next)].Blocks, LoopId(Next));
}

bool Shape::contains(LoopId L, BlockId B) const {
  for (LoopId In = Innermost[B]; In; In = Loops[In].Parent)
    if (In == L)
      return true;
  return false;
}

bool Shape::runsEveryTime(LoopId L, BlockId B) const {
  BlockId Header = Loops[L].Header;
  if (B == Header)
    return true;
  llvm::DenseSet<BlockId> Seen = {B};
  std::vector<BlockId> Work = {Header};
  while (!Work.empty() && !Seen.count(Header)) {
    BlockId From = Work.back();
    Work.pop_back();
    forEachSuccessor(F.Blocks[From], [&](BlockId To) {
      if (contains(L, To) && Seen.insert(To).second)
        Work.push_back(To);
    });
  }
  return !Seen.count(Header);
}

/// The constant that `I` adds to the register that it sets, if it does.
static std::optional<int64_t> stepOf(const Program &P, const Shape &S,
                                     const Instruction &I) {
  if (I.Kind != Op::Assign)
    return std::nullopt;
  const Term &Sum = P.Terms[I.Operands[0]];
  if (Sum.Kind != TermKind::Add && Sum.Kind != TermKind::Subtract &&
      Sum.Kind != TermKind::Offset)
    return std::nullopt;
  const Term *Left = &P.Terms[Sum.Left], &Right = P.Terms[Sum.Right];
  // `i++` may go through a copy of the old value.
  if (Left->Kind == TermKind::Register && Left->as<RegisterId>() != I.Result) {
    const auto &Copies = S.Definitions[Left->as<RegisterId>()];
    if (Copies.size() == 1 && Copies[0].At + 1 == &I &&
        Copies[0].At->Kind == Op::Assign)
      Left = &P.Terms[Copies[0].At->Operands[0]];
  }
  if (Left->Kind != TermKind::Register || Left->as<RegisterId>() != I.Result ||
      Right.Kind != TermKind::Constant || !Right.Number ||
      Right.Number == INT64_MIN)
    return std::nullopt;
  return Sum.Kind == TermKind::Subtract ? -Right.Number : Right.Number;
}

void Shape::findCounters(Loop &L, LoopId Self) {
  llvm::DenseSet<RegisterId> Seen;
  for (BlockId B : L.Blocks)
    for (const Instruction &I : F.Blocks[B].Instructions) {
      if (!I.Result || Innermost[B] != Self)
        continue;
      std::optional<int64_t> Step = stepOf(P, *this, I);
      if (!Step || !Seen.insert(I.Result).second)
        continue;
      unsigned Updates = 0;
      bool Monotone = llvm::all_of(Definitions[I.Result], [&](Definition D) {
        if (!contains(Self, D.Block))
          return true;
        ++Updates;
        std::optional<int64_t> Other = stepOf(P, *this, *D.At);
        return Other && (*Other > 0) == (*Step > 0);
      });
      if (Monotone)
        L.Counters.push_back(
            {I.Result, Updates == 1 && runsEveryTime(Self, B) ? *Step : 0});
    }
}

void Shape::findLiveness() {
  Table<BlockId, llvm::SparseBitVector<>> Set(F.Blocks.size());
  std::vector<TermId> Work;
  for (BlockId B : Order) {
    const Block &Body = F.Blocks[B];
    auto &Uses = LastUse[B];
    uint32_t Index = 0;
    // What an instruction sets before a call may not be set for its handler.
    bool MayHaveLeft = false;
    auto Use = [&](TermId Root) {
      for (Work = {Root}; !Work.empty();) {
        TermId Next = Work.back();
        Work.pop_back();
        if (!Next)
          continue;
        const Term &T = P.Terms[Next];
        Work.push_back(T.Left);
        Work.push_back(T.Right);
        if (T.Kind != TermKind::Register && T.Kind != TermKind::Local)
          continue;
        uint32_t V = T.Kind == TermKind::Local ? variable(T.as<LocalId>())
                                               : T.as<RegisterId>().index();
        Uses.push_back({V, Index + 1});
        if (!Set[B].test(V))
          LiveIn[B].set(V);
      }
    };
    for (const Instruction &I : Body.Instructions) {
      MayHaveLeft |= bool(I.Unwind);
      if (I.Kind != Op::BeginLocal)
        llvm::for_each(I.Operands, Use);
      else if (!MayHaveLeft)
        Set[B].set(variable(P.Terms[I.Operands[0]].as<LocalId>()));
      if (I.Result && !MayHaveLeft)
        Set[B].set(I.Result.index());
      ++Index;
    }
    Use(Body.Value);
    llvm::sort(Uses);
  }
  for (bool Changed = true; Changed;) {
    Changed = false;
    for (BlockId B : llvm::reverse(Order)) {
      bool Grew = false;
      forEachSuccessor(F.Blocks[B],
                       [&](BlockId To) { Grew |= LiveOut[B] |= LiveIn[To]; });
      if (Grew)
        Changed |= LiveIn[B] |= LiveOut[B] - Set[B];
    }
    Changed &= !Loops.empty();
  }
}

bool Shape::isLive(uint32_t Variable, BlockId B, uint32_t Index) const {
  if (Index == 0)
    return LiveIn[B].test(Variable);
  auto It = llvm::upper_bound(LastUse[B], std::make_pair(Variable, Index));
  return (It != LastUse[B].end() && It->first == Variable) ||
         LiveOut[B].test(Variable);
}
