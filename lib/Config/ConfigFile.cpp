//===- ConfigFile.cpp - Finds and reads .racecheck.yaml -------------------===//

#include "racecheck/Config/Load.h"
#include "racecheck/Support/Text.h"
#include "llvm/ADT/StringSet.h"
#include "llvm/Support/ConvertUTF.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/MemoryBuffer.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/SourceMgr.h"
#include "llvm/Support/YAMLParser.h"

using namespace llvm;
using namespace racecheck;

namespace {

constexpr StringRef FormatVersion = "1";
/// The keys that are no options. All but the first hold library models, which
/// the frontend reads.
constexpr StringRef OtherKeys[] = {"version", "functions", "types",
                                   "libraries"};
/// LLVM's parser recurses once for each level.
constexpr unsigned MaxNesting = 32;

/// Reads one file, up to its first mistake.
class ConfigReader {
public:
  ConfigReader(Options &Opts, StringRef Path) : Opts(Opts), Path(Path) {}

  Error read(StringRef Bytes) {
    if (std::optional<std::string> Decoded = decodeText(Bytes)) {
      // LLVM's parser takes a last line of "key:" without its end for a word.
      Text = std::move(*Decoded) + "\n";
      if (checkCharacters())
        readDocuments();
    } else {
      fail(0, "the file is broken UTF-16; save it as UTF-8");
    }
    if (!Mistake.empty())
      return make_error<StringError>(Mistake, inconvertibleErrorCode());
    Opts.ConfigPath = Path.str();
    Opts.ConfigText = std::move(Text);
    return Error::success();
  }

private:
  /// The text of the line of `Offset`, up to there.
  StringRef lineBefore(size_t Offset) const {
    StringRef Before = StringRef(Text).take_front(Offset);
    return Before.substr(Before.rfind('\n') + 1);
  }

  bool fail(size_t Offset, const Twine &Cause) {
    if (Mistake.empty())
      Mistake = (Path + ":" +
                 Twine(StringRef(Text).take_front(Offset).count('\n') + 1) +
                 ":" + Twine(lineBefore(Offset).size() + 1) + ": " + Cause)
                    .str();
    return false;
  }
  bool fail(SMLoc Where, const Twine &Cause) {
    return fail(Where.isValid() ? Where.getPointer() - Text.data() : 0, Cause);
  }
  bool fail(const yaml::Node &Where, const Twine &Cause) {
    return fail(Where.getSourceRange().Start, Cause);
  }

  /// A comment may be in any code page: what is not UTF-8 there is blanked.
  bool checkCharacters() {
    bool InComment = false, InIndent = true;
    for (size_t I = 0; I < Text.size(); ++I) {
      char C = Text[I];
      if (C == '#' && (InIndent || Text[I - 1] == ' ' || Text[I - 1] == '\t'))
        InComment = true;
      if (C == '\t' && InIndent && !isBlankOrComment(I))
        return fail(I, "YAML is indented with spaces, not tabs");
      InComment &= C != '\n';
      InIndent = C == '\n' || (InIndent && (C == ' ' || C == '\t'));

      const auto *Bytes = reinterpret_cast<const UTF8 *>(Text.data());
      bool IsControl = Bytes[I] < ' ' && C != '\n' && C != '\t';
      if (!IsControl && isLegalUTF8Sequence(Bytes + I, Bytes + Text.size()))
        I += getNumBytesForUTF8(Bytes[I]) - 1;
      else if (InComment)
        Text[I] = ' ';
      else
        return fail(I, "this is not UTF-8 text; save the file as UTF-8");
    }
    return true;
  }

  bool isBlankOrComment(size_t From) const {
    size_t Next = Text.find_first_not_of(" \t", From);
    return Next == std::string::npos || Text[Next] == '\n' || Text[Next] == '#';
  }

  void readDocuments() {
    SourceMgr Sources;
    Sources.setDiagHandler(
        [](const SMDiagnostic &Diagnostic, void *Self) {
          static_cast<ConfigReader *>(Self)->fail(
              Diagnostic.getLoc(), "invalid YAML: " + Diagnostic.getMessage());
        },
        this);
    yaml::Stream Stream(Text, Sources, /*ShowColors=*/false);
    for (yaml::Document &Document : Stream) {
      yaml::Node *Root = Document.getRoot();
      if (!Root || !readRoot(*Root))
        return;
    }
  }

  bool readRoot(yaml::Node &Root) {
    if (isa<yaml::NullNode>(Root))
      return Mistake.empty();
    auto *Entries = dyn_cast<yaml::MappingNode>(&Root);
    if (!Entries)
      return fail(Root, "expected lines of the form 'option: value'");
    for (yaml::KeyValueNode &Entry : *Entries) {
      auto *Key = dyn_cast_or_null<yaml::ScalarNode>(Entry.getKey());
      if (!Key)
        return fail(Entry, "expected the name of an option");
      yaml::Node *Value = Entry.getValue();
      if (!Value || !readEntry(*Key, *Value))
        return false;
    }
    return Mistake.empty();
  }

