//===- DataRace.cpp - The check racecheck-data-race -----------------------===//

#include "Candidates.h"
#include "Remedies.h"
#include "Story.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;
using engines::Answer;

namespace {
/// The accesses of a group on one line, and those that they may race with for
/// excuses of one strength.
struct Suspicion {
  std::vector<AccessId> Blamed;
  std::vector<std::pair<uint32_t, Excuse>> Partners;
  Excuse::Strength Strength;
};

class RaceCheck {
public:
  explicit RaceCheck(Context &C) : C(C), F(C.Flow) {}

  void run() {
    // Only a proof, or `strict`, needs the engines' word on what is assumed.
    bool Thorough = C.Opts.Strict || (C.Opts.Verdict && C.Doubt.empty());
    Groups = findCandidates(C, Thorough);
    if (C.Steps.exhausted())
      C.Undecided.push_back({{}, "which accesses can race"});
    settle(Excuse::None, Excuse::Modelled);
    if (C.Opts.Strict || (Thorough && Lines.empty()))
      settle(Excuse::Assumed, Excuse::Assumed);
  }

private:
  using Line = ir::Line;
  Line lineOf(const Access &A) const {
    return C.Pointers.position(A.Where).line();
  }

  /// Accesses with one key get one warning. An object that ends too early is
  /// one fault, however many parts it has.
  std::pair<Line, std::string> keyOf(const Access &A) const {
    return {lineOf(A), A.endsObject() ? "" : dataName(C, A)};
  }

  /// Whether it repeats a warning for another member of one copied object.
  bool isMemberwise(const Access &A) {
    return C.Program.text(A.Where.At->Name).contains("::") &&
           !Places.insert(C.locate(A.Where)).second;
  }

  void settle(Excuse::Strength From, Excuse::Strength To) {
    std::vector<Suspicion> Suspicions;
    for (const Group &G : Groups)
      for (unsigned Level = From; Level <= To; ++Level) {
        Suspicion S{{}, {}, static_cast<Excuse::Strength>(Level)};
        for (auto Partner : G.Partners)
          if (Partner.second.Kind == Level)
            S.Partners.push_back(Partner);
        if (S.Partners.empty())
          continue;
        std::map<Line, std::vector<AccessId>> ByLine;
        for (AccessId Id : G.Members)
          ByLine[lineOf(F.Accesses[Id])].push_back(Id);
        for (auto &[Where, Members] : ByLine) {
          S.Blamed = std::move(Members);
          Suspicions.push_back(S);
        }
      }
    // A write says more than a read on the same line.
    llvm::stable_sort(Suspicions, [&](const Suspicion &A, const Suspicion &B) {
      return F.Accesses[A.Blamed[0]].Writes > F.Accesses[B.Blamed[0]].Writes;
    });

    // A line needs one warning, so its other suspicions wait for a round.
    for (unsigned Round = 0; !Suspicions.empty(); ++Round) {
      std::vector<Suspicion> Now, Later;
      std::set<std::pair<Line, std::string>> Asked;
      for (Suspicion &S : Suspicions) {
        const Access &A = F.Accesses[S.Blamed[0]];
        std::pair Key = keyOf(A);
        if (!Lines.count(Key))
          (Asked.insert(Key).second || Round ? Now : Later)
              .push_back(std::move(S));
      }
      std::vector<Context::Query> Queries;
      for (const Suspicion &S : Now)
        Queries.push_back(query(S));
      std::vector<Ruling> Rulings = C.decide(Queries);
      for (size_t I = 0; I < Now.size(); ++I)
        conclude(Now[I], Rulings[I]);
      Suspicions = std::move(Later);
    }
  }

  Context::Query query(const Suspicion &S) const {
    Context::Query Q;
    for (AccessId Id : S.Blamed)
      Q.First.push_back(F.Accesses[Id].At);
    for (auto [Partner, Why] : S.Partners)
      for (AccessId Id : Groups[Partner].Members)
        Q.Second.push_back(F.Accesses[Id].At);
    for (std::vector<NodeId> *Nodes : {&Q.First, &Q.Second}) {
      llvm::sort(*Nodes);
      Nodes->erase(std::unique(Nodes->begin(), Nodes->end()), Nodes->end());
    }
    C.Steps.spend(std::min<uint64_t>(Q.Second.size() / 4, C.Steps.left()));
    return Q;
  }

