//===- PointsTo.h - What pointers point to, and who calls whom --*- C++ -*-===//
//
// Inclusion-based and field-sensitive, building the call graph as it goes. Each
// thread has its own *instances* of the functions that it runs. Within a thread
// a function gets an instance for each call while that is affordable, which
// always covers small wrappers; otherwise one for each receiver object.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_MEMORY_POINTSTO_H
#define RACECHECK_MEMORY_POINTSTO_H

#include "racecheck/Memory/Cells.h"
#include "racecheck/Memory/Shape.h"
#include "racecheck/Support/Budget.h"
#include <memory>

namespace llvm {
class raw_ostream;
} // namespace llvm

namespace racecheck::memory {

struct Instance {
  ir::FunctionId Function;
  ThreadId Thread;
  /// The calls or spawns that lead here. None for the program's entry.
  llvm::SmallVector<Site, 1> Callers;
  uint32_t FirstRegister = 0;
  /// The length of the chain of instances made for one call, down to this one.
  uint8_t CloneDepth = 0;
  bool RunsOnce = false;
  bool Recursive = false;
};

/// Stands for all the threads started by one spawn in one context. The first
/// is the main thread.
struct Thread {
  ThreadId Parent;
  Site Start;
  InstanceId Entry;
  bool Many = false;
  /// It, or a thread that it starts, runs its spawn again.
  bool Recursive = false;
};

/// Where a call or a spawn can go.
struct Target {
  ir::FunctionId Function;
  InstanceId Instance;    ///< None if the function has no body.
  int64_t Adjustment = 0; ///< Bytes added to `this`.
  /// It is an argument of a callee without a body, which may call it.
  bool Callback = false;
};

class PointsTo {
public:
  /// Analyses the program that starts at `Entry`. The result is of no use if
  /// the budget runs out.
  PointsTo(const ir::Program &P, ir::FunctionId Entry, Budget &Steps);

  const ir::Program &Program;
  Cells Memory;
  Table<InstanceId, Instance> Instances;
  Table<ThreadId, Thread> Threads;

  const ir::Function &function(InstanceId I) const {
    return Program.Functions[Instances[I].Function];
  }
  const Shape &shape(ir::FunctionId F);
  const Shape &shape(InstanceId I) { return shape(Instances[I].Function); }
  /// Whether the instruction runs at most once in a run of the program.
  bool runsOnce(Site S) {
    return Instances[S.In].RunsOnce && !shape(S.In).Innermost[S.Block];
  }
  /// The instruction's position, or within a helper that of the user's call.
  ir::Position position(Site S) const;

  llvm::ArrayRef<Target> targets(Site Call) const;
  /// What the term can point to.
  CellSetId cells(InstanceId In, ir::TermId T);
  CellSetId cells(InstanceId In, ir::RegisterId R) const {
    return Registers[Instances[In].FirstRegister + R.index()];
  }
  CellSetId step(CellSetId From, const ir::Term &Step,
                 std::optional<int64_t> Index);
  CellId global(ir::GlobalId G, ThreadId In);
  CellId local(InstanceId In, ir::LocalId L);
  CellId heap(Site Allocation);
  CellId handle(ThreadId T);

  /// Whether `To` can be reached by following pointers from one of `From`.
  bool reaches(CellSetId From, ObjectId To);
  /// Whether it, and all that leads to it, is made by the thread or by those
  /// that it starts.
  bool isConfined(ObjectId O, ThreadId To);
  /// The objects that pointers in `O` point to, and those that it owns.
  llvm::ArrayRef<ObjectId> successors(ObjectId O) const;
  /// Whether a handle of the thread is kept in an array or in an object of
  /// which there are many.
  bool isScattered(ThreadId T) const { return Scattered.test(T.index()); }
  /// Whether the `Copy` moves a container that something may point into. The
  /// pointer would follow the elements, and its cell does not.
  bool movesPointee(Site Copy);
  /// The first thread that runs the same source code, wherever it is started.
  ThreadId kind(ThreadId T);
  /// The names that the user would know an object and a thread by.
  std::string name(ObjectId O) const;
  std::string name(ThreadId T) const;
  void print(llvm::raw_ostream &OS) const;

  /// Calls `Visit(Site)` for each reachable instruction of the instance.
  template <typename VisitT> void forEachSite(InstanceId In, VisitT Visit) {
    for (ir::BlockId B : shape(In).Order)
      for (const ir::Instruction &I : function(In).Blocks[B].Instructions)
        Visit(Site{In, B, &I});
  }
  /// The instances that each one calls, without those that it spawns.
  std::vector<std::vector<uint32_t>> callGraph() const;

private:
  friend class Solver;
  using SiteKey = std::pair<InstanceId, const ir::Instruction *>;

  CellId object(ObjectKind Kind, uint32_t Entity, uint32_t Context,
                Object Details = {});
  const llvm::SparseBitVector<> &ancestors(ObjectId To);
  void notePointee(CellId C);
  void countRuns();
  void findUniqueObjects();
  void markEscaping(std::vector<ObjectId> Work);

  Table<ir::FunctionId, std::shared_ptr<Shape>> Shapes;
  llvm::DenseMap<std::tuple<unsigned, uint64_t, uint64_t>, CellId> Objects;
  llvm::DenseMap<SiteKey, CellId> Allocations;
  llvm::DenseMap<SiteKey, llvm::SmallVector<Target, 1>> Targets;
  std::vector<CellSetId> Registers;
  Table<ObjectId, std::vector<ObjectId>> Successors, Predecessors;
  llvm::SparseBitVector<> Scattered;
  Table<ThreadId, ThreadId> Kinds;
  /// For an object, the offsets of the containers that are pointed into.
  llvm::DenseMap<ObjectId, llvm::SmallVector<int64_t, 1>> PointedInto;
  llvm::DenseMap<ObjectId, llvm::SparseBitVector<>> Ancestors;
  llvm::DenseMap<std::tuple<uint64_t, int64_t, uint64_t, int64_t>, CellSetId>
      Stepped;
};

} // namespace racecheck::memory

#endif
