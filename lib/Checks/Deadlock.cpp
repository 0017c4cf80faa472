//===- Deadlock.cpp - The check racecheck-deadlock ------------------------===//

#include "DeadlockLinks.h"

#include "racecheck/Engines/Decide.h"
#include <set>

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;
using engines::Answer;

namespace {
class DeadlockCheck {
public:
  DeadlockCheck(Context &C, const LockPaths &Paths)
      : C(C), F(C.Flow), Paths(Paths) {}

  void run() {
    // What is certain goes first, since a line gets one warning.
    for (bool Doubtful : {false, true})
      for (const Arc &A : F.Arcs)
        if ((!Doubtful || C.Opts.Strict) && Paths.blocksItself(A))
          checkRetaking(A, Doubtful);
    for (const LockPaths::Leak &L : Paths.leaks())
      if (C.Opts.enabled(Check::LockMisuse) && !Paths.doubt(L.At, L.Held.Lock))
        Misused.insert(Paths.origin(L.At, L.Held).Taken.At);
    for (const LockPaths::Leak &L : Paths.leaks())
      checkAbandoned(L);
    std::vector<Link> Links = findLinks(C, Paths);
    if (!forEachLength(C, Links,
                       [&](std::vector<Cycle> Cycles) {
                         return settle(std::move(Cycles));
                       }) ||
        C.Steps.exhausted())
      C.Undecided.push_back({{}, "which threads can deadlock"});
  }

private:
  std::string name(Site Where, CellSetId Object) const {
    return objectName(C.Pointers, Where, Object);
  }

  Finding start(Site Where, std::string Subject, const std::string &What) {
    return {Check::Deadlock,
            C.locate(Where),
            "deadlock: " + What,
            std::move(Subject),
            functionName(C, Where),
            {},
            {}};
  }

  bool claimLine(Site Where) {
    ir::Position At = C.Pointers.position(Where);
    return Lines.insert({At.File, At.Line}).second;
  }

  void checkRetaking(const Arc &A, bool Doubtful) {
    const Event &E = A.Does;
    Caveat Why = Paths.doubt(A.From, E.Object);
    if ((Why && !Doubtful) || Paths.isExcluded(A.From))
      return;
    const Hold &H = *llvm::find_if(F.held(A.From), [&](const Hold &Each) {
      return C.Pointers.Memory.mayAlias(Each.Lock, E.Object);
    });
    LockPaths::Origin From = Paths.origin(A.From, H);
    if (!Why && From.Dispatched)
      Why = "the indirect call on the way goes elsewhere";
    Journey Way = journey(C, A.From);
    Site Shown = Paths.outsideWrappers(E, Way);
    if ((Why && !Doubtful) || !claimLine(Shown))
      return;
    std::string Name = name(E.Where, E.Object);
    Finding Found = start(Shown, Name,
                          threadPhrase(C, F.thread(A.From)) + " waits for " +
                              quoted(Name) + ", which it holds already" +
                              (H.Shared ? " for reading" : ""));
    Found.Notes.push_back(
        {C.locate(From.Shown), quoted(Name) + " is taken here"});
    tell(C, Way, "this thread", Found.Notes);
    Found.Threads = {
        finish(C, std::move(Way), Found.Where, "waits for " + quoted(Name))};
    report(C, std::move(Found), Why);
  }

