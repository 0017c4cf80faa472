//===- Program.h - A unit, or several linked into one -----------*- C++ -*-===//
//
// Scalars whose address is never taken live in registers, which may be assigned
// many times. Everything else lives in locals, globals and the heap, and is
// reached through places. References are pointers. An object of class type is
// passed as a pointer to the caller's temporary, and returned through a pointer
// that is the last parameter. `this` is the first.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_IR_PROGRAM_H
#define RACECHECK_IR_PROGRAM_H

#include "racecheck/IR/Instruction.h"
#include "racecheck/Support/Location.h"
#include "llvm/ADT/StringRef.h"
#include <string>

namespace racecheck::ir {

enum class Exit : uint8_t {
  Jump,   ///< To any one of `Successors`.
  Branch, ///< To the first successor if `Value` is nonzero, else to the second.
  Return, ///< With `Value`, if there is one.
  Throw,  ///< Leaves the function by an exception.
  Stop,   ///< Never goes on: `abort`, `exit`, unreachable code.
};

struct Block {
  std::vector<Instruction> Instructions;
  Exit End = Exit::Stop;
  TermId Value;
  llvm::SmallVector<BlockId, 2> Successors;
  Position Where; ///< Of the condition or the `return`.
};

struct Local {
  StringId Name; ///< None for a temporary.
  uint64_t Size = 0;
  Position Where;
};

/// What a client of the unit needs to know to pass or receive a value.
struct ValueType {
  /// The record that it points to, by its qualified name; `void` for any other
  /// pointer; none for a number.
  StringId Pointee;
  uint64_t PointeeSize = 0;
};

enum class Linkage : uint8_t {
  Internal, ///< Known to its unit only.
  External,
  Merged, ///< Inline or instantiated: many units may hold the same definition.
};

enum class Role : uint8_t {
  Plain,
  Method,
  Constructor,
  Destructor,
  Main,
  Initializer, ///< Runs before `main`, in the order of the table.
  Finalizer,   ///< Runs after `main` has returned.
  Helper,      ///< Made by the frontend. Users never see its name.
};

struct Function {
  StringId Name;   ///< As the user would say it: `Pool::work`.
  StringId Symbol; ///< The same in every unit, and in C and C++ alike.
  Linkage Link = Linkage::Internal;
  Role Kind = Role::Plain;
  /// Code outside the unit may call it, and it is defined in the user's code.
  bool Public = false;
  bool System = false; ///< Declared in a system header, or a known builtin.
  /// Arguments past the others all flow to the last parameter.
  bool Variadic = false;
  bool UnitOfWork = false; ///< Marked for the atomicity check.
  /// Parameter `I` arrives in register `I`.
  std::vector<ValueType> Parameters;
  ValueType Result;
  uint32_t Registers = 0;
  Table<LocalId, Local> Locals;
  /// The first is the entry, and no block jumps to it. Empty if the body is not
  /// known.
  Table<BlockId, Block> Blocks;
  Position Where;

  bool hasBody() const { return !Blocks.empty(); }
  /// In instructions, with one for the end of each block.
  uint64_t size() const {
    uint64_t Sum = 0;
    for (const Block &B : Blocks)
      Sum += B.Instructions.size() + 1;
    return Sum;
  }
};

/// Starts as zeroes. Its initialiser is part of an `Initializer` function.
struct Global {
  StringId Name;
  StringId Symbol;
  Linkage Link = Linkage::Internal;
  bool Defined = false; ///< False if only declared: its contents are unknown.
  bool ThreadLocal = false;
  bool Constant = false; ///< Never written once initialised.
  bool System = false;   ///< Belongs to the system's libraries.
  uint64_t Size = 0;
  Position Where;
};

/// The virtual functions of one polymorphic part of one complete class. It is
/// stored, unchecked, when a complete object is made; a base's constructor
/// stores none.
struct DispatchTable {
  struct Entry {
    StringId Method; ///< The `Name` of the calls that it answers.
    FunctionId Target;
    int64_t Adjustment = 0; ///< Bytes to add to `this`.
  };
  StringId Symbol;
  std::vector<Entry> Entries;
};

/// Puts the field or global called `Member` in an atomic set.
struct AtomicSetMember {
  StringId Member;
  StringId Set;
};

struct Program {
  Table<StringId, std::string> Strings;
  Table<TermId, Term> Terms;
  Table<GlobalId, Global> Globals;
  Table<FunctionId, Function> Functions;
  Table<DispatchId, DispatchTable> DispatchTables;
  std::vector<AtomicSetMember> AtomicSets;

  /// Empty for the id that names nothing.
  llvm::StringRef text(StringId S) const {
    return S ? llvm::StringRef(Strings[S]) : llvm::StringRef();
  }
  Location locate(Position P) const {
    return {text(P.File).str(), P.Line, P.Column};
  }
};

} // namespace racecheck::ir

#endif
