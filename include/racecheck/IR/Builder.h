//===- Builder.h - Makes the strings and terms of a program -----*- C++ -*-===//

#ifndef RACECHECK_IR_BUILDER_H
#define RACECHECK_IR_BUILDER_H

#include "racecheck/IR/Program.h"
#include "llvm/ADT/StringMap.h"
#include <optional>
#include <unordered_map>

namespace racecheck::ir {

/// Adds strings and terms to a program so that equal ones have one id, and
/// folds constants. Nothing else may add to those two tables meanwhile.
class Builder {
public:
  explicit Builder(Program &P);

  /// The empty string has the id that names nothing.
  StringId string(llvm::StringRef Text);
  /// The term as it is given, with nothing folded.
  TermId term(const Term &T);

  TermId unknown() { return term({}); }
  /// Any number that is computed from these, as in floating-point arithmetic.
  TermId unknownFrom(TermId Left, TermId Right = {});
  TermId constant(int64_t N) { return leaf(TermKind::Constant, N); }
  TermId of(RegisterId R) { return leaf(TermKind::Register, R.index()); }
  TermId of(LocalId L) { return leaf(TermKind::Local, L.index()); }
  TermId of(GlobalId G) { return leaf(TermKind::Global, G.index()); }
  TermId of(FunctionId F) { return leaf(TermKind::Function, F.index()); }
  TermId of(DispatchId D) { return leaf(TermKind::Dispatch, D.index()); }

  TermId field(TermId Base, int64_t Bytes, StringId Name = {});
  TermId element(TermId Array, TermId Index, int64_t Size, uint64_t Count = 0);
  TermId offset(TermId Pointer, TermId Elements, int64_t Size);
  TermId owned(TermId Object, StringId Name = {});
  /// Does not fold, since it is not told the sign of the type.
  TermId truncate(TermId Value, unsigned Bits);
  TermId binary(TermKind Kind, TermId Left, TermId Right);
  TermId isZero(TermId Value);
  TermId isNonZero(TermId Value);

  std::optional<int64_t> asConstant(TermId T) const;
  /// The number of nodes in the term when it is written out as a tree.
  uint32_t weight(TermId T) const { return T ? Weights[T] : 0; }

private:
  struct Hash {
    size_t operator()(const Term &T) const;
  };
  struct Same {
    bool operator()(const Term &A, const Term &B) const;
  };

  TermId leaf(TermKind Kind, int64_t N) { return term({Kind, {}, {}, N}); }
  void weigh(const Term &T);

  Program &P;
  llvm::StringMap<StringId> Strings;
  std::unordered_map<Term, TermId, Hash, Same> Terms;
  Table<TermId, uint32_t> Weights;
};

} // namespace racecheck::ir

#endif