  /// A thread waits for a lock that one which has ended still holds.
  void checkAbandoned(const LockPaths::Leak &L) {
    Caveat Why = Paths.doubt(L.At, L.Held.Lock);
    if ((Why && !C.Opts.Strict) || Paths.isExcluded(L.At) ||
        !Abandoned.insert({F.thread(L.At), L.Held.Lock}).second)
      return;
    // Without joins, a thread can stay at its last node for good.
    const ProgramModel &In = C.model(Detail::Locks);
    if (!In.Locks.count(L.Held.Lock) || !In.NodeOf[L.At])
      return;
    Site Taken = Paths.origin(L.At, L.Held).Shown;
    engines::PairQuery Query{{In.NodeOf[L.At]}, {}};
    llvm::DenseMap<NodeId, const Arc *> Waits;
    for (const Arc &A : F.Arcs) {
      const Event &E = A.Does;
      if (isLocking(E, EventKind::Acquire) && E.Object == L.Held.Lock &&
          !E.Try && !E.Again && !(E.Shared && L.Held.Shared) &&
          !Misused.count(E.Where.At) && !Paths.doubt(A.From) &&
          In.NodeOf[A.From]) {
        Query.Second.push_back(In.NodeOf[A.From]);
        Waits[A.From] = &A;
      }
    }
    if (Waits.empty())
      return;
    Budget Share(C.Steps.left() / 8);
    engines::Decision D = engines::decidePairs(In.Model, Query, {}, Share)[0];
    C.Steps.spend(Share.spent());
    if (D.Result == Answer::Undecided)
      C.Undecided.push_back({C.locate(Taken), "a possible deadlock"});
    if (D.Result != Answer::Reachable)
      return;
    Journey Waiter = D.Witness.empty()
                         ? journey(C, In.FlowNode[Query.Second[0]])
                         : journey(C, In, D.Witness, D.SecondThread);
    const Event &Wait = Waits.lookup(Waiter.At)->Does;
    std::string Name = name(Wait.Where, Wait.Object);
    Site Shown = Paths.outsideWrappers(Wait, Waiter);
    if (claimLine(Shown))
      report(C, describeAbandoned(L, Name, Taken, Shown, std::move(Waiter)),
             Why);
  }

  Finding describeAbandoned(const LockPaths::Leak &L, const std::string &Name,
                            Site Taken, Site Wait, Journey Waiter) {
    Finding Found = start(Wait, Name,
                          threadPhrase(C, F.thread(Waiter.At)) + " waits for " +
                              quoted(Name) + ", which is never released");
    Found.Notes.push_back(
        {C.locate(Taken), "conflicting acquisition in " +
                              threadPhrase(C, F.thread(L.At)) +
                              ", which can end holding it"});
    Journey Holder = journey(C, L.At);
    tell(C, Holder, "that thread", Found.Notes);
    tell(C, Waiter, "this thread", Found.Notes);
    Found.Threads = {
        finish(C, std::move(Waiter), Found.Where, "waits for " + quoted(Name)),
        finish(C, std::move(Holder), C.locate(Taken),
               "takes " + quoted(Name) + " and ends")};
    return Found;
  }

  std::vector<Cycle> settle(std::vector<Cycle> Cycles) {
    std::vector<Confirmation> Results = confirm(C, Paths, Cycles);
    std::vector<Cycle> Reported;
    std::set<std::set<CellSetId>> Told;
    for (bool Doubtful : {false, true})
      for (auto [Links, Result] : llvm::zip(Cycles, Results)) {
        bool IsUndecided = Result.Result == Answer::Undecided;
        if (Result.Result == Answer::Unreachable ||
            Doubtful != (Result.Why || IsUndecided))
          continue;
        std::set<CellSetId> Goods;
        for (const Link *L : Links)
          Goods.insert(L->Needed.Object);
        if (!Told.insert(Goods).second)
          continue;
        if (IsUndecided) {
          C.Undecided.push_back(
              {C.locate(siteOf(*Links[0])), "a possible deadlock"});
          Result.Why = "what the budget left undecided cannot happen";
        }
        if (Result.Why && !C.Opts.Strict)
          continue;
        reportCycle(Links, Result);
        Reported.push_back(Links);
      }
    return Reported;
  }

  Site siteOf(const Link &L) const { return F.Arcs[L.Waits[0]].Does.Where; }

  /// One link as the user is told it.
  struct Part {
    const Link *Of;
    Journey Way;
    Site Where;
    /// `for 'b'`, and `while holding 'a'`.
    std::string Subject, Needs, Keeps;
    std::optional<Note> Taken;
  };

  std::string nameOfNeed(const Link &L, Site Where) const {
    const memory::Cells &Memory = C.Pointers.Memory;
    if (L.Needed.Kind == Good::End)
      return C.Pointers.name(
          Memory.objectOf(Memory.only(L.Needed.Object)).Thread);
    return name(Where, L.Needed.Object);
  }

