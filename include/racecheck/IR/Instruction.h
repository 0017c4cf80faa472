//===- Instruction.h - The operations of the IR -----------------*- C++ -*-===//

#ifndef RACECHECK_IR_INSTRUCTION_H
#define RACECHECK_IR_INSTRUCTION_H

#include "racecheck/IR/Term.h"
#include "llvm/ADT/SmallVector.h"

namespace racecheck::ir {

/// A file, and the number of a line in it.
using Line = std::pair<StringId, uint32_t>;

/// A position in the user's code; see `Location`. `File` is the path.
struct Position {
  StringId File;
  uint32_t Line = 0;
  uint32_t Column = 0;

  ir::Line line() const { return {File, Line}; }
};

/// Each comment lists the operands. A `Result` is always optional.
enum class Op : uint8_t {
  // Values and memory. An access has `Size` bytes, an `Order`, and a `Name` as
  // the user would say it: `counter`, `Pool::stopping`, `*p`.
  Assign, ///< (value): sets `Result`.
  Load,   ///< (place): reads into `Result`.
  Store,  ///< (place, value): writes.
  Read,   ///< (place): an access that moves no value.
  Write,  ///< (place): likewise. The numbers there become unknown.
  Copy,   ///< (to, from): moves the values in `Size` bytes, and is no access.
  /// (place, value): atomically stores the value. `Result` is the old one.
  Exchange,
  /// (place, amount): atomically adds. `Result` is the old value.
  FetchAdd,
  /// (place, expected, desired): `Result` is 1 if it stored, else 0. It may
  /// always fail.
  CompareExchange,
  Fence, ///< (): with `Order`.
  /// (): `Result` points to a new heap object. `Size` is that of one element,
  /// if known. `Name` describes it. Flags: Zeroed.
  Allocate,
  Free,       ///< (pointer): writes the whole object and ends it.
  BeginLocal, ///< (local): a new lifetime starts. Every local has one.
  EndLocal,   ///< (local): writes the whole local and ends it.

  // Control.
  /// (callee, arguments...). If `Name` is set the call is virtual: the callee
  /// is `Unknown`, and `Name` is looked up in the dispatch table that is stored
  /// where the first argument points. An exception goes on at `Unwind`, or
  /// without one leaves the function.
  Call,
  /// (place, callee, arguments...): calls, unless another `Once` on the place
  /// has. Everything after any of them is ordered after that call.
  Once,
  /// (): something that the IR cannot say, called `Name`. Prevents a proof.
  Unmodelled,

  // Threads. A handle is a value like any other, stored and copied.
  /// (place or none, callee, arguments...): starts a thread, and puts its
  /// handle
  /// in the place, as no access. `Result` is 0 on success, and nonzero if no
  /// thread was started. `Name` is what to call the thread, if not the callee.
  Spawn,
  /// (handle): waits for the thread's end. `Result` is what it returned. Flags:
  /// IfJoinable.
  Join,
  /// (handle): `Result` is 0 if the thread was joined, detached or never begun.
  Joinable,
  Detach,     ///< (handle).
  ExitThread, ///< (value): ends this thread. The block ends in `Stop`.

  // Locks. `Name` is the lock's as the user would say it. A *guard* is the
  // place of an object that remembers whether it holds its lock. It keeps a
  // pointer to the lock at offset zero, by ordinary unchecked stores.
  /// (lock[, guard]): blocks. Flags: Shared, Recursive, Together, Unnamed.
  Acquire,
  /// (lock[, guard]): `Result` is 1 if it took the lock, else 0.
  TryAcquire,
  /// (lock[, guard]). With a guard it does nothing unless that guard holds.
  Release,
  AdoptLock,  ///< (lock, guard): the guard takes over a hold of this thread.
  MoveGuard,  ///< (to or none, from): `to` takes over whatever `from` holds.
  GuardHolds, ///< (guard): `Result` is 1 if it holds its lock, else 0.
  /// (lock, kind): the lock is recursive if `kind` is nonzero.
  InitLock,
  DestroyLock, ///< (lock).
  /// (condition, lock[, guard]): releases the lock, sleeps, and takes it again.
  /// It may wake at any time.
  Wait,
  Notify, ///< (condition).

