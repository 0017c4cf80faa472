//===- Link.h - Makes one program of many units -----------------*- C++ -*-===//

#ifndef RACECHECK_IR_LINK_H
#define RACECHECK_IR_LINK_H

#include "racecheck/IR/Program.h"
#include <functional>
#include <memory>

namespace racecheck::ir {

/// Links units one at a time, in time linear in their size.
///
/// Functions and globals with one symbol become one, unless they are internal.
/// An external definition goes before a merged one, and otherwise the first
/// stands. Equal strings, terms and dispatch tables get one id. Initialisers
/// keep the order of their units, except that those that only store constants
/// all come first, as the loader has done their work before any code runs.
class Linker {
public:
  /// Gives the one name of a file that units may spell in several ways.
  using PathMap = std::function<std::string(llvm::StringRef)>;

  Linker();
  ~Linker();

  /// `Code` must pass the verifier.
  void add(Program Code, const PathMap &RenameFile = nullptr);
  Program finish() &&;

private:
  struct State;
  class Importer;
  std::unique_ptr<State> Linked;
};

/// Replaces each position in `Code` by what `Move` makes of it.
void relocate(Program &Code,
              const std::function<Location(const Location &)> &Move);

/// Whether `F` is an initialiser that does more than store constants.
bool isDynamicInitializer(const Function &F);

} // namespace racecheck::ir

#endif
