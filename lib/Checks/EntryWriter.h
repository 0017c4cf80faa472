//===- EntryWriter.h - Writes a helper function -----------------*- C++ -*-===//

#ifndef RACECHECK_LIB_CHECKS_ENTRYWRITER_H
#define RACECHECK_LIB_CHECKS_ENTRYWRITER_H

#include "racecheck/IR/Builder.h"
#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/STLExtras.h"

namespace racecheck::entry {

/// Writes a function from top to bottom.
class Writer {
public:
  Writer(ir::Builder &Build, llvm::StringRef Name) : Build(Build) {
    F.Name = Build.string(Name);
    F.Kind = ir::Role::Helper;
    Current = F.Blocks.add({});
  }

  /// All parameters come before any other register.
  ir::TermId parameter(ir::ValueType Type) {
    F.Parameters.push_back(Type);
    return Build.of(ir::RegisterId(F.Registers++));
  }

  /// A new local that holds a pointer or a handle.
  ir::TermId slot() {
    ir::TermId Place = Build.of(F.Locals.add({{}, sizeof(uint64_t), {}}));
    emit(ir::Op::BeginLocal, {Place});
    return Place;
  }

  /// The reference lasts until the next thing is written.
  ir::Instruction &emit(ir::Op Kind, llvm::ArrayRef<ir::TermId> Operands) {
    ir::Instruction &I = F.Blocks[Current].Instructions.emplace_back();
    I.Kind = Kind;
    I.Operands.assign(Operands.begin(), Operands.end());
    return I;
  }

  ir::TermId resultOf(ir::Instruction &I) {
    I.Result = ir::RegisterId(F.Registers++);
    return Build.of(I.Result);
  }

  ir::Instruction &call(ir::FunctionId Callee,
                        llvm::ArrayRef<ir::TermId> Arguments = {}) {
    ir::Instruction &I = emit(ir::Op::Call, {Build.of(Callee)});
    llvm::append_range(I.Operands, Arguments);
    return I;
  }

  ir::TermId allocate(ir::StringId Name, uint64_t Size) {
    ir::Instruction &I = emit(ir::Op::Allocate, {});
    I.Name = Name;
    I.Size = Size;
    return resultOf(I);
  }

  void store(ir::TermId Place, ir::TermId Pointer) {
    emit(ir::Op::Store, {Place, Pointer}).set(ir::Flag::Unchecked).Size =
        sizeof(uint64_t);
  }

  ir::TermId load(ir::TermId Place) {
    ir::Instruction &I = emit(ir::Op::Load, {Place}).set(ir::Flag::Unchecked);
    I.Size = sizeof(uint64_t);
    return resultOf(I);
  }

  /// The run goes on only if the value is nonzero.
  void require(ir::TermId Value) {
    ir::BlockId Next = F.Blocks.add({}), End = F.Blocks.add({});
    F.Blocks[Current].End = ir::Exit::Branch;
    F.Blocks[Current].Value = Value;
    F.Blocks[Current].Successors = {Next, End};
    Current = Next;
  }

  /// Runs what `Write` writes for one of the `Items`, if there are any.
  template <typename RangeT, typename WriteT>
  void oneOf(const RangeT &Items, WriteT Write) {
    if (!std::empty(Items))
      Current = fork(Items, Write, F.Blocks.add({}));
  }

  /// Runs what `Write` writes for any of the `Items`, any number of times.
  template <typename RangeT, typename WriteT>
  void anyOf(const RangeT &Items, WriteT Write) {
    ir::BlockId Head = F.Blocks.add({}), After = F.Blocks.add({});
    link(Current, Head);
    link(Head, After);
    Current = Head;
    fork(Items, Write, Head);
    Current = After;
  }

  ir::FunctionId addTo(ir::Program &P) {
    F.Blocks[Current].End = ir::Exit::Return;
    return P.Functions.add(std::move(F));
  }

private:
  void link(ir::BlockId From, ir::BlockId To) {
    F.Blocks[From].End = ir::Exit::Jump;
    F.Blocks[From].Successors.push_back(To);
  }

  template <typename RangeT, typename WriteT>
  ir::BlockId fork(const RangeT &Items, WriteT Write, ir::BlockId Meet) {
    ir::BlockId From = Current;
    for (const auto &Item : Items) {
      Current = F.Blocks.add({});
      link(From, Current);
      Write(Item);
      link(Current, Meet);
    }
    return Meet;
  }

  ir::Builder &Build;
  ir::Function F;
  ir::BlockId Current;
};

} // namespace racecheck::entry

#endif
