//===- Prefixes.h - The prefix weight domain --------------------*- C++ -*-===//
//
// A weight is a set of words cut off at a bound. A word shorter than the bound
// is exact, and one of that length stands for all its continuations. Each word
// remembers one run that spells it, from which a witness is made.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_ENGINES_STRENGTHREDUCTION_PREFIXES_H
#define RACECHECK_ENGINES_STRENGTHREDUCTION_PREFIXES_H

#include "racecheck/Engines/StrengthReduction/WeightedPds.h"
#include "racecheck/Support/Interner.h"
#include <map>
#include <optional>

namespace racecheck::engines {

using LetterId = Id<struct LetterTag>;
/// A word's id is greater than those of its prefixes.
using WordId = Id<struct WordTag>;

class Prefixes {
public:
  using RunId = Id<struct RunTag>;
  using Weight = std::map<WordId, RunId>;

  /// One rule of a run. It may spell no letter, and may have no label.
  struct Event {
    LetterId Spells;
    RuleLabel Label = {};
  };

  static constexpr WordId Empty{0};

  /// Once the budget has run out, words are missing from weights.
  Prefixes(unsigned Bound, Budget &Steps);

  /// The weights that `of` has made stay valid. The bound is positive.
  void setBound(unsigned NewBound) { Bound = NewBound; }
  Weight of(Event Rule);
  /// The merging function that appends `Constant` to caller and callee.
  WeightedPds<Weight>::Merge appending(Weight Constant);

  Weight one() const { return {{Empty, RunId()}}; }
  bool isZero(const Weight &W) const { return W.empty(); }
  Weight extend(const Weight &First, const Weight &Second);
  Weight absorb(Weight &Into, const Weight &More);

  bool isCut(WordId W) const { return Words[W].Length >= Bound; }
  WordId withoutLast(WordId W) const { return Words[W].Before; }
  /// None for the empty word.
  LetterId last(WordId W) const { return Words[W].Last; }
  WordId append(WordId W, LetterId Letter);
  std::vector<LetterId> spell(WordId W) const;
  /// The start of a run, up to the rule that spells its letter number `Length`.
  /// None if the budget runs out.
  std::optional<std::vector<Event>> unfold(RunId Run, unsigned Length);

private:
  struct Word {
    WordId Before;
    LetterId Last;
    unsigned Length = 0;

    bool operator==(const Word &Other) const {
      return Before == Other.Before && Last == Other.Last;
    }
  };
  /// One event, or `First` and then `Second`.
  struct Run {
    Event Rule;
    RunId First = {}, Second = {};
  };

  WordId concatenate(WordId First, WordId Second);

  unsigned Bound;
  Budget &Steps;
  Interner<WordId, Word> Words;
  Table<RunId, Run> Runs;
};

} // namespace racecheck::engines

#endif
