//===- DeadlockLinks.cpp - Who keeps what while waiting for what ----------===//

#include "DeadlockLinks.h"
#include "llvm/ADT/MapVector.h"
#include <set>

using namespace racecheck;
using namespace racecheck::abstraction;
using namespace racecheck::checks;
using ir::TermKind;

Hold checks::heldBy(const Context &C, const Link &L) {
  return *llvm::find(C.Flow.held(L.At),
                     Hold{L.Withheld.Object, L.Withheld.Shared});
}

bool checks::isSignalling(const Event &E) {
  return E.Kind == EventKind::Post || E.Kind == EventKind::CountDown ||
         E.Kind == EventKind::Arrive;
}

namespace {
/// Reads from a function's text how it picks the order of two locks.
class OrderReader {
public:
  OrderReader(Context &C, Site First, Site Second)
      : C(C), P(C.Program), First(First), Second(Second) {}

  /// Whether a function of the two compares values for more than ending a loop.
  bool compares() const { return compares(First.In) || compares(Second.In); }

  /// Whether they are the same member of two objects, or elements of an array.
  bool areInterchangeable(CellSetId Lock) const {
    const memory::Cells &Memory = C.Pointers.Memory;
    if (llvm::all_of(Memory[Lock], [&](CellId L) { return Memory[L].Spread; }))
      return true;
    const ir::Term &A = P.Terms[First.At->Operands[0]];
    const ir::Term &B = P.Terms[Second.At->Operands[0]];
    return A.Kind == TermKind::Field && B.Kind == TermKind::Field &&
           A.Name == B.Name;
  }

  /// Whether each of the two depends on the way taken through the function.
  bool areSelected() const {
    return isSelected(First.In, First.At->Operands[0]) &&
           isSelected(Second.In, Second.At->Operands[0]);
  }

  /// Whether the function waits for leave before it takes them.
  bool isAdmitted() const {
    bool Found = false;
    C.Pointers.forEachSite(First.In, [&](Site S) {
      Found |= S.At->Kind == ir::Op::Take || S.At->Kind == ir::Op::Wait;
    });
    return Found;
  }

private:
  bool compares(memory::InstanceId In) const {
    const memory::Shape &Shape = C.Pointers.shape(In);
    return llvm::any_of(Shape.Order, [&](ir::BlockId Id) {
      const ir::Block &B = C.Pointers.function(In).Blocks[Id];
      if (B.End != ir::Exit::Branch)
        return false;
      const ir::Term &T = P.Terms[B.Value];
      memory::LoopId Loop = Shape.Innermost[Id];
      return (T.Kind == TermKind::Less || T.Kind == TermKind::LessEqual) &&
             P.Terms[T.Left].Kind != TermKind::Constant &&
             P.Terms[T.Right].Kind != TermKind::Constant &&
             (!Loop || llvm::all_of(B.Successors, [&](ir::BlockId To) {
               return Shape.contains(Loop, To);
             }));
    });
  }

  bool isSelected(memory::InstanceId In, ir::TermId Id,
                  unsigned Depth = 0) const {
    constexpr unsigned MaxDepth = 8;
    if (!Id || Depth > MaxDepth)
      return false;
    const ir::Term &T = P.Terms[Id];
    if (T.Kind != TermKind::Register)
      return isSelected(In, T.Left, Depth + 1) ||
             isSelected(In, T.Right, Depth + 1);
    const auto &Definitions =
        C.Pointers.shape(In).Definitions[T.as<ir::RegisterId>()];
    bool IsParameter = T.as<ir::RegisterId>().index() <
                       C.Pointers.function(In).Parameters.size();
    if (Definitions.size() + IsParameter > 1)
      return true;
    return !Definitions.empty() &&
           (Definitions[0].At->Kind == ir::Op::Assign ||
            Definitions[0].At->Kind == ir::Op::Load) &&
           isSelected(In, Definitions[0].At->operand(0), Depth + 1);
  }

