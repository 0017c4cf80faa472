//===- Prefixes.cpp - The prefix weight domain ----------------------------===//

#include "racecheck/Engines/StrengthReduction/Prefixes.h"
#include <algorithm>

namespace racecheck::engines {

Prefixes::Prefixes(unsigned Bound, Budget &Steps) : Bound(Bound), Steps(Steps) {
  Words.intern({}, 0);
}

WordId Prefixes::append(WordId W, LetterId Letter) {
  return Words.intern({W, Letter, Words[W].Length + 1},
                      mix(W.index(), Letter.index()));
}

std::vector<LetterId> Prefixes::spell(WordId W) const {
  std::vector<LetterId> Letters;
  for (; W != Empty; W = withoutLast(W))
    Letters.push_back(last(W));
  std::reverse(Letters.begin(), Letters.end());
  return Letters;
}

Prefixes::Weight Prefixes::of(Event Rule) {
  return {{Rule.Spells ? append(Empty, Rule.Spells) : Empty, Runs.add({Rule})}};
}

WeightedPds<Prefixes::Weight>::Merge Prefixes::appending(Weight Constant) {
  return [this, Constant](const Weight &Caller, const Weight &Callee) {
    return extend(Caller, extend(Callee, Constant));
  };
}

WordId Prefixes::concatenate(WordId First, WordId Second) {
  if (Second == Empty)
    return First;
  if (First == Empty)
    return Second;
  Steps.spend();
  WordId Before = concatenate(First, withoutLast(Second));
  return isCut(Before) ? Before : append(Before, last(Second));
}

Prefixes::Weight Prefixes::extend(const Weight &First, const Weight &Second) {
  Weight Result;
  for (auto [Word, Before] : First) {
    for (auto [Next, After] : Second) {
      if (!Steps.spend(2))
        return Result;
      if (isCut(Word)) {
        Result.emplace(Word, Before);
        break;
      }
      auto [Entry, IsNew] = Result.try_emplace(concatenate(Word, Next));
      if (IsNew && Before && After)
        Entry->second = Runs.add({{}, Before, After});
      else if (IsNew)
        Entry->second = Before ? Before : After;
    }
  }
  return Result;
}

Prefixes::Weight Prefixes::absorb(Weight &Into, const Weight &More) {
  Steps.spend(More.size());
  Weight Added;
  for (const auto &Entry : More)
    if (Into.insert(Entry).second)
      Added.insert(Added.end(), Entry);
  return Added;
}

std::optional<std::vector<Prefixes::Event>> Prefixes::unfold(RunId Start,
                                                             unsigned Length) {
  std::vector<Event> Events;
  for (std::vector<RunId> Work{Start}; Length > 0;) {
    if (!Steps.spend())
      return std::nullopt;
    const Run &Next = Runs[Work.back()];
    Work.pop_back();
    if (Next.First) {
      Work.insert(Work.end(), {Next.Second, Next.First});
      continue;
    }
    Events.push_back(Next.Rule);
    Length -= bool(Next.Rule.Spells);
  }
  return Events;
}

} // namespace racecheck::engines
