//===- Term.h - Values and places without side effects ----------*- C++ -*-===//
//
// A term computes an integer or an address from registers and constants. It
// never reads memory. A *place* is a term that computes an address. Fields are
// byte offsets, so that unions, casts, base classes and `container_of` need no
// rules of their own.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_IR_TERM_H
#define RACECHECK_IR_TERM_H

#include "racecheck/Support/Id.h"

namespace racecheck::ir {

using TermId = Id<struct TermTag>;
using StringId = Id<struct StringTag>;
using GlobalId = Id<struct GlobalTag>;
using FunctionId = Id<struct FunctionTag>;
using DispatchId = Id<struct DispatchTag>;
/// Registers, locals and blocks are numbered within their function.
using RegisterId = Id<struct RegisterTag>;
using LocalId = Id<struct LocalTag>;
using BlockId = Id<struct BlockTag>;

enum class TermKind : uint8_t {
  /// Any number. Points to no data that can be written. If it has `Left`, and
  /// perhaps `Right`, it is computed from them in a way that terms cannot say.
  Unknown,
  Constant, ///< The integer `Number`. A null pointer is zero.
  Register, ///< The value of register `Number`.
  Local,    ///< The address of local `Number`.
  Global,   ///< The address of global `Number`.
  Function, ///< The address of function `Number`.
  Dispatch, ///< Dispatch table `Number`: what a virtual table pointer holds.

  /// `Left` plus `Number` bytes, which may be negative: a field, a base or a
  /// derived class. `Name` is the field's, as in `Pool::mutex`, if it is one.
  Field,
  /// Element `Right` of the array at `Left`, which has `Count` elements (zero
  /// if unknown) of `Number` bytes. An array decays to its element zero.
  Element,
  /// Pointer arithmetic: `Left` plus `Right` elements of `Number` bytes.
  Offset,
  /// The start of storage that the library object at `Left` owns by value: the
  /// elements of a container, the callable in a `std::function`. It is memory
  /// apart from the object, and `Copy` copies it with the object. `Name` tells
  /// apart several kinds in one object, such as callables of different types.
  /// Use `Element` on it where it holds more than one thing.
  Owned,
  /// `Left` converted to an integer type of `Number` bits that may not hold it.
  Truncate,

  // Integer operations on `Left` and `Right`. Comparisons give 0 or 1; `!x` is
  // `x == 0`. Addresses cast to integers flow through them.
  Add,
  Subtract,
  Multiply,
  Divide,
  Remainder,
  ShiftLeft,
  ShiftRight,
  And,
  Or,
  Xor,
  Equal,
  NotEqual,
  Less,
  LessEqual,
};

/// Operands have smaller ids than the term that uses them.
struct Term {
  TermKind Kind = TermKind::Unknown;
  TermId Left, Right;
  int64_t Number = 0;
  uint64_t Count = 0;
  StringId Name;

  bool isArithmetic() const { return Kind >= TermKind::Add; }
  bool isComparison() const { return Kind >= TermKind::Equal; }
  /// `Number` as the id of a register, local, global, function or table.
  template <typename IdT> IdT as() const {
    return IdT(static_cast<uint32_t>(Number));
  }
};

} // namespace racecheck::ir

#endif
