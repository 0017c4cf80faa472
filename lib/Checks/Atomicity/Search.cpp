//===- Search.cpp - The check racecheck-atomicity, and its warnings -------===//

#include "Search.h"
#include "../Story.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;
using namespace racecheck::checks::atomicity;
using engines::ActorA;
using engines::Answer;

/// What the thread does in one step, for a note.
static std::string describe(const Context &C, const Access &A, bool IsOurs,
                            bool IsFirst, ThreadId Ours) {
  std::string Name = quoted(dataName(C, A)), Held = holdingPhrase(C, A.At);
  if (!Held.empty())
    Held = ", " + Held;
  if (IsOurs)
    return (IsFirst ? "" : "then ") + Name +
           (A.Writes ? " is written here" : " is read here") + Held;
  ThreadId Theirs = C.Flow.thread(A.At);
  return "conflicting " + accessVerb(A) + " of " + Name +
         (Theirs == Ours ? " in another " : " in ") + threadPhrase(C, Theirs) +
         " can come next" + Held;
}

/// Adds a note for each step, and the ways of both threads.
static void tellSteps(const Context &C, const Interleaving &Asked,
                      const Outcome &Found, Finding &Violation) {
  // Two steps of a witness leave room for every access between them.
  const unsigned Scale = Asked.Steps.size() + 1;
  ThreadId Ours = C.Flow.thread(C.Flow.Accesses[Found.Made[0]].At);
  Violation.Threads.resize(2);
  Journey Ways[2];
  for (size_t I = 0; I < Asked.Steps.size(); ++I) {
    const Access &A = C.Flow.Accesses[Found.Made[I]];
    engines::Actor Who = Asked.Steps[I].By;
    Violation.Notes.push_back(
        {C.locate(A.Where), describe(C, A, Who == ActorA, I == 0, Ours)});

    size_t Position = Found.Witness.empty() ? 0 : Found.Positions[I];
    Journey &J = Ways[Who];
    J = Found.Witness.empty()
            ? journey(C, A.At)
            : journey(C, *Found.In,
                      {Found.Witness.begin(), Found.Witness.begin() + Position},
                      Who == ActorA ? Found.FirstThread : Found.SecondThread);
    J.At = A.At;
    ThreadTrace Part = finish(C, J, C.locate(A.Where),
                              accessVerb(A) + " of " + quoted(dataName(C, A)));
    for (TraceStep &Step : Part.Steps)
      Step.Time = &Step == &Part.Steps.back() ? Position * Scale + I + 1
                  : Found.Witness.empty()     ? 0
                                              : (Step.Time + 1) * Scale;
    ThreadTrace &Whole = Violation.Threads[Who];
    Whole.Thread = Part.Thread;
    if (!Whole.Steps.empty())
      llvm::erase_if(Part.Steps, [&](const TraceStep &Step) {
        return Step.Time <= Whole.Steps.back().Time;
      });
    llvm::append_range(Whole.Steps, Part.Steps);
  }
  tell(C, Ways[engines::ActorB], "that thread", Violation.Notes);
}

Search::Key Search::keyOf(const Span &S) const {
  ir::Position Where = C.Pointers.position(S.ToSecond.top());
  return {Where.File, Where.Line, dataName(C, C.Flow.Accesses[S.Second])};
}

bool Search::isReported(const Span &S) const {
  return Reported.count(keyOf(S));
}

bool Search::report(const Span &S, const Interleaving &Asked,
                    const std::string &Problem, std::optional<Note> Remark) {
  Outcome Found = Engines.decide(Asked);
  if (Found.Result == Answer::Unreachable)
    return false;
  Finding Violation;
  Violation.Kind = Check::Atomicity;
  Violation.Where = C.locate(S.ToSecond.top());
  Violation.Subject = dataName(C, C.Flow.Accesses[S.First]);
  Violation.Function = functionName(C, S.ToSecond.top());
  std::string Names = quoted(Violation.Subject);
  if (std::string Second = dataName(C, C.Flow.Accesses[S.Second]);
      Second != Violation.Subject && !Others.overlap(S.First, S.Second))
    Names += " and " + quoted(Second);
  if (Found.Result == Answer::Undecided) {
    std::pair Open(Violation.Where,
                   "a possible atomicity violation on " + Names);
    if (!llvm::is_contained(C.Undecided, Open))
      C.Undecided.push_back(std::move(Open));
    if (!C.Opts.Strict)
      return false;
    for (const Interleaving::Step &Step : Asked.Steps)
      Found.Made.push_back(Step.Choices.front());
  }

  Violation.Message = "atomicity violation on " + Names + Problem;
  tellSteps(C, Asked, Found, Violation);
  if (Remark)
    Violation.Notes.push_back(std::move(*Remark));
  if (Found.Result == Answer::Undecided)
    Violation.Notes.push_back(
        {Violation.Where,
         "shown by 'strict' only: the budget ran out before this was decided"});
  else if (!Found.Approximation.empty())
    Violation.Notes.push_back(
        {Violation.Where,
         "this rests on an over-approximation: " + Found.Approximation});
  if (!Found.Witness.empty())
    tellSchedule(C, *Found.In, Found.Witness, Violation.Notes);
  C.Findings.push_back(std::move(Violation));
  Reported.insert(keyOf(S));
  return true;
}

void checks::checkAtomicity(Context &C) {
  if (C.Pointers.Threads.size() < 2)
    return;
  StageTimer Timer("atomicity", C.Steps, C.Stats);
  Budget Steps = C.Steps.share(2);
  Search Shared(C, Steps);
  checkUnits(Shared, findUnits(C));
  checkShapes(Shared);
  if (Steps.exhausted())
    C.Undecided.push_back({{}, "all that can violate atomicity"});
  C.Steps.spend(std::min(Steps.spent(), C.Steps.left()));
}
