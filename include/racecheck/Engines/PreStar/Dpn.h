//===- Dpn.h - Dynamic pushdown networks and their automata -----*- C++ -*-===//
//
// The three inputs of a predecessor set: a network, a regular set of its
// configurations, and a regular set of its execution hedges. Each is presented
// by its transitions, so that only the part that a question reaches is built.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_PRESTAR_DPN_H
#define RACECHECK_ENGINES_PRESTAR_DPN_H

#include "racecheck/Engines/PreStar/AcquisitionStructure.h"
#include "racecheck/Support/Id.h"
#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/DenseMap.h"

namespace racecheck::engines::prestar {

using ControlId = Id<struct ControlTag>;
using StackSymbol = Id<struct StackSymbolTag>;
using LabelId = Id<struct LabelTag>;
using StateId = Id<struct StateTag>;

struct Process {
  ControlId Control;
  llvm::SmallVector<StackSymbol, 2> Stack; ///< Top first.
};

/// Replaces a control state and the top of the stack by `Next`.
struct Rule {
  LabelId Label;
  Process Next;
  std::optional<Process> Spawned = {}; ///< Holds no lock.
  llvm::SmallVector<LockOperation, 1> Locking = {};
};

/// Its locking is well nested and not reentrant.
class Dpn {
public:
  virtual ~Dpn() = default;

  /// The rules for one head. They live as long as the network.
  llvm::ArrayRef<Rule> rules(ControlId Control, StackSymbol Top) {
    auto [Entry, IsNew] = Rules.try_emplace({Control, Top});
    if (IsNew)
      Entry->second = makeRules(Control, Top);
    return Entry->second;
  }
  /// The paper's `locks`.
  virtual HoldSet holds(ControlId Control) const = 0;

private:
  virtual std::vector<Rule> makeRules(ControlId Control, StackSymbol Top) = 0;

  llvm::DenseMap<std::pair<ControlId, StackSymbol>, std::vector<Rule>> Rules;
};

/// A configuration is a word that has, for each process, its control state, its
/// stack and an end mark. A spawned process stands left of its parent.
class Symbol {
public:
  Symbol(ControlId Control) : Code(2 * Control.index() + 1) {}
  Symbol(StackSymbol Top) : Code(2 * Top.index() + 2) {}
  static Symbol end() { return Symbol(); }

  bool isControl() const { return Code % 2 == 1; }
  bool isEnd() const { return Code == 0; }
  ControlId control() const { return ControlId(Code / 2); }
  StackSymbol stack() const { return StackSymbol(Code / 2 - 1); }
  uint32_t code() const { return Code; }

private:
  Symbol() = default;

  uint32_t Code = 0;
};

/// What has to be executed for a word to be accepted; see `Executions`. The
/// default is nothing.
struct Effect {
  Id<struct WeightTag> Weight{0};
  Id<struct TraceTag> Trace;
};

struct Transition {
  StateId To;
  Effect Cost = {};
};

using Transitions = llvm::SmallVector<Transition, 2>;
using States = llvm::SmallVector<StateId, 2>;

/// A regular set of configurations, as a nondeterministic automaton that starts
/// in state zero.
class ConfigurationSet {
public:
  virtual ~ConfigurationSet() = default;
  virtual Transitions read(StateId From, Symbol Next) = 0;
  virtual bool accepts(StateId State) const = 0;
};

/// A regular set of execution hedges, read from the roots down. What is not
/// overridden allows everything.
class HedgeAutomaton {
public:
  struct Root {
    StateId Tree; ///< Labels the root of the next tree.
    StateId Next; ///< Of the initial automaton, after that tree.
  };
  struct Fork {
    StateId Parent, Child;
  };

  virtual ~HedgeAutomaton() = default;

  /// The initial automaton, which starts in state zero.
  virtual llvm::SmallVector<Root, 2> roots(StateId From) const {
    return {{StateId(0), From}};
  }
  virtual bool acceptsRoots(StateId State) const { return true; }
  /// The rules for N-nodes.
  virtual States step(StateId From, LabelId Label) const { return {From}; }
  /// The rules for S-nodes.
  virtual llvm::SmallVector<Fork, 2> spawn(StateId From, LabelId Label) const {
    return {{From, From}};
  }
  /// A state labels a leaf if it can read the leaf's process, end mark and all.
  virtual States readLeaf(StateId From, Symbol Next) const { return {From}; }
};

} // namespace racecheck::engines::prestar

#endif
