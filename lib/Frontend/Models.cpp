//===- Models.cpp - Finds and parses models -------------------------------===//

#include "Models.h"
#include "Emitter.h"
#include "racecheck/Support/Text.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/SmallString.h"
#include "llvm/ADT/StringSwitch.h"

using llvm::StringRef;

namespace racecheck::frontend {

bool Step::says(StringRef Word) const {
  return llvm::is_contained(Words, Word);
}

bool TypeModel::is(StringRef Family) const {
  return llvm::is_contained(Families, Family);
}

static Operand parseOperand(StringRef Text) {
  Operand O;
  if (Text.front() == '*' || Text.front() == '&') {
    O.Prefix = Text.front();
    Text = Text.drop_front();
  }
  O.Kind = Text == "_"               ? Operand::Absent
           : Text == "?"             ? Operand::Unknown
           : Text == "r"             ? Operand::Result
           : Text.consume_front("@") ? Operand::Global
           : Text.consume_front("#") ? Operand::Constant
           : Text.consume_front("p") ? Operand::Parameter
                                     : Operand::Argument;
  O.Name = Text;
  Text.getAsInteger(10, O.Number);
  return O;
}

static uint32_t parseFlag(StringRef Word) {
  return llvm::StringSwitch<uint32_t>(Word)
      .Case("unchecked", bit(Flag::Unchecked))
      .Case("deep", bit(Flag::Deep))
      .Case("zeroed", bit(Flag::Zeroed))
      .Case("shared", bit(Flag::Shared))
      .Case("recursive", bit(Flag::Recursive))
      .Case("try", bit(Flag::Try))
      .Case("ifJoinable", bit(Flag::IfJoinable))
      .Case("lastOwner", bit(Flag::LastOwner))
      .Case("query", bit(Flag::Query))
      .Case("removes", bit(Flag::Removes))
      .Case("needsElement", bit(Flag::NeedsElement))
      .Default(0);
}

/// Scripts come from the table or are generated, so they are well formed.
static void parse(Model &M) {
  static constexpr struct {
    StringRef Word;
    bool Concurrent;
  } Actions[] = {
#define ACTION(Name, Word) {#Word, false},
#define SYNC(Name, Word) {#Word, true},
#include "Actions.def"
  };
  llvm::SmallVector<StringRef, 4> Texts, Parts;
  StringRef(M.Script).split(Texts, ' ', -1, /*KeepEmpty=*/false);
  for (StringRef Text : Texts) {
    auto [Head, Operands] = Text.rtrim(')').split('(');
    Parts.clear();
    Head.split(Parts, '.');
    const auto *Found = llvm::find_if(
        Actions, [&](const auto &A) { return A.Word == Parts[0]; });
    assert(Found != std::end(Actions) && "no such step");
    M.Concurrent |= Found->Concurrent;
    Step &S = M.Steps.emplace_back();
    S.Kind = static_cast<Action>(Found - Actions);
    for (StringRef Word : llvm::drop_begin(Parts)) {
      if (uint32_t Bit = parseFlag(Word))
        S.Flags |= Bit;
      else
        S.Words.push_back(Word);
    }
    Parts.clear();
    Operands.split(Parts, ',', -1, /*KeepEmpty=*/false);
    for (StringRef Part : Parts)
      S.Operands.push_back(parseOperand(Part));
  }
}

/// Calls `Visit` on each name of a row.
static void forEachName(StringRef Names,
                        llvm::function_ref<void(StringRef)> Visit) {
  while (!(Names = Names.ltrim(' ')).empty()) {
    const size_t End = Names.find_first_of(" {");
    const StringRef Prefix = Names.take_front(End);
    Names = Names.substr(Prefix.size());
    if (!Names.consume_front("{")) {
      Visit(Prefix);
      continue;
    }
    auto [Choices, Rest] = Names.split('}');
    const StringRef Suffix = Rest.split(' ').first;
    Names = Rest.substr(Suffix.size());
    forEachName(Choices, [&](StringRef Choice) {
      Visit(llvm::SmallString<64>({Prefix, Choice, Suffix}));
    });
  }
}

template <typename T> void Models::Index<T>::add(StringRef Name, T Item) {
  Exact.try_emplace(Name, Item);
  if (Name.find_first_of("*?") != StringRef::npos && Name.front() != '.')
    Patterns.emplace_back(Name.str(), Item);
}

template <typename T> T Models::Index<T>::find(StringRef Name) const {
  if (T Item = Exact.lookup(Name))
    return Item;
  for (const auto &[Pattern, Item] : Patterns)
    if (matchesGlob(Pattern, Name))
      return Item;
  return nullptr;
}

Models::Models() : Libraries{"std::*", "__gnu_cxx::*"} {
  for (auto Rows : {cFunctions(), cxxFunctions(), thirdPartyFunctions()})
    for (const Row &R : Rows)
      forEachName(R.Names,
                  [&](StringRef Name) { Functions.add(Name, R.Meaning); });
  for (auto Rows : {cxxTypes(), thirdPartyTypes()})
    for (const Row &R : Rows) {
      const TypeModel *Type = makeType(R.Meaning, /*FromUser=*/false);
      forEachName(R.Names, [&](StringRef Name) { Types.add(Name, Type); });
    }
}

const TypeModel *Models::makeType(StringRef Families, bool FromUser) {
  TypeModel &Type = TypeModels.emplace_back();
  Families.split(Type.Families, ' ');
  Type.FromUser = FromUser;
  return &Type;
}

void Models::addFunction(StringRef Pattern, std::string Script) {
  Model &M = UserModels.emplace_back();
  M.Script = std::move(Script);
  M.FromUser = true;
  parse(M);
  UserFunctions.add(Pattern, &M);
}

void Models::addType(StringRef Pattern, StringRef Families) {
  UserTypes.add(Pattern, makeType(Families, /*FromUser=*/true));
}

void Models::addLibrary(StringRef Pattern) {
  Libraries.push_back(Pattern.str());
}

const Model *Models::script(StringRef Script) {
  auto [It, New] = Parsed.try_emplace(Script);
  if (New) {
    It->second.Script = Script.str();
    parse(It->second);
  }
  return &It->second;
}

const Model *Models::builtin(StringRef Name, unsigned Arguments) {
  const char *Script =
      Functions.Exact.lookup((Name + "/" + llvm::Twine(Arguments)).str());
  if (!Script)
    Script = Functions.Exact.lookup(Name);
  return Script ? script(Script) : nullptr;
}

const Model *Models::function(StringRef Name, unsigned Arguments) {
  if (const Model *M = UserFunctions.find(Name))
    return M;
  std::string Joined = Name.str();
  std::replace(Joined.begin(), Joined.end(), ' ', '~');
  if (const Model *M = builtin(Joined, Arguments))
    return M;
  if (const char *Script = Functions.find(Name))
    return script(Script);
  // The compiler's and the C library's other names for a function.
  StringRef Plain = Name;
  if (Plain.consume_front("std::ranges::__") &&
      Plain.consume_back("::operator()")) {
    if (!Plain.consume_back("::__fn"))
      Plain.consume_back("_fn");
    const Model *M = builtin(("std::" + Plain).str(), Arguments);
    return M && M->Steps.size() == 1 && M->Steps[0].Kind == Action::Each
               ? M
               : nullptr;
  }
  Plain = Name;
  if (Plain.consume_front("__builtin_") || Plain.consume_front("std::") ||
      Plain.consume_front("__isoc99_") || Plain.consume_front("__isoc23_") ||
      Plain.consume_back("64"))
    return Plain.contains("::") ? nullptr : function(Plain, Arguments);
  return nullptr;
}

const Model *Models::member(const TypeModel &Type, StringRef Name,
                            unsigned Arguments) {
  for (StringRef Member : {Name, StringRef("*")})
    for (StringRef Family : Type.Families)
      if (const Model *M =
              builtin(("." + Family + "::" + Member).str(), Arguments))
        return M;
  return nullptr;
}

const TypeModel *Models::type(StringRef Name) const {
  const TypeModel *Type = UserTypes.find(Name);
  return Type ? Type : Types.find(Name);
}

bool Models::isLibrary(StringRef Name) const {
  return llvm::any_of(Libraries, [&](const std::string &Pattern) {
    return matchesGlob(Pattern, Name);
  });
}

} // namespace racecheck::frontend
