//===- Merge.cpp - What two states have in common -------------------------===//

#include "State.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using ir::TermKind;

/// The traits that one side is enough for. The others take both.
constexpr uint32_t Contagious =
    Loose | Guessed | Spent | Stepping | Common | Lent | Self | Inward | Queued;
constexpr unsigned MaxFacts = 12;

namespace racecheck::abstraction {
/// Each value of the result stands for a pair: one of `A` and one of `B`.
class Merger {
public:
  Merger(const State &A, const State &B)
      : A(A), B(B), Out(*A.Pointers), FirstOfA(A.Values.size()),
        UsesOfB(B.Values.size()), HiddenA(A.Values.size()),
        HiddenB(B.Values.size()) {}

  State run(std::vector<Ref> *Origins) {
    Out.Values.reserve(std::min<size_t>(A.Values.size(), 16));
    Out.Memory.reserve(A.Memory.size());
    for (size_t I = 0; I < A.Pinned.size(); ++I)
      Out.Pinned.push_back(pair(A.Pinned[I], B.Pinned[I]));
    for (auto [Variable, X] : A.Variables)
      if (Ref Y = B.variable(Variable))
        Out.Variables.push_back({Variable, pair(X, Y)});
      else
        hide(A, X, HiddenA);
    for (auto [Variable, Y] : B.Variables)
      if (!A.variable(Variable))
        hide(B, Y, HiddenB);
    for (size_t I = 0; I < A.Holds.size(); ++I) {
      const HeldLock &X = A.Holds[I], &Y = B.Holds[I];
      Ref Lock = pair(X.Lock, Y.Lock);
      Out.Holds.push_back(
          {X.What, Lock, pair(X.Guard, Y.Guard), X.Blurred || Y.Blurred});
    }
    mergeMemory();
    mergeFacts();
    loosenAliases();
    Out.History = A.History;
    Out.Published = A.Published || B.Published;
    Out.Task = A.Task;
    Out.Ambient =
        ((A.Ambient | B.Ambient) & ~Building) | (A.Ambient & B.Ambient);
    if (Origins)
      for (const Pair &P : Pairs)
        Origins->push_back(P.X);
    return std::move(Out);
  }

private:
  struct Pair {
    Ref X, Y;
    Ref NextOfX;
  };

  Ref find(Ref X, Ref Y) const {
    Ref R = FirstOfA[X.index()];
    while (R && Pairs[R.index()].Y != Y)
      R = Pairs[R.index()].NextOfX;
    return R;
  }
  bool sameShape(const Value &X, const Value &Y) const {
    return X.Kind == Y.Kind && !X.isRoot() && X.Number == Y.Number &&
           X.Extra == Y.Extra && (X.Left || X.Cells == Y.Cells);
  }
  /// Whether the pair can be said in terms of the roots that there are.
  bool matches(Ref X, Ref Y) const {
    if (!X || find(X, Y))
      return true;
    return sameShape(A[X], B[Y]) && matches(A[X].Left, B[Y].Left) &&
           matches(A[X].Right, B[Y].Right);
  }
  static void hide(const State &S, Ref R, llvm::SmallVectorImpl<bool> &Hidden) {
    S.forEachRoot(R, [&](Ref Root) { Hidden[Root.index()] = true; });
  }

  Value generalise(Ref X, Ref Y) {
    Value V;
    const Value &P = A[X], &Q = B[Y];
    uint32_t OfX = A.traits(X), OfY = B.traits(Y);
    // A pointer to nothing leads to no access, so it contradicts nothing.
    bool NullX = A.known(X) == 0 || P.Cells == CellSetId(0);
    bool NullY = B.known(Y) == 0 || Q.Cells == CellSetId(0);
    if (NullX && !NullY && Q.Cells != CellSetId(0))
      OfX = OfY & ~(Counter | Slot);
    else if (NullY && !NullX && P.Cells != CellSetId(0))
      OfY = OfX & ~(Counter | Slot);
    // A new object is as much the thread's own as one from a free list.
    if ((OfX & (Fresh | Guessed)) == Fresh && (OfY & Taken) && !(OfY & Fresh))
      OfX |= Taken;
    if ((OfY & (Fresh | Guessed)) == Fresh && (OfX & Taken) && !(OfX & Fresh))
      OfY |= Taken;
    V.Traits = (OfX & OfY) | ((OfX | OfY) & Contagious);
    if ((OfX & (Taken | Inside)) && (OfY & (Taken | Inside)))
      V.Traits |= (OfX | OfY) & Inside;
    // Nor does a number that stands for "none", or a look that takes nothing.
    if (A.known(X) || B.known(Y) ||
        ((OfX & OfY & Synced) && P.Source == Q.Source))
      V.Traits |= (OfX | OfY) & Taken;
    if (P.Extra != Q.Extra)
      V.Traits &= ~(Counter | Slot);
    if (V.Traits & (Counter | Slot))
      V.Extra = P.Extra;
    V.Cells = Out.Pointers->Memory.unite(P.Cells, Q.Cells);
    if (V.Traits & Synced)
      V.Source = Out.Pointers->Memory.unite(P.Source, Q.Source);
    if (P.Left || Q.Left) {
      V.Traits |= Loose;
      if (P.Left)
        hide(A, X, HiddenA);
      if (Q.Left)
        hide(B, Y, HiddenB);
    }
    return V;
  }

