//===- Fields.h - The fields of the IR, as they are stored ------*- C++ -*-===//
//
// A field added to the IR is added here, and is then stored and linked. Any
// change here or to the numbers of an enumeration needs a new version in
// `UnitFormat`.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_IR_FIELDS_H
#define RACECHECK_LIB_IR_FIELDS_H

#include "racecheck/IR/Serialize.h"

namespace racecheck::ir {

RACECHECK_FIELDS(Term, Kind, Left, Right, Number, Count, Name)
RACECHECK_FIELDS(Position, File, Line, Column)
RACECHECK_FIELDS(Instruction, Kind, Ordering, Flags, Result, Operands, Size,
                 Name, Unwind, Where)
RACECHECK_FIELDS(Block, Instructions, End, Condition, Successors, Where)
RACECHECK_FIELDS(Local, Name, Size, Where)
RACECHECK_FIELDS(ValueType, Pointee, PointeeSize)
RACECHECK_FIELDS(Function, Name, Symbol, Link, Kind, Public, System, Variadic,
                 UnitOfWork, Parameters, Result, Registers, Locals, Blocks,
                 Where)
RACECHECK_FIELDS(Global, Name, Symbol, Link, Defined, ThreadLocal, Constant,
                 System, Size, Where)
RACECHECK_FIELDS(DispatchTable::Entry, Method, Target, Adjustment)
RACECHECK_FIELDS(DispatchTable, Symbol, Entries)
RACECHECK_FIELDS(AtomicSetMember, Member, Set)
RACECHECK_FIELDS(Program, Strings, Terms, Globals, Functions, DispatchTables,
                 AtomicSets)
RACECHECK_FIELDS(Unit, Source, Directory, SourceHash, Code)

/// Visits each position in `Value` that has a line.
template <typename T, typename VisitT>
void forEachPosition(T &Value, const VisitT &Visit) {
  if constexpr (std::is_same_v<T, Position>) {
    if (Value.Line)
      Visit(Value);
  } else if constexpr (std::is_same_v<T, Program>) {
    forEachPosition(Value.Globals, Visit);
    forEachPosition(Value.Functions, Visit);
  } else if constexpr (IsSequence<T>) {
    for (auto &Item : Value)
      forEachPosition(Item, Visit);
  } else if constexpr (std::is_class_v<T> && !IsId<T>) {
    forEachField(Value, [&](auto &Field) { forEachPosition(Field, Visit); });
  }
}

} // namespace racecheck::ir

#endif