  void conclude(const Suspicion &S, const Ruling &R) {
    if (R.Result == Answer::Unreachable)
      return;
    std::optional<Journey> Ours, Theirs;
    if (!R.Witness.empty()) {
      Ours = journey(C, *R.In, R.Witness, R.FirstThread);
      Theirs = journey(C, *R.In, R.Witness, R.SecondThread);
    }
    const Access *A = &F.Accesses[S.Blamed[0]], *B = nullptr;
    for (AccessId Id : llvm::reverse(S.Blamed))
      if (Ours && F.Accesses[Id].At == Ours->At)
        A = &F.Accesses[Id];
    Excuse Why;
    auto Rank = [&](const Access &Of) {
      return std::make_tuple(Theirs && Of.At == Theirs->At, Of.Writes,
                             lineOf(Of) != lineOf(*A));
    };
    for (auto [Partner, Reason] : S.Partners)
      for (AccessId Id : Groups[Partner].Members)
        if (!B || Rank(F.Accesses[Id]) > Rank(*B)) {
          B = &F.Accesses[Id];
          Why = Reason;
        }
    if (!Ours || Ours->At != A->At || Theirs->At != B->At) {
      Ours = journey(C, A->At);
      Theirs = journey(C, B->At);
    }

    std::string Name = dataName(C, *A), Caveat;
    bool Exact = R.Result == Answer::Reachable && R.Approximation.empty();
    if (S.Strength == Excuse::Assumed ||
        (S.Strength == Excuse::Modelled && !Exact)) {
      Caveat = std::string("it is assumed that ") + Why.Why;
    } else if (R.Result == Answer::Undecided) {
      Caveat = "the budget ran out before this was decided";
      C.Undecided.push_back(
          {C.locate(A->Where), "a possible race on " + quoted(Name)});
    } else {
      C.HasRace = true;
    }
    if (!Caveat.empty())
      C.doubt(Caveat);
    if ((!Caveat.empty() && !C.Opts.Strict) ||
        !Lines.insert(keyOf(*A)).second || isMemberwise(*A))
      return;

    Finding Race = describe(*A, *B, std::move(*Ours), std::move(*Theirs));
    if (!Caveat.empty())
      Race.Notes.push_back({Race.Where, "shown by 'strict' only: " + Caveat});
    else if (!Exact)
      Race.Notes.push_back(
          {Race.Where,
           "this rests on an over-approximation: " + R.Approximation});
    tellSchedule(C, *R.In, R.Witness, Race.Notes);
    C.Findings.push_back(std::move(Race));
  }

  /// Whether a system header's code touches one of its own variables.
  bool staysInLibrary(const Access &A) const {
    const memory::Cells &Memory = C.Pointers.Memory;
    return C.Pointers.function(A.Where.In).System &&
           llvm::all_of(Memory[A.Cells], [&](memory::CellId Cell) {
             const memory::Object &Data = Memory.rootOf(Cell);
             return Data.Kind == memory::ObjectKind::Global &&
                    C.Program.Globals[ir::GlobalId(Data.Entity)].System;
           });
  }

  Finding describe(const Access &A, const Access &B, Journey Ours,
                   Journey Theirs) {
    Finding Race;
    Race.Kind = Check::DataRace;
    Race.Where = C.locate(A.Where);
    Race.Subject = dataName(C, A);
    Race.Function = functionName(C, A.Where);
    Race.InSystemHeaders = staysInLibrary(A) && staysInLibrary(B);
    std::string Held = holdingPhrase(C, A.At);
    Race.Message = "data race on " + quoted(Race.Subject) + ": " +
                   accessVerb(A) +
                   (Held.empty() ? " with no lock held" : " while " + Held);

    std::string OtherName = dataName(C, B);
    bool Siblings = F.thread(A.At) == F.thread(B.At);
    Held = holdingPhrase(C, B.At);
    Race.Notes.push_back(
        {C.locate(B.Where),
         "conflicting " + accessVerb(B) +
             (OtherName == Race.Subject || B.Size.Whole
                  ? ""
                  : " of " + quoted(OtherName)) +
             (Siblings ? " in another " : " in ") +
             threadPhrase(C, F.thread(B.At)) +
             (Held.empty() ? ", with no lock held" : ", " + Held)});
    tell(C, Theirs, "that thread", Race.Notes);
    if (Ours.Spawn != Theirs.Spawn || Ours.Calls != Theirs.Calls) {
      Journey Rest = Ours;
      if (Rest.Spawn == Theirs.Spawn)
        Rest.Spawn = {};
      tell(C, Rest, "this thread", Race.Notes);
    }
    suggestRemedy(C, A, B, Race.Notes);
    Race.Threads = {finish(C, std::move(Ours), Race.Where,
                           accessVerb(A) + " of " + quoted(Race.Subject)),
                    finish(C, std::move(Theirs), C.locate(B.Where),
                           accessVerb(B) + " of " + quoted(OtherName))};
    return Race;
  }

  Context &C;
  const Flow &F;
  std::vector<Group> Groups;
  /// The lines and names that have a warning.
  std::set<std::pair<Line, std::string>> Lines;
  std::set<Location> Places;
};
} // namespace

void checks::checkDataRaces(Context &C) {
  if (C.Start.HasClient)
    C.doubt("it is assumed that one thread calls this unit, which has no main");
  for (const Gap &G : C.Flow.Gaps)
    if (C.Doubt.empty() && (G.Always || !C.Proved->alone(G.At)))
      C.doubt(G.describe(C.Pointers));
  RaceCheck(C).run();
}
