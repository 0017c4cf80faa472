//===- Arguments.cpp - The command line -----------------------------------===//

#include "Arguments.h"
#include "racecheck/Config/Load.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/Format.h"
#include "llvm/Support/raw_ostream.h"

using namespace llvm;

namespace racecheck::command {
namespace {

Error mistake(const Twine &Message) {
  return createStringError(inconvertibleErrorCode(), Message);
}

template <std::string Arguments::*Field>
bool setPath(Arguments &Args, StringRef Value) {
  Args.*Field = Value.str();
  return !Value.empty();
}

template <bool Arguments::*Field> bool setFlag(Arguments &Args, StringRef) {
  return Args.*Field = true;
}

/// `Names` are in the order of the enumerators.
template <typename Enum>
bool choose(Enum &Field, ArrayRef<StringRef> Names, StringRef Value) {
  Field = static_cast<Enum>(find(Names, Value) - Names.begin());
  return is_contained(Names, Value);
}

/// An option that only the command has.
struct OwnOption {
  StringRef Name, Letter;
  StringRef Placeholder; ///< Empty if it takes no value.
  StringRef Help;
  bool (*Apply)(Arguments &, StringRef); ///< False for a bad value.
};

const OwnOption OwnOptions[] = {
    {"build-dir", "p", "DIR", "Read compile_commands.json in this folder",
     setPath<&Arguments::Database>},
    {"output", "o", "FILE", "Write the report to this file",
     setPath<&Arguments::Output>},
    {"format", "", "text|sarif|html", "The form of the report",
     [](Arguments &Args, StringRef Value) {
       return choose(Args.Style, {"text", "sarif", "html"}, Value);
     }},
    {"color", "", "auto|always|never", "When to colour the text",
     [](Arguments &Args, StringRef Value) {
       return choose(Args.Colour, {"auto", "always", "never"}, Value);
     }},
    {"source-root", "", "DIR", "Name files relative to this folder",
     setPath<&Arguments::SourceRoot>},
    {"baseline", "", "FILE", "Leave out the findings in this file",
     setPath<&Arguments::Baseline>},
    {"write-baseline", "", "FILE", "Record all findings in this file",
     setPath<&Arguments::NewBaseline>},
    {"jobs", "j", "N", "Use N threads, not one on each core",
     [](Arguments &Args, StringRef Value) {
       return !Value.getAsInteger(10, Args.Jobs);
     }},
    {"cache-dir", "", "DIR", "Keep the cache in this folder",
     setPath<&Arguments::CacheFolder>},
    {"no-cache", "", "", "Neither read nor write the cache",
     setFlag<&Arguments::NoCache>},
    {"help", "h", "", "Print this text", setFlag<&Arguments::Help>},
    {"version", "", "", "Print the version", setFlag<&Arguments::Version>},
};

class Parser {
public:
  explicit Parser(ArrayRef<const char *> Words) : Rest(Words) {}

  Expected<Arguments> parse() {
    while (!Rest.empty()) {
      StringRef Word = take();
      if (Word == "--")
        break;
      if (Word.size() < 2 || Word[0] != '-')
        Args.Inputs.push_back(Word.str());
      else if (Error Failure = Word[1] == '-' ? longOption(Word.drop_front(2))
                                              : shortOption(Word))
        return Failure;
    }
    Args.CompilerFlags.assign(Rest.begin(), Rest.end());
    if (Args.Inputs.empty() && Args.Database.empty() && !Args.Help &&
        !Args.Version)
      return mistake("no input; see 'racecheck --help'");
    return std::move(Args);
  }

private:
  StringRef take() {
    StringRef Word = Rest.front();
    Rest = Rest.drop_front();
    return Word;
  }

  /// A value that is not joined to its option is the next word.
  StringRef valueOr(StringRef Joined) {
    return Joined.empty() && !Rest.empty() && Rest.front()[0] != '\0' &&
                   StringRef(Rest.front()).take_front(2) != "--"
               ? take()
               : Joined;
  }

  Error apply(const OwnOption &Option, StringRef Value) {
    if (Option.Placeholder.empty() && !Value.empty())
      return mistake("option '--" + Option.Name + "' takes no value");
    if (!Option.Apply(Args, Value))
      return mistake("option '--" + Option.Name + "' needs " +
                     Option.Placeholder +
                     (Value.empty() ? "" : ", not '" + Value.str() + "'"));
    return Error::success();
  }

  Error shortOption(StringRef Word) {
    StringRef Joined = Word.drop_front(2);
    Joined.consume_front("=");
    for (const OwnOption &Option : OwnOptions)
      if (Option.Letter == Word.substr(1, 1) && Word != "-pthread")
        return apply(Option,
                     Option.Placeholder.empty() ? Joined : valueOr(Joined));
    return mistake("unknown option '" + Word +
                   "'; flags for the compiler go after '--'");
  }

  Error longOption(StringRef Word) {
    auto [Name, Value] = Word.split('=');
    bool IsBare = Name == Word;
    std::vector<StringRef> OwnNames;
    for (const OwnOption &Option : OwnOptions) {
      if (Option.Name == Name)
        return apply(Option, IsBare && !Option.Placeholder.empty() ? valueOr("")
                                                                   : Value);
      OwnNames.push_back(Option.Name);
    }

    Expected<const OptionInfo &> Option = findOption(Name, OwnNames);
    if (!Option)
      return Option.takeError();
    Args.Shared.push_back(Word.str());
    if (IsBare && Option->Takes != OptionInfo::Flag)
      Args.Shared.back() += "=" + valueOr("").str();
    Options Trial;
    return applyArgument(Trial, Args.Shared.back());
  }

  ArrayRef<const char *> Rest;
  Arguments Args;
};

void printOption(raw_ostream &OS, StringRef Letter, StringRef Name,
                 StringRef Placeholder, StringRef Help) {
  std::string Form = Letter.empty() ? "    " : ("-" + Letter + ", ").str();
  Form += ("--" + Name + (Placeholder.empty() ? "" : "=") + Placeholder).str();
  OS << "  " << left_justify(Form, 30) << Help << '\n';
}

} // namespace

Expected<Arguments> parseArguments(ArrayRef<const char *> Words) {
  return Parser(Words).parse();
}

void printHelp(raw_ostream &OS) {
  OS << "Finds data races, deadlocks and atomicity violations in whole "
        "programs.\n\n"
        "usage: racecheck [OPTION...] SOURCE... [-- COMPILER_FLAG...]\n"
        "       racecheck [OPTION...] -p BUILD_DIR [PATH...]\n"
        "       racecheck [OPTION...] PROGRAM...\n\n"
        "A PROGRAM is an executable, library or object that was compiled with\n"
        "-fplugin-arg-racecheck-embed. The exit code is 0 for no findings, 1 "
        "for\nfindings, and 2 if the job could not be done in full.\n\n";
  for (const OwnOption &O : OwnOptions)
    printOption(OS, O.Letter, O.Name, O.Placeholder, O.Help);
  OS << "\nAs in the plugin and in .racecheck.yaml:\n";
  for (const OptionInfo &O : knownOptions())
    printOption(OS, "", O.Name, O.Placeholder, O.Help);
}

} // namespace racecheck::command
