//===- Models.h - What library functions and types do -----------*- C++ -*-===//
//
// A function's model is a script: steps such as `acquire.shared(0) give(#0)`,
// with the words of Actions.def. An operand is one of
//
//   0, 1, ...  an argument; the object of a member is the first
//   p1, p2     the first or second argument that is not the object
//   #16        a number           ?      any number
//   @name      a hidden global    r      the result so far
//   *X, &X     what X points to; its address        _      left out
//
// A type's model lists *families*. A member `f` of the type has the model of
// `.family::f` for the first family that has one, or else of `.family::*`.
// Constructors, destructors and conversions go by `construct`, `destroy` and
// `convert`. A name that ends in `/N` matches only calls with N arguments,
// and `~` stands for a space.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_FRONTEND_MODELS_H
#define RACECHECK_LIB_FRONTEND_MODELS_H

#include "racecheck/Config/Options.h"
#include "llvm/ADT/ArrayRef.h"
#include "llvm/ADT/SmallVector.h"
#include "llvm/ADT/StringMap.h"
#include "llvm/Support/Error.h"
#include <deque>

namespace racecheck::frontend {

enum class Action : uint8_t {
#define ACTION(Name, Word) Name,
#include "Actions.def"
};

struct Operand {
  enum Form : uint8_t {
    Absent,
    Argument,
    Parameter,
    Constant,
    Unknown,
    Global,
    Result
  };
  Form Kind = Absent;
  char Prefix = 0; ///< `*`, `&` or zero.
  int64_t Number = 0;
  llvm::StringRef Name;
};

struct Step {
  Action Kind;
  uint32_t Flags = 0; ///< The IR's flags among the words after the dots.
  llvm::SmallVector<llvm::StringRef, 1> Words; ///< The other words.
  llvm::SmallVector<Operand, 3> Operands;

  bool says(llvm::StringRef Word) const;
};

struct Model {
  std::string Script;
  bool FromUser = false;
  std::vector<Step> Steps;
  bool Concurrent = false;
};

struct TypeModel {
  llvm::SmallVector<llvm::StringRef, 4> Families;
  bool FromUser = false;

  bool is(llvm::StringRef Family) const;
};

/// A line of the table: names or patterns with spaces between them, and their
/// script or families. `prefix{a b}suffix` stands for two names.
struct Row {
  const char *Names, *Meaning;
};
llvm::ArrayRef<Row> cFunctions();
llvm::ArrayRef<Row> cxxFunctions();
llvm::ArrayRef<Row> thirdPartyFunctions();
llvm::ArrayRef<Row> cxxTypes();
llvm::ArrayRef<Row> thirdPartyTypes();

/// The built-in table, and what the configuration adds to it.
class Models {
public:
  Models();
  /// Reads the keys `functions`, `types` and `libraries`. A message starts with
  /// `FILE:LINE:COLUMN: `.
  llvm::Error addConfiguration(const Options &Opts);

  /// The user's models come first, and among them exact names.
  void addFunction(llvm::StringRef Pattern, std::string Script);
  void addType(llvm::StringRef Pattern, llvm::StringRef Families);
  void addLibrary(llvm::StringRef Pattern);

  const Model *function(llvm::StringRef Name, unsigned Arguments);
  const Model *member(const TypeModel &Type, llvm::StringRef Name,
                      unsigned Arguments);
  const TypeModel *type(llvm::StringRef Name) const;
  /// Whether what has this qualified name is known by its declaration alone.
  bool isLibrary(llvm::StringRef Name) const;
  /// The model that has this script.
  const Model *script(llvm::StringRef Script);

private:
  template <typename T> struct Index {
    llvm::StringMap<T> Exact;
    std::vector<std::pair<std::string, T>> Patterns;

    void add(llvm::StringRef Name, T Item);
    T find(llvm::StringRef Name) const;
  };

  const Model *builtin(llvm::StringRef Name, unsigned Arguments);
  const TypeModel *makeType(llvm::StringRef Families, bool FromUser);

  /// Built-in scripts are parsed when they are first needed.
  Index<const char *> Functions;
  Index<const Model *> UserFunctions;
  Index<const TypeModel *> Types, UserTypes;
  std::vector<std::string> Libraries;
  llvm::StringMap<Model> Parsed;
  std::deque<Model> UserModels;
  std::deque<TypeModel> TypeModels;
};

} // namespace racecheck::frontend

#endif