  Ref pair(Ref X, Ref Y) {
    if (!X)
      return {};
    if (Ref Known = find(X, Y))
      return Known;
    Value V;
    if (sameShape(A[X], B[Y])) {
      V = A[X];
      V.Left = pair(A[X].Left, B[Y].Left);
      V.Right = pair(A[X].Right, B[Y].Right);
      if (V.Left && V.Cells != B[Y].Cells)
        Out.describe(V);
    } else {
      V = generalise(X, Y);
    }
    std::optional<int64_t> N = A.known(X);
    V.IsKnown = N && N == B.known(Y);
    V.Known = V.IsKnown ? *N : 0;
    V.NonZero = A.truth(X) == true && B.truth(Y) == true;
    Pairs.push_back({X, Y, FirstOfA[X.index()]});
    ++UsesOfB[Y.index()];
    return FirstOfA[X.index()] = Out.add(V);
  }

  void mergeMemory() {
    llvm::SmallVector<bool, 64> Done(A.Memory.size());
    for (bool Progress = true; std::exchange(Progress, false);)
      for (size_t I = 0; I < A.Memory.size(); ++I) {
        const Entry &X = A.Memory[I];
        Ref Base = A.base(X.Address);
        if (Done[I] || (A[Base].isRoot() && !FirstOfA[Base.index()]))
          continue;
        for (size_t Step = 0; Step < B.Memory.size() && !Done[I]; ++Step) {
          const Entry &Y = B.Memory[(I + Step) % B.Memory.size()];
          if (X.Size != Y.Size || !matches(X.Address, Y.Address))
            continue;
          Ref Address = pair(X.Address, Y.Address);
          Out.Memory.push_back({Address, pair(X.Content, Y.Content), X.Size,
                                X.Exposed || Y.Exposed});
          Done[I] = Progress = true;
        }
      }
  }

  /// Keeps the conditions whose outcome is known, and whose operands live on.
  void mergeFacts() {
    unsigned Kept = 0;
    for (uint32_t I = 0; I < A.Values.size() && Kept < MaxFacts; ++I) {
      const Value &V = A.Values[I];
      if (!V.Left || V.isStep() || !(V.IsKnown || V.NonZero) || FirstOfA[I])
        continue;
      // What follows from the operands need not be kept.
      if (V.Kind == TermKind::Equal && A.known(V.Right) == 0)
        continue;
      for (uint32_t Step = 0; Step < B.Values.size(); ++Step) {
        Ref X(I), Y((I + Step) % B.Values.size());
        if (B[Y].Kind != V.Kind || !matches(X, Y))
          continue;
        if (A.truth(X) == B.truth(Y)) {
          pair(X, Y);
          ++Kept;
        }
        break;
      }
    }
  }

  /// A fresh object stays isolated only if one value still stands for it.
  void loosenAliases() {
    for (size_t I = 0; I < Pairs.size(); ++I) {
      auto [X, Y, Next] = Pairs[I];
      Value &V = Out.Values[I];
      bool SplitX = Next || FirstOfA[X.index()].index() != I;
      if ((A[X].isRoot() && (SplitX || HiddenA[X.index()])) ||
          (B[Y].isRoot() && (UsesOfB[Y.index()] > 1 || HiddenB[Y.index()])))
        V.Traits |= Loose;
      if (!(V.Traits & Fresh))
        V.Traits &= ~(Loose | Guessed);
    }
  }

  const State &A, &B;
  State Out;
  llvm::SmallVector<Pair, 32> Pairs;
  llvm::SmallVector<Ref, 64> FirstOfA;
  llvm::SmallVector<uint16_t, 64> UsesOfB;
  /// The roots that the result refers to in a way that it cannot say.
  llvm::SmallVector<bool, 64> HiddenA, HiddenB;
};
} // namespace racecheck::abstraction

State State::merge(const State &A, const State &B, std::vector<Ref> *Origins) {
  return Merger(A, B).run(Origins);
}
