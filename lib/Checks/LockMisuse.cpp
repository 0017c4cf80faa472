//===- LockMisuse.cpp - The check racecheck-lock-misuse -------------------===//

#include "LockPaths.h"

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;

namespace {
class MisuseCheck {
public:
  MisuseCheck(Context &C, const LockPaths &Paths)
      : C(C), F(C.Flow), Paths(Paths) {}

  void run() {
    for (const Arc &A : F.Arcs)
      if (isLocking(A.Does, EventKind::Release) && !A.Does.Stray &&
          !Paths.doubt(A.From))
        Balanced.insert({A.Does.Where.In, A.Does.Where.At});
    for (const Arc &A : F.Arcs) {
      if (isLocking(A.Does, EventKind::Release) && A.Does.Stray)
        checkStrayRelease(A);
      else if (A.Does.Kind == EventKind::DestroyLock && A.Does.Again)
        checkDestruction(A);
    }
    for (const Access &A : F.Accesses)
      if (A.Where.At->Kind == ir::Op::Free)
        checkFree(A);
    for (const LockPaths::Leak &L : Paths.leaks())
      checkLeak(L);
    for (auto &[Where, Found] : Best)
      report(C, std::move(Found.first), Found.second);
  }

private:
  bool isHidden(Caveat Why) const { return Why && !C.Opts.Strict; }

  /// Code that is not known may do the other half.
  Caveat doubtOfPartner(EventKind Partner, NodeId N, CellSetId Lock) const {
    bool CallsOut = llvm::any_of(F.Gaps, [&](const Gap &G) {
      return G.Always && F.thread(G.At) == F.thread(N);
    });
    return CallsOut && C.Effects->isExposed(Lock) &&
                   !Paths.does(Partner, F.thread(N), Lock)
               ? "code outside this unit takes or releases the lock"
               : nullptr;
  }

  void checkStrayRelease(const Arc &A) {
    const Event &E = A.Does;
    Caveat Why = Paths.doubt(A.From, E.Object);
    if (!Why && !Balanced.count({E.Where.In, E.Where.At}))
      Why = C.Start.HasClient && F.thread(A.From) == ThreadId(0)
                ? "the caller holds the lock"
                : doubtOfPartner(EventKind::Acquire, A.From, E.Object);
    if (isHidden(Why) || Paths.isExcluded(A.From))
      return;
    std::string Name = objectName(C.Pointers, E.Where, E.Object);
    Journey Way = journey(C, A.From);
    Site Shown = Paths.outsideWrappers(E, Way);
    add(std::move(Way), Shown, Name,
        E.InWait ? "this wait releases " + quoted(Name) + ", which is not held"
                 : quoted(Name) + " is released when it is not held",
        {}, Why);
  }

  void checkDestruction(const Arc &A) {
    for (const Hold &H : F.held(A.From))
      if (C.Pointers.Memory.mayAlias(H.Lock, A.Does.Object))
        addDestroyed(A.From, A.Does.Where, H, "destroyed");
  }

  void checkFree(const Access &A) {
    const memory::Cells &Memory = C.Pointers.Memory;
    CellId Freed = Memory.only(A.Cells);
    for (const Cover &Each : F.Covers[A.Covers]) {
      CellId Lock = Memory.only(Each.Held.Lock);
      if (Freed && Lock && Memory[Freed].Object == Memory[Lock].Object &&
          Each.Held.Kind == HoldKind::Lock && Each.How <= Relation::Sibling &&
          !A.Where.At->has(ir::Flag::LastOwner))
        addDestroyed(A.At, A.Where, Each.Held, "freed");
    }
  }

  void addDestroyed(NodeId N, Site Where, const Hold &H, const char *How) {
    Caveat Why = Paths.doubt(N, H.Lock);
    if (isHidden(Why))
      return;
    LockPaths::Origin From = Paths.origin(N, H);
    // A lock that is destroyed and then freed is one fault.
    if (!Why && !Ended.insert(From.Shown.At).second)
      return;
    std::string Name = objectName(C.Pointers, From.Taken, H.Lock);
    add(journey(C, N), Where, Name,
        quoted(Name) + " is " + How + " while it is held",
        {{C.locate(From.Shown), quoted(Name) + " is taken here"}}, Why);
  }

  void checkLeak(const LockPaths::Leak &L) {
    Caveat Why = Paths.doubt(L.At, L.Held.Lock);
    if (!Why)
      Why = doubtOfPartner(EventKind::Release, L.At, L.Held.Lock);
    if (isHidden(Why) || Paths.isExcluded(L.At))
      return;
    LockPaths::Origin From = Paths.origin(L.At, L.Held);
    std::string Name = objectName(C.Pointers, From.Taken, L.Held.Lock);
    std::vector<Note> Notes;
    if (L.End)
      Notes.push_back({L.End, "the thread ends here"});
    add(journey(C, L.At), From.Shown, Name,
        quoted(Name) + " is still held when " +
            threadPhrase(C, F.thread(L.At)) + " ends",
        std::move(Notes), Why);
  }

  void add(Journey Way, Site Where, const std::string &Name,
           std::string Message, std::vector<Note> Notes, Caveat Why) {
    Location At = C.locate(Where);
    auto [Known, IsNew] = Best.try_emplace({At.File, At.Line, Name});
    if (!IsNew && (Why || !Known->second.second))
      return;
    tell(C, Way, "this thread", Notes);
    ThreadTrace Trace = finish(C, std::move(Way), At, Message);
    Known->second = {{Check::LockMisuse,
                      At,
                      std::move(Message),
                      Name,
                      functionName(C, Where),
                      false,
                      std::move(Notes),
                      {Trace}},
                     Why};
  }

  Context &C;
  const Flow &F;
  const LockPaths &Paths;
  /// The releases that have the lock on some ordinary path.
  llvm::DenseSet<std::pair<memory::InstanceId, const ir::Instruction *>>
      Balanced;
  llvm::DenseSet<const ir::Instruction *> Ended;
  /// One finding for a line and a lock.
  std::map<std::tuple<std::string, unsigned, std::string>,
           std::pair<Finding, Caveat>>
      Best;
};
} // namespace

void checks::checkLockMisuse(Context &C, const LockPaths &Paths) {
  MisuseCheck(C, Paths).run();
}
