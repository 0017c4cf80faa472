//===- ModelFile.cpp - The user's models in .racecheck.yaml ---------------===//
//
// Each entry under `functions` becomes a script like those of the table.
//
//===----------------------------------------------------------------------===//

#include "Models.h"
#include "llvm/ADT/SmallString.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/SourceMgr.h"
#include "llvm/Support/YAMLParser.h"
#include <map>

using namespace llvm;

namespace racecheck::frontend {
namespace {

/// What may follow `does:` or `is:`. In a script, `$key` stands for the operand
/// given under that key, and `$key=X;` for X if there is none.
struct Meaning {
  StringRef Word, Script;
};

constexpr Meaning Effects[] = {
    {"lock", "acquire$mode($lock) give($success=#0;)"},
    {"try-lock", "tryAcquire$mode($lock,$success=#1;,$failure=_;)"},
    {"unlock", "release($lock) give($success=#0;)"},
    {"run-locked", "acquire$mode($lock) proceed release($lock)"},
    {"wait", "wait($condition,$lock)"},
    {"notify", "notify($condition)"},
    {"spawn", "spawn.user($handle=_;,$function,$argument=_;)"},
    {"join", "join($handle)"},
    {"detach", "detach($handle)"},
    {"once", "once($object,$function,$argument=_;)"},
    {"init-semaphore", "initSemaphore($object,$value)"},
    {"post", "post($object)"},
    {"take", "take($object)"},
    {"atomic-load", "load($object)"},
    {"atomic-store", "store($object,$value)"},
    {"atomic-exchange", "exchange($object,$value)"},
    {"atomic-add", "add($object,$value=#1;)"},
    {"atomic-update", "modify($object) give(?)"},
    {"atomic-compare-swap", "compareSwap($object,$expected,$value)"},
    {"read", "read($object,?)"},
    {"write", "write($object,?)"},
    {"allocate", "allocate"},
    {"free", "free($object)"},
    {"assume", "assume($value)"},
    {"stop", "stop"},
    {"nothing", ""},
};

constexpr Meaning Kinds[] = {
    {"mutex", "mutex"},
    {"recursive-mutex", "recursive mutex"},
    {"guard", "guard"},
    {"shared-guard", "shared guard"},
    {"condition", "condition"},
    {"thread", "thread"},
    {"atomic", "any-atomic atomic"},
    {"thread-safe", "synchronised"},
};

class Reader {
public:
  Reader(Models &Table, const Options &Opts) : Table(Table), Opts(Opts) {}
  Error read();

private:
  struct Field {
    SMLoc Key, Where;
    std::vector<std::string> Words;
    bool Used = false;
  };
  struct Entry {
    SMLoc Where;
    std::map<std::string, Field> Fields;
  };

  bool fail(SMLoc Where, const Twine &Cause);
  bool readWords(yaml::Node &Node, std::vector<std::string> &Words);
  bool readEntries(yaml::Node &List, bool OfTypes);
  bool addEntry(Entry &E, bool OfTypes);
  const Field *single(Entry &E, StringRef Key);
  std::string expand(Entry &E, StringRef Script);
  std::string operand(StringRef Key, const Field &F);
  bool isTrue(Entry &E, StringRef Key);