  Context &C;
  const ir::Program &P;
  Site First, Second;
};

class LinkFinder {
public:
  LinkFinder(Context &C, const LockPaths &Paths)
      : C(C), F(C.Flow), Memory(C.Pointers.Memory), Paths(Paths) {}

  std::vector<Link> run() {
    std::vector<std::pair<ArcId, Good>> Waits;
    for (ArcId Id : F.Arcs.ids())
      if (!C.Proved->alone(F.Arcs[Id].From))
        for (Good Needed : needs(F.Arcs[Id])) {
          Waits.push_back({Id, Needed});
          noteDemand(F.Arcs[Id], Needed);
        }
    for (auto [Id, Needed] : Waits)
      addLinks(Id, Needed);
    for (Link &L : Links)
      if (L.Withheld.Kind == Good::Lock && L.Needed.Kind == Good::Lock &&
          Memory.mayAlias(L.Withheld.Object, L.Needed.Object))
        judgeTwoOfAKind(L);
    judgeBothOrders();
    if (!C.Opts.Strict)
      llvm::erase_if(Links, [](const Link &L) { return L.Why; });
    return std::move(Links);
  }

private:
  llvm::SmallVector<Good, 2> needs(const Arc &A) const {
    const Event &E = A.Does;
    llvm::SmallVector<Good, 2> Goods;
    if (isLocking(E, EventKind::Acquire) && !E.Try && !E.Again)
      Goods.push_back({Good::Lock, E.Object, E.Shared});
    if (isLocking(E, EventKind::Acquire) && E.InWait &&
        !E.Where.At->has(ir::Flag::Try) && !F.held(A.From).empty())
      Goods.push_back({Good::Condition,
                       C.Pointers.cells(E.Where.In, E.Where.At->Operands[0])});
    if (E.Kind == EventKind::Join)
      for (CellId Handle : Memory[E.Object])
        if (Memory.objectOf(Handle).Kind == memory::ObjectKind::Handle)
          Goods.push_back({Good::End, Memory.set({Handle})});
    if ((E.Kind == EventKind::Take || E.Kind == EventKind::Arrive ||
         E.Kind == EventKind::AwaitLatch) &&
        !E.Try && Memory.only(E.Object) &&
        Memory.isUnique(Memory.only(E.Object)))
      Goods.push_back({Good::Signal, E.Object});
    return Goods;
  }

  /// Only what somebody waits for can be withheld.
  void noteDemand(const Arc &A, Good Needed) {
    if (Needed.Kind == Good::End)
      Joined[Memory.objectOf(Memory.only(Needed.Object)).Thread] = Needed;
    if (Needed.Kind < Good::Signal || Ahead.count(Needed.Object) ||
        C.Steps.exhausted())
      return;
    Ahead[Needed.Object] = {Needed, Paths.leadingTo([&](const Arc &Giving) {
                              const Event &E = Giving.Does;
                              return (isSignalling(E) ||
                                      E.Kind == EventKind::Notify) &&
                                     Memory.mayAlias(E.Object, Needed.Object);
                            })};
  }

  static bool isTogether(Site S) { return S.At->has(ir::Flag::Together); }

  void addLinks(ArcId Id, Good Needed) {
    const Arc &A = F.Arcs[Id];
    Site Where = A.Does.Where;
    for (const Hold &H : F.held(A.From)) {
      if (H.Kind != HoldKind::Lock || H.Lock == CellSetId(0))
        continue;
      if (isTogether(Where))
        if (Site Taken = Paths.origin(A.From, H).Taken;
            isTogether(Taken) && C.locate(Taken) == C.locate(Where))
          continue;
      add(Id, {Good::Lock, H.Lock, H.Shared}, Needed,
          Paths.doubt(A.From, H.Lock));
    }
    if (Needed.Kind == Good::Condition)
      return;
    if (auto It = Joined.find(F.thread(A.From)); It != Joined.end())
      add(Id, It->second, Needed, Paths.doubt(A.From));
    for (const auto &[Object, Owed] : Ahead)
      if (Object != Needed.Object && Owed.second[A.To.index()] &&
          (Owed.first.Kind == Good::Signal || Needed.Kind == Good::Lock))
        add(Id, Owed.first, Needed, Paths.doubt(A.From));
  }

