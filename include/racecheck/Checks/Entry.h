//===- Entry.h - Where a program starts -------------------------*- C++ -*-===//

#ifndef RACECHECK_CHECKS_ENTRY_H
#define RACECHECK_CHECKS_ENTRY_H

#include "racecheck/IR/Program.h"

namespace racecheck {

struct Entry {
  ir::FunctionId Root;
  /// The program has no `main`, so the calls of its functions are a guess and
  /// prove nothing.
  bool HasClient = false;
  /// The helpers in which the client makes the calls that may come in any
  /// order: after all setting up, and before all tearing down.
  std::vector<ir::FunctionId> Uses = {};
};

/// Adds a helper without parameters that is the whole run of the program: its
/// initialisers, `main`, and its finalisers.
///
/// A program without `main` gets a client in its place, which uses either one
/// class or the free functions as a careful caller would: it constructs,
/// initialises, starts, uses, stops and destroys. With more than one of
/// `Clients`, that many threads use the code at once if it takes a lock.
Entry addEntry(ir::Program &P, unsigned Clients);

} // namespace racecheck

#endif