  /// `Waiter` is the link that needs what this one withholds.
  Part describe(const Link &L, const Link &Waiter, Journey Way) const {
    Part P{&L, std::move(Way), siteOf(L)};
    if (!llvm::any_of(L.Waits,
                      [&](ArcId Id) { return F.Arcs[Id].From == P.Way.At; }))
      P.Way = journey(C, L.At);
    P.Subject = nameOfNeed(L, P.Where);
    if (L.Needed.Kind == Good::Lock)
      P.Where = Paths.outsideWrappers(F.Arcs[L.Waits[0]].Does, P.Way);
    P.Needs = L.Needed.Kind == Good::End
                  ? "for thread " + quoted(P.Subject) + " to end"
              : L.Needed.Kind == Good::Condition ? "on a condition variable"
                                                 : "for " + quoted(P.Subject);
    if (L.Withheld.Kind == Good::Lock) {
      LockPaths::Origin From = Paths.origin(P.Way.At, heldBy(C, L));
      std::string Held = name(From.Taken, L.Withheld.Object);
      P.Keeps = std::string(" while holding ") +
                (Held == P.Subject ? "another " : "") + quoted(Held) +
                (L.Withheld.Shared ? " for reading" : "");
      P.Taken = {C.locate(From.Shown), quoted(Held) + " is taken here"};
    } else if (L.Withheld.Kind == Good::Signal) {
      P.Keeps =
          " before it signals " + quoted(nameOfNeed(Waiter, siteOf(Waiter)));
    } else {
      P.Keeps = L.Withheld.Kind == Good::End
                    ? " before it ends"
                    : " before it notifies the condition variable";
    }
    return P;
  }

  void reportCycle(const Cycle &Links, const Confirmation &Shown) {
    std::vector<Part> Parts;
    for (size_t I = 0; I != Links.size(); ++I)
      Parts.push_back(describe(
          *Links[I], *Links[(I + Links.size() - 1) % Links.size()],
          Shown.In ? journey(C, *Shown.In, Shown.Witness, Shown.Threads[I])
                   : journey(C, Links[I]->At)));
    // Holding a lock across a longer wait is the likelier fault.
    auto Rank = [&](const Part &P) {
      return std::make_tuple(P.Of->Withheld.Kind != Good::Lock,
                             P.Of->Needed.Kind == Good::Lock,
                             C.locate(P.Where));
    };
    std::rotate(Parts.begin(),
                std::min_element(Parts.begin(), Parts.end(),
                                 [&](const Part &A, const Part &B) {
                                   return Rank(A) < Rank(B);
                                 }),
                Parts.end());
    const Part &Ours = Parts[0];
    if (!claimLine(Ours.Where))
      return;

    ThreadId First = F.thread(Ours.Way.At);
    Finding Found =
        start(Ours.Where, Ours.Subject,
              threadPhrase(C, First) + " waits " + Ours.Needs + Ours.Keeps);
    for (const Part &P : Parts) {
      ThreadId Thread = F.thread(P.Way.At);
      if (&P != &Ours)
        Found.Notes.push_back(
            {C.locate(P.Where), std::string("conflicting wait in ") +
                                    (Thread == First ? "another " : "") +
                                    threadPhrase(C, Thread) + " " + P.Needs +
                                    P.Keeps});
      if (&P == &Ours || P.Of != Ours.Of) {
        if (P.Taken)
          Found.Notes.push_back(*P.Taken);
        tell(C, P.Way, &P == &Ours ? "this thread" : "that thread",
             Found.Notes);
      }
      Found.Threads.push_back(
          finish(C, P.Way, C.locate(P.Where), "waits " + P.Needs));
    }
    if (!Shown.Approximation.empty())
      Found.Notes.push_back(
          {Found.Where,
           "this rests on an over-approximation: " + Shown.Approximation});
    if (Shown.In)
      tellSchedule(C, *Shown.In, Shown.Witness, Found.Notes);
    report(C, std::move(Found), Shown.Why);
  }

  Context &C;
  const Flow &F;
  const LockPaths &Paths;
  /// The lines that have a warning.
  std::set<std::pair<ir::StringId, uint32_t>> Lines;
  llvm::DenseSet<std::pair<ThreadId, CellSetId>> Abandoned;
  /// The acquisitions that have a warning from the check for misuse.
  llvm::DenseSet<const ir::Instruction *> Misused;
};
} // namespace

void checks::checkDeadlocks(Context &C, const LockPaths &Paths) {
  DeadlockCheck(C, Paths).run();
}