  // Other synchronisers. `Name` is the synchroniser's. A future's state is a
  // latch that counts from one.
  InitSemaphore, ///< (place, count).
  Post,          ///< (place, count).
  Take,          ///< (place). Flags: Try, and then `Result` is 1 or 0.
  InitBarrier,   ///< (place, parties).
  /// (place): waits for the other parties. `Result` is -1 in one of them, and
  /// 0 in the rest.
  Arrive,
  InitLatch,  ///< (place, count).
  CountDown,  ///< (place, count).
  AwaitLatch, ///< (place). Flags: Try, and then `Result` is 1 or 0.
};

/// `Consume` counts as `Acquire`.
enum class Order : uint8_t {
  Plain,
  Relaxed,
  Acquire,
  Release,
  AcquireRelease,
  Sequential,
};

enum class Flag : uint32_t {
  /// A `Load` or `Store` that only moves a value: the bookkeeping of a library
  /// model, or a static initialiser. It races with nothing.
  Unchecked = 1 << 0,
  /// The access covers the elements from its place on, as `memset` does, and
  /// not one. On `Copy`, `Size` is that of one element, or zero.
  Range = 1 << 1,
  /// The access also covers what the object owns, at any depth; see `Owned`.
  Deep = 1 << 2,
  /// The value is a number that is never cast from an address, or the bytes
  /// hold nothing but such numbers. Spares the points-to analysis.
  NoPointer = 1 << 3,
  /// The place is a run of bit-fields or a `vector<bool>`: it is one location
  /// whatever the index, and its value is not tracked.
  Packed = 1 << 4,
  Volatile = 1 << 5,
  /// The access is part of an object's construction or destruction.
  Constructs = 1 << 6,
  Destroys = 1 << 7,
  /// The destruction or `Free` happens only in the last of several owners, as
  /// with `shared_ptr`. On a `Call`, it holds for all that the callee does.
  LastOwner = 1 << 8,
  /// A `Copy` or `Load` that moves ownership out of its source.
  Moves = 1 << 9,
  Zeroed = 1 << 10,
  Shared = 1 << 11,    ///< A reader's hold.
  Recursive = 1 << 12, ///< The lock's type makes it recursive.
  /// Taken with the acquisition before it in a way that cannot deadlock, as by
  /// `std::lock`. Set on all of the group.
  Together = 1 << 13,
  /// The guard is a temporary that is a whole statement, so it protects
  /// nothing. The position is where its name belongs.
  Unnamed = 1 << 14,
  Try = 1 << 15,
  /// The `Join` is a destructor's, and is skipped if nothing is joinable.
  IfJoinable = 1 << 16,
  /// A `Read` of a container that asks about its contents (`empty`, `size`,
  /// `count`, `find`): its `Result` is the unknown answer.
  Query = 1 << 17,
  /// A `Write` of a container that takes elements out of it.
  Removes = 1 << 18,
  /// An access to a container that fails unless it has the element: `front`,
  /// `pop`, `at`, but not `erase(key)` or `clear`.
  NeedsElement = 1 << 19,
  /// An `Assign` of the number that tells this thread from all others.
  OwnId = 1 << 20,
  /// A `Load` from the only owner of an object, such as a `unique_ptr`.
  Owning = 1 << 21,
};

struct Instruction {
  Op Kind = Op::Assign;
  Order Ordering = Order::Plain;
  uint32_t Flags = 0;
  RegisterId Result;
  llvm::SmallVector<TermId, 2> Operands;
  /// Zero on an access means the rest of the object or array element.
  uint64_t Size = 0;
  StringId Name;
  BlockId Unwind;
  /// Always in the user's code. What a library does on the user's behalf has
  /// the position of the user's call, or none inside a helper that is shared
  /// between calls.
  Position Where;

  bool has(Flag F) const { return Flags & static_cast<uint32_t>(F); }
  Instruction &set(Flag F) {
    Flags |= static_cast<uint32_t>(F);
    return *this;
  }
  /// The operand, or none if it is left out.
  TermId operand(unsigned I) const {
    return I < Operands.size() ? Operands[I] : TermId();
  }
};

} // namespace racecheck::ir

#endif
