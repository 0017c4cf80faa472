//===- Unit.h - What the functions of one unit share ------------*- C++ -*-===//

#ifndef RACECHECK_LIB_FRONTEND_UNIT_H
#define RACECHECK_LIB_FRONTEND_UNIT_H

#include "Clang.h"
#include "Emitter.h"
#include "Models.h"

namespace racecheck::frontend {

// Nearly every line of this layer names something of Clang's.
using namespace clang;

class Body;

/// The class, structure or union of a type, if it is a complete one.
const RecordDecl *recordOf(QualType T);
/// Without inline namespaces and template arguments: `std::vector::size`.
std::string qualifiedName(const NamedDecl *D);
/// As the user would say it: `Pool::work`, `counter`.
std::string displayName(const NamedDecl *D);
/// The types among the template arguments of a class, with packs expanded.
SmallVector<QualType, 4> typeArguments(QualType T);
/// The member type of that name, or null.
QualType memberType(QualType T, StringRef Name);

/// Gives declarations their ids, and lowers each when it is first mentioned.
class Unit {
public:
  Unit(ASTContext &Context, const Options &Opts, Models &Table);
  ~Unit();

  // Declarations (Unit.cpp).
  FunctionId function(const FunctionDecl *F);
  TermId global(const VarDecl *V);
  /// Storage of a library's that the program cannot name.
  TermId hiddenGlobal(StringRef Name, bool ThreadLocal = false);
  /// A function with no declaration, which `Define` fills at once.
  FunctionId helper(StringRef Name, unsigned Parameters,
                    llvm::function_ref<void(Body &)> Define,
                    FunctionId Reuse = {});
  /// Lets clients of the unit call the function.
  void publish(const FunctionDecl *F);
  /// The code that runs before and after `main`, still open for more.
  Body &startup();
  Body &shutdown();
  void initializeAtStartup(const VarDecl *V);
  void destroyAtExit(const VarDecl *V);
  /// Lowers all that has been mentioned, and gives up the program.
  ir::Program finish();

  /// None in a system header.
  Position position(SourceLocation Loc);
  bool isSystem(const Decl *D) const;
  StringId name(const NamedDecl *D);
  std::string symbol(const NamedDecl *D);
  std::string symbol(QualType Type);

  // Types (Types.cpp).
  /// Zero if it is not known.
  uint64_t sizeOf(QualType T) const;
  uint64_t pointerSize() const { return sizeOf(Context.VoidPtrTy); }
  /// Whether a value of the type fits a register. So do the library's classes
  /// that stand for a pointer or a number, such as iterators.
  bool isScalar(QualType T);
  bool holdsPointer(QualType T);
  bool needsDestruction(QualType T);
  /// Whether copying or destroying it can run a function that the user wrote.
  bool runsUserCode(QualType T);
  /// Whether destroying it touches more than it and what it owns by value.
  bool destructionMatters(QualType T);
  int64_t offsetOf(const FieldDecl *Field) const;
  int64_t offsetOf(const CXXRecordDecl *Derived,
                   const CXXBaseSpecifier &Base) const;
  /// Where the base lies in the class, if it is one of its bases.
  std::optional<int64_t> offsetIn(QualType Class, QualType Base) const;
  /// The name under which dispatch tables list the method.
  StringId selector(const CXXMethodDecl *Method);
  /// Each dispatch table of a complete object, after its offset.
  std::vector<std::pair<int64_t, TermId>> tables(const CXXRecordDecl *Class);

  // Models (Lookup.cpp).
  /// Whether the declaration is known by its model alone, never by its body.
  bool isLibrary(const NamedDecl *D);
  /// Whether its model sees only the arguments that a call spells out.
  bool omitsDefaults(const FunctionDecl *F);
  const TypeModel *typeModel(QualType T);
  bool is(QualType T, StringRef Family);
  /// Whether the type is a class whose fields mean nothing to us.
  bool isOpaque(QualType T);
  /// The model of a call, if it has one. `Object` is the type of the object or,
  /// for an operator, of the operand that has a model.
  const Model *modelOf(const FunctionDecl *F, QualType Object,
                       unsigned Arguments);
  const Model *memberModel(QualType Object, StringRef Member,
                           unsigned Arguments);
  /// Likewise, but a library's class always has one.
  const Model *libraryMember(QualType Object, StringRef Member,
                             unsigned Arguments);
  /// Whether the functions, or any that they mention, use threads or locks.
  bool isConcurrent(ArrayRef<const Decl *> Roots);

  ASTContext &Context;
  const Options &Opts;
  Models &Table;
  ir::Program P;
  ir::Builder Terms{P};
  /// Helpers that serve every use of a declaration or of a pair of types.
  llvm::DenseMap<std::pair<const void *, const void *>, FunctionId> Shared;

private:
  ir::Function declare(const FunctionDecl *F);
  ir::ValueType valueType(QualType T);
  void noteAtomicSet(const NamedDecl *D);
  const Model *findModel(const FunctionDecl *F, QualType Object,
                         unsigned Arguments);
  const Model *attributeModel(const FunctionDecl *F);
  /// Whether it holds for the class, or for any that is a part of it.
  bool anyPart(QualType T, llvm::function_ref<bool(QualType)> Holds);
  Body &open(std::unique_ptr<Body> &Slot);

  std::unique_ptr<MangleContext> Mangler;
  llvm::DenseMap<const Decl *, FunctionId> Functions;
  llvm::DenseMap<const Decl *, TermId> Globals;
  llvm::StringMap<TermId> Hidden;
  llvm::DenseMap<const Decl *, StringId> Names;
  llvm::DenseMap<FileID, StringId> Files;
  llvm::DenseMap<const Decl *, bool> Library, Pointers;
  llvm::DenseMap<const Decl *, const TypeModel *> TypeModels;
  std::map<std::tuple<const Decl *, const TypeModel *, unsigned>, const Model *>
      FunctionModels;
  llvm::DenseMap<const Decl *, std::vector<std::pair<int64_t, TermId>>> Tables;

  std::deque<const FunctionDecl *> PendingFunctions;
  std::deque<const VarDecl *> PendingGlobals;
  llvm::DenseSet<const Decl *> Initialized;
  std::vector<const VarDecl *> Destroyed;
  std::unique_ptr<Body> Constants, Startup, Shutdown;
};

} // namespace racecheck::frontend

#endif