  void add(ArcId Id, Good Withheld, Good Needed, Caveat Why) {
    if (Why && !C.Opts.Strict)
      return;
    const Arc &A = F.Arcs[Id];
    C.Steps.spend(4);
    auto [Known, IsNew] = Numbers.try_emplace(
        {Withheld.key(), Needed.key(), A.Does.Where.At, F.thread(A.From),
         F.Nodes[A.From].Held, C.Assumed->running(A.From),
         C.Proved->running(A.From), Why},
        Links.size());
    if (IsNew)
      Links.push_back({Withheld, Needed, {}, A.From, Why});
    Links[Known->second].Waits.push_back(Id);
  }

  /// Two threads that each take two locks of a kind deadlock, unless there is a
  /// rule for which comes first.
  void judgeTwoOfAKind(Link &L) {
    const Event &E = F.Arcs[L.Waits[0]].Does;
    Site First = Paths.origin(L.At, heldBy(C, L)).Taken;
    OrderReader Text(C, First, E.Where);
    auto Has = [&](bool Event::*Trait) {
      return llvm::any_of(L.Waits,
                          [&](ArcId Id) { return F.Arcs[Id].Does.*Trait; });
    };
    Caveat Why = nullptr;
    if (Has(&Event::Compared) || Text.compares())
      Why = "the comparison before it puts the locks in order";
    else if (Has(&Event::Linked))
      Why = "locks are taken in the order in which their objects are linked";
    else if (First.At == E.Where.At && First.In == E.Where.In)
      Why = "every thread goes through these locks in the same order";
    else if (Text.areSelected())
      Why = "the choice of the two locks puts them in order";
    else if (Text.isAdmitted())
      Why = "too few threads are let in to close a cycle";
    else
      L.Symmetric = Text.areInterchangeable(L.Needed.Object);
    if (!L.Why)
      L.Why = Why;
    L.Symmetric |= Why != nullptr;
  }

  /// A function that takes two locks in both orders, on different branches,
  /// means to choose the right one.
  void judgeBothOrders() {
    using Nesting = std::tuple<memory::InstanceId, CellSetId, CellSetId>;
    std::map<Nesting, std::set<const ir::Instruction *>> Places;
    auto SiteOf = [&](const Link &L) { return F.Arcs[L.Waits[0]].Does.Where; };
    auto Nests = [](const Link &L) {
      return L.Withheld.Kind == Good::Lock && L.Needed.Kind == Good::Lock;
    };
    for (const Link &L : llvm::make_filter_range(Links, Nests))
      Places[{SiteOf(L).In, L.Withheld.Object, L.Needed.Object}].insert(
          SiteOf(L).At);
    for (Link &L : llvm::make_filter_range(Links, Nests)) {
      Site Where = SiteOf(L);
      auto Mirror = Places.find({Where.In, L.Needed.Object, L.Withheld.Object});
      if (Mirror == Places.end())
        continue;
      if (L.Withheld.Object != L.Needed.Object)
        L.Sorted = OrderReader(C, Where, Where).compares();
      else if (Mirror->second.size() > 1 && L.Symmetric && !L.Why)
        L.Why = "the choice of the two locks puts them in order";
    }
  }

  Context &C;
  const Flow &F;
  memory::Cells &Memory;
  const LockPaths &Paths;
  llvm::DenseMap<ThreadId, Good> Joined;
  /// For each signal or condition, the nodes that have a giving of it ahead.
  llvm::MapVector<CellSetId, std::pair<Good, llvm::BitVector>> Ahead;

  using GoodKey = decltype(Good().key());
  std::map<std::tuple<GoodKey, GoodKey, const ir::Instruction *, ThreadId,
                      HoldsId, SetId, SetId, Caveat>,
           size_t>
      Numbers;
  std::vector<Link> Links;
};
} // namespace

std::vector<Link> checks::findLinks(Context &C, const LockPaths &Paths) {
  return LinkFinder(C, Paths).run();
}