  Models &Table;
  const Options &Opts;
  SourceMgr Sources;
  std::string Mistake;
};

} // namespace

static SMLoc startOf(const yaml::Node &Node) {
  return Node.getSourceRange().Start;
}

static std::string textOf(yaml::Node *Node) {
  SmallString<64> Storage;
  auto *Scalar = dyn_cast_or_null<yaml::ScalarNode>(Node);
  return Scalar ? Scalar->getValue(Storage).str() : "";
}

bool Reader::fail(SMLoc Where, const Twine &Cause) {
  const StringRef Text = Opts.ConfigText;
  const StringRef Before =
      Text.take_front(Where.isValid() ? Where.getPointer() - Text.data() : 0);
  if (Mistake.empty())
    Mistake = (Opts.ConfigPath + ":" + Twine(Before.count('\n') + 1) + ":" +
               Twine(Before.size() - Before.rfind('\n')) + ": " + Cause)
                  .str();
  return false;
}

bool Reader::readWords(yaml::Node &Node, std::vector<std::string> &Words) {
  auto Add = [&](yaml::Node &Item) {
    if (isa<yaml::AliasNode>(Item))
      return fail(startOf(Item), "a value that starts with '*' needs quotes");
    Words.push_back(textOf(&Item));
    return !Words.back().empty() ||
           fail(startOf(Item), "expected a word or a list of words");
  };
  auto *Items = dyn_cast<yaml::SequenceNode>(&Node);
  if (!Items)
    return Add(Node);
  for (yaml::Node &Item : *Items)
    if (!Add(Item))
      return false;
  return true;
}

const Reader::Field *Reader::single(Entry &E, StringRef Key) {
  auto It = E.Fields.find(Key.str());
  if (It == E.Fields.end())
    return nullptr;
  It->second.Used = true;
  if (It->second.Words.size() == 1)
    return &It->second;
  fail(It->second.Key, "'" + Key + "' takes one value");
  return nullptr;
}

bool Reader::isTrue(Entry &E, StringRef Key) {
  const Field *F = single(E, Key);
  if (F && F->Words[0] != "true" && F->Words[0] != "false")
    fail(F->Where, "'" + Key + "' is 'true' or 'false'");
  return F && F->Words[0] == "true";
}

std::string Reader::operand(StringRef Key, const Field &F) {
  const StringRef Word = F.Words[0];
  int64_t Number = 0;
  const bool IsNumber = !Word.getAsInteger(10, Number);
  if (Key == "success" || Key == "failure") {
    if (!IsNumber && Word != "true" && Word != "false")
      fail(F.Where, "'" + Key + "' is a number, 'true' or 'false'");
    return "#" + std::to_string(IsNumber ? Number : Word == "true");
  }
  if (IsNumber) {
    if (Number < 1 || Number > 64)
      fail(F.Where, "arguments are counted from 1 to 64");
    return "p" + std::to_string(Number);
  }
  if (Word == "this")
    return "0";
  if (Word == "result" && Key == "handle")
    return "r";
  const bool MayBeNamed = Key == "lock" || Key == "condition";
  if (!MayBeNamed ||
      !all_of(Word, [](char C) { return isAlnum(C) || C == '_' || C == '-'; }))
    fail(F.Where, "'" + Key + "' is the number of an argument" +
                      (MayBeNamed ? ", 'this' or a plain name" : " or 'this'"));
  return "@" + Word.str();
}

std::string Reader::expand(Entry &E, StringRef Script) {
  std::string Text;
  while (true) {
    auto [Before, Rest] = Script.split('$');
    Text += Before;
    if (Rest.empty())
      return Text;
    const StringRef Key = Rest.take_while(isAlpha);
    Script = Rest.substr(Key.size());
    StringRef Default;
    if (Script.consume_front("="))
      std::tie(Default, Script) = Script.split(';');
    if (Key == "mode") {
      Text += isTrue(E, "shared") ? ".shared" : "";
      Text += isTrue(E, "recursive") ? ".recursive" : "";
    } else if (const Field *F = single(E, Key)) {
      Text += operand(Key, *F);
    } else if (!Default.empty()) {
      Text += Default;
    } else if (Key == "lock" || Key == "object" || Key == "condition" ||
               Key == "handle") {
      Text += "0";
    } else {
      fail(E.Where, "this entry needs '" + Key + "'");
    }
  }
}

bool Reader::addEntry(Entry &E, bool OfTypes) {
  const StringRef Key = OfTypes ? "is" : "does";
  auto Names = E.Fields.find("name");
  if (Names == E.Fields.end() || Names->second.Words.empty())
    return fail(E.Where, "this entry needs 'name'");
  Names->second.Used = true;
  const Field *What = single(E, Key);
  if (!What)
    return fail(E.Where, "this entry needs '" + Key + "'");

  const ArrayRef<Meaning> Choices =
      OfTypes ? ArrayRef<Meaning>(Kinds) : ArrayRef<Meaning>(Effects);
  const Meaning *Chosen = find_if(
      Choices, [&](const Meaning &M) { return M.Word == What->Words[0]; });
  if (Chosen == Choices.end()) {
    std::string Known;
    for (const Meaning &M : Choices)
      Known += (Known.empty() ? "" : ", ") + M.Word.str();
    return fail(What->Where, "unknown value '" + What->Words[0] + "'; '" + Key +
                                 "' is one of " + Known);
  }
  const std::string Script = expand(E, Chosen->Script);
  for (const auto &[Name, F] : E.Fields)
    if (!F.Used)
      fail(F.Key, "'" + Name + "' has no meaning with '" + Key + ": " +
                      Chosen->Word + "'");
  if (!Mistake.empty())
    return false;
  for (StringRef Name : Names->second.Words) {
    Name.consume_front("::");
    if (Name.empty())
      return fail(Names->second.Where, "expected a name");
    if (OfTypes)
      Table.addType(Name, Chosen->Script);
    else
      Table.addFunction(Name, Script);
  }
  return true;
}

bool Reader::readEntries(yaml::Node &List, bool OfTypes) {
  const char *Expected = "expected a list of entries that start '- name: '";
  auto *Items = dyn_cast<yaml::SequenceNode>(&List);
  if (!Items)
    return fail(startOf(List), Expected);
  for (yaml::Node &Item : *Items) {
    auto *Pairs = dyn_cast<yaml::MappingNode>(&Item);
    if (!Pairs)
      return fail(startOf(Item), Expected);
    Entry E{startOf(Item), {}};
    for (yaml::KeyValueNode &Pair : *Pairs) {
      const std::string Key = textOf(Pair.getKey());
      if (Key.empty() || !Pair.getValue())
        return fail(startOf(Pair), "expected 'key: value'");
      Field F{startOf(*Pair.getKey()), startOf(*Pair.getValue()), {}};
      if (isa<yaml::NullNode>(Pair.getValue()))
        return fail(F.Key, "'" + Key + "' needs a value");
      if (!readWords(*Pair.getValue(), F.Words))
        return false;
      if (E.Fields.empty())
        E.Where = F.Key;
      if (!E.Fields.emplace(Key, F).second)
        return fail(F.Key, "'" + Key + "' is given twice");
    }
    if (!addEntry(E, OfTypes))
      return false;
  }
  return true;
}

Error Reader::read() {
  Sources.setDiagHandler(
      [](const SMDiagnostic &Diagnostic, void *Self) {
        static_cast<Reader *>(Self)->fail(
            Diagnostic.getLoc(), "invalid YAML: " + Diagnostic.getMessage());
      },
      this);
  yaml::Stream Stream(Opts.ConfigText, Sources, /*ShowColors=*/false);
  auto Failure = [&] {
    return make_error<StringError>(Mistake, inconvertibleErrorCode());
  };
  for (yaml::Document &Document : Stream) {
    auto *Root = dyn_cast_or_null<yaml::MappingNode>(Document.getRoot());
    if (!Root)
      continue;
    for (yaml::KeyValueNode &Pair : *Root) {
      const std::string Key = textOf(Pair.getKey());
      yaml::Node *Value = Pair.getValue();
      if (!Value || isa<yaml::NullNode>(Value))
        continue;
      std::vector<std::string> Libraries;
      if (Key == "functions" || Key == "types")
        readEntries(*Value, Key == "types");
      else if (Key == "libraries")
        readWords(*Value, Libraries);
      if (!Mistake.empty())
        return Failure();
      for (const std::string &Pattern : Libraries)
        Table.addLibrary(Pattern);
    }
  }
  return Mistake.empty() ? Error::success() : Failure();
}

Error Models::addConfiguration(const Options &Opts) {
  return Opts.ConfigText.empty() ? Error::success()
                                 : Reader(*this, Opts).read();
}

} // namespace racecheck::frontend