  bool readEntry(yaml::Node &Key, yaml::Node &Value) {
    std::string Name = *scalar(Key);
    if (!Seen.insert(Name).second)
      return fail(Key, "'" + Name + "' is given twice");
    if (Name == "version")
      return scalar(Value) == FormatVersion.str() ||
             fail(Key, "this racecheck reads only version " + FormatVersion +
                           " of the format");
    if (is_contained(OtherKeys, Name))
      return skip(&Value, 0);
    if (Name == "config")
      return fail(Key, "'config' can only be given as an argument");

    Expected<const OptionInfo &> Option = findOption(Name, OtherKeys);
    if (!Option)
      return fail(Key, toString(Option.takeError()));
    bool IsList = Option->Takes == OptionInfo::List;
    if (isa<yaml::NullNode>(Value))
      return IsList || fail(Key, "option '" + Name + "' needs a value");
    auto *Items = dyn_cast<yaml::SequenceNode>(&Value);
    if (!Items || !IsList)
      return readValue(*Option, Value);
    for (yaml::Node &Item : *Items)
      if (!readValue(*Option, Item))
        return false;
    return true;
  }

  bool readValue(const OptionInfo &Option, yaml::Node &Value) {
    if (auto *Alias = dyn_cast<yaml::AliasNode>(&Value))
      return fail(SMLoc::getFromPointer(Alias->getName().data() - 1),
                  "a value that starts with '*' needs quotes");
    std::optional<std::string> Word = scalar(Value);
    if (!Word)
      return fail(Value, "option '" + Option.Name + "' takes " +
                             (Option.Takes == OptionInfo::List
                                  ? "a list of plain values"
                                  : "one plain value"));
    if (Word->empty() && Option.Takes == OptionInfo::List)
      return true;
    if (Error Failure = applyOption(Opts, Option, *Word))
      return fail(Value, toString(std::move(Failure)));
    return true;
  }

  static std::optional<std::string> scalar(yaml::Node &Node) {
    SmallString<64> Storage;
    if (auto *Plain = dyn_cast<yaml::ScalarNode>(&Node))
      return Plain->getValue(Storage).str();
    if (auto *Block = dyn_cast<yaml::BlockScalarNode>(&Node))
      return Block->getValue().str();
    return std::nullopt;
  }

  bool skip(yaml::Node *Node, unsigned Depth) {
    if (!Node)
      return false;
    if (Depth > MaxNesting)
      return fail(*Node, "this is nested too deeply");
    if (auto *Items = dyn_cast<yaml::SequenceNode>(Node))
      for (yaml::Node &Item : *Items)
        if (!skip(&Item, Depth + 1))
          return false;
    if (auto *Entries = dyn_cast<yaml::MappingNode>(Node))
      for (yaml::KeyValueNode &Entry : *Entries)
        if (!skip(Entry.getKey(), Depth + 1) ||
            !skip(Entry.getValue(), Depth + 1))
          return false;
    return Mistake.empty();
  }

  Options &Opts;
  StringRef Path;
  std::string Text, Mistake;
  StringSet<> Seen;
};

std::string searchUpwards(StringRef Start) {
  for (StringRef Folder = Start; !Folder.empty();
       Folder = sys::path::parent_path(Folder)) {
    SmallString<256> Candidate(Folder);
    sys::path::append(Candidate, ".racecheck.yaml");
    if (sys::fs::exists(Candidate))
      return Candidate.str().str();
  }
  return "";
}

Error applyArguments(Options &Opts, ArrayRef<std::string> Arguments) {
  for (const std::string &Argument : Arguments)
    if (Error Failure = applyArgument(Opts, Argument))
      return Failure;
  return Error::success();
}

} // namespace

Error racecheck::applyConfig(Options &Opts, StringRef Path, StringRef Bytes) {
  return ConfigReader(Opts, Path).read(Bytes);
}

std::string racecheck::findConfig(StringRef Start) {
  // Where the file really is comes first, so that all its names give one
  // result. A file that is only linked into a project takes that project's.
  SmallString<256> Real;
  if (!sys::fs::real_path(Start, Real))
    if (std::string Found = searchUpwards(Real); !Found.empty())
      return Found;
  SmallString<256> Spelled(Start);
  if (sys::fs::make_absolute(Spelled))
    return "";
  sys::path::remove_dots(Spelled, /*remove_dot_dot=*/true);
  return searchUpwards(Spelled);
}

Expected<Options> racecheck::loadOptions(ArrayRef<std::string> Arguments,
                                         StringRef Start) {
  Options Given;
  if (Error Failure = applyArguments(Given, Arguments))
    return Failure;
  std::string Path =
      Given.ConfigPath.empty() ? findConfig(Start) : Given.ConfigPath;
  if (Path.empty())
    return Given;

  auto File = MemoryBuffer::getFile(Path, /*IsText=*/false,
                                    /*RequiresNullTerminator=*/false,
                                    /*IsVolatile=*/true);
  if (!File)
    return make_error<StringError>("cannot read the configuration '" + Path +
                                       "': " + File.getError().message(),
                                   File.getError());
  Options Opts;
  if (Error Failure = applyConfig(Opts, Path, (*File)->getBuffer()))
    return Failure;
  cantFail(applyArguments(Opts, Arguments));
  return Opts;
}
