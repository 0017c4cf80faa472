//===- Database.cpp - How to parse each unit ------------------------------===//
//
// Clang's own reader of compile_commands.json gives up on all entries for a
// mistake in one, and does not say where the mistake is.
//
//===----------------------------------------------------------------------===//

#include "Database.h"
#include "racecheck/Support/Files.h"
#include "racecheck/Support/Json.h"
#include "racecheck/Support/Text.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/Support/CommandLine.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/StringSaver.h"

using namespace llvm;
namespace path = llvm::sys::path;

namespace racecheck::command {
namespace {

using Words = std::vector<std::string>;

enum class Language { C, Cxx, Header, Other };

Error mistake(const Twine &Message) {
  return createStringError(inconvertibleErrorCode(), Message);
}

bool matchesAny(StringRef Word, std::initializer_list<StringRef> Patterns) {
  return any_of(Patterns, [&](StringRef P) { return matchesGlob(P, Word); });
}

Language languageOfFile(StringRef File) {
  StringRef Extension = path::extension(File).substr(1);
  if (matchesAny(Extension, {"c", "i"}))
    return Language::C;
  if (matchesAny(Extension,
                 {"cc", "cp", "cpp", "cxx", "c++", "C", "CC", "CPP", "ii"}))
    return Language::Cxx;
  return matchesAny(Extension, {"h", "hh", "hpp", "hxx"}) ? Language::Header
                                                          : Language::Other;
}

Language languageOfName(StringRef Name) {
  if (matchesAny(Name, {"c", "cpp-output"}))
    return Language::C;
  if (matchesAny(Name, {"c++", "c++-cpp-output"}))
    return Language::Cxx;
  return matchesGlob("*-header", Name) ? Language::Header : Language::Other;
}

Language languageOf(StringRef Source, ArrayRef<std::string> Flags) {
  Language Result = languageOfFile(Source);
  if (Result == Language::C && is_contained(Flags, "--driver-mode=g++"))
    Result = Language::Cxx;
  for (size_t I = 0; I < Flags.size(); ++I) {
    StringRef Name = Flags[I];
    if (!Name.consume_front("-x"))
      continue;
    if (Name.empty() && I + 1 < Flags.size())
      Name = Flags[I + 1];
    if (Name != "none")
      Result = languageOfName(Name);
  }
  return Result;
}

Words split(StringRef Command) {
  BumpPtrAllocator Memory;
  StringSaver Saver(Memory);
  SmallVector<const char *, 64> Tokens;
  cl::TokenizeGNUCommandLine(Command, Saver, Tokens);
  return Words(Tokens.begin(), Tokens.end());
}

/// Puts the words in FILE in the place of `@FILE`.
Error expandResponseFiles(Words &Flags, StringRef Directory) {
  unsigned FilesLeft = 100;
  for (size_t I = 0; I < Flags.size();) {
    StringRef Name = Flags[I];
    if (!Name.consume_front("@") ||
        matchesAny(Name, {"rpath*", "loader_path*", "executable_path*"})) {
      ++I;
      continue;
    }
    std::string Path = canonicalPath(Name, Directory);
    if (!FilesLeft--)
      return fileError(Path, "response files include each other without end");
    Expected<std::string> Bytes = readFile(Path);
    if (!Bytes)
      return Bytes.takeError();
    Words Inner = split(decodeText(*Bytes).value_or(*Bytes));
    Flags.insert(Flags.erase(Flags.begin() + I), Inner.begin(), Inner.end());
  }
  return Error::success();
}

/// CMake keeps the objects of a target under NAME.dir, and Meson under NAME.p.
std::string targetOf(StringRef Output, StringRef Directory) {
  for (StringRef Mark : {".dir/", ".p/"})
    if (size_t At = Output.find(Mark); At != StringRef::npos)
      return canonicalPath(Output.take_front(At), Directory);
  return "";
}

/// Sets the job's flags to those of `Given` that bear on parsing its source.
void takeFlags(CompileJob &Job, ArrayRef<std::string> Given) {
  bool IsCxx = languageOf(Job.Source, Given) == Language::Cxx;
  for (size_t I = 0; I < Given.size(); ++I) {
    StringRef Flag = Given[I];
    std::string Next = I + 1 < Given.size() ? Given[I + 1] : "";
    if (Flag == "-o") {
      Job.Target = targetOf(Next, Job.Directory);
      ++I;
    } else if (matchesAny(Flag, {"-MF", "-MT", "-MQ", "-MJ"})) {
      ++I;
    } else if (Flag == "-include") {
      // The driver would take a precompiled header beside it, perhaps GCC's.
      Job.Flags.insert(Job.Flags.end(),
                       {"-Xclang", "-include", "-Xclang", Next});
      ++I;
    } else if (matchesAny(Flag, {"-X*", "-D", "-I", "-imacros"})) {
      Job.Flags.insert(Job.Flags.end(), {Flag.str(), Next});
      ++I;
    } else if (matchesAny(Flag, {"-std=*", "--std=*"})) {
      // One list of flags may serve C and C++. Every Clang knows the names that
      // the standards of 2023 had as drafts.
      if (Flag.contains("++") == IsCxx)
        Job.Flags.push_back(!Flag.consume_back("23") ? Flag.str()
                            : IsCxx                  ? Flag.str() + "2b"
                                                     : Flag.str() + "2x");
    } else if (Flag.take_front() != "-") {
      if (Flag != Job.Source && languageOfFile(Flag) > Language::Cxx)
        Job.Flags.push_back(Flag.str());
    } else if (!matchesAny(Flag,
                           {"--", "-c", "-S", "-E", "-v", "-M*", "-Wp,-M*",
                            "-save-temps*", "--save-temps*", "-fplugin*",
                            "-fmodules-ts", "-fmodule-mapper=*", "-ftime-*"})) {
      Job.Flags.push_back(Flag.str());
    }
  }
}

/// Replaces the compiler at the start of `Command` by what its name implies.
void dropCompiler(Words &Command) {
  auto IsLauncher = [](StringRef Word) {
    return matchesAny(path::filename(Word),
                      {"ccache", "sccache", "distcc", "icecc", "env", "*=*"});
  };
  while (Command.size() > 1 && IsLauncher(Command[0]) && Command[1][0] != '-')
    Command.erase(Command.begin());
  std::string Compiler = path::filename(Command.front()).str();
  Command.erase(Command.begin());

  Words Implied;
  if (StringRef(Compiler).contains("++"))
    Implied.push_back("--driver-mode=g++");
  // GCC's default is newer than that of some Clangs, and CMake relies on it.
  if (!matchesAny(Compiler, {"*clang*", "racecheck-*"}))
    Implied.push_back("-std=gnu++17");
  for (StringRef Tool : {"-gcc", "-g++", "-clang"})
    if (size_t At = Compiler.find(Tool.str()); At != std::string::npos)
      Implied.push_back("--target=" + Compiler.substr(0, At));
  Command.insert(Command.begin(), Implied.begin(), Implied.end());
}

Expected<Words> commandOf(const json::Object &Entry) {
  Words Command;
  if (const json::Array *List = Entry.getArray("arguments")) {
    for (const json::Value &Item : *List) {
      if (!Item.getAsString())
        return mistake("\"arguments\" must all be strings");
      Command.push_back(Item.getAsString()->str());
    }
  } else if (auto Line = Entry.getString("command")) {
    Command = split(*Line);
  }
  if (Command.empty())
    return mistake("it has neither \"arguments\" nor a \"command\"");
  return Command;
}

Error addEntry(Database &Result, const json::Value &Item,
               ArrayRef<std::string> ExtraFlags) {
  const json::Object *Entry = Item.getAsObject();
  if (!Entry)
    return mistake("it is not an object");
  for (StringRef Key : {"directory", "file"})
    if (!Entry->getString(Key))
      return mistake("it has no \"" + Key + "\"");
  CompileJob Job;
  Job.Directory = canonicalPath(*Entry->getString("directory"), Result.Folder);
  Job.Source = Entry->getString("file")->str();
  Job.Foreign = true;

  Expected<Words> Command = commandOf(*Entry);
  if (!Command)
    return Command.takeError();
  dropCompiler(*Command);
  if (Error Failure = expandResponseFiles(*Command, Job.Directory))
    return Failure;
  append_range(*Command, ExtraFlags);

  // A header is checked with the units that include it.
  Language Kind = languageOf(Job.Source, *Command);
  if (Kind == Language::Other)
    Result.Skipped.push_back(canonicalPath(Job.Source, Job.Directory));
  if (Kind <= Language::Cxx) {
    takeFlags(Job, *Command);
    Result.Jobs.push_back(std::move(Job));
  }
  return Error::success();
}

} // namespace

Expected<Database> loadDatabase(StringRef Path,
                                ArrayRef<std::string> ExtraFlags) {
  SmallString<256> File(Path);
  if (!sys::fs::is_regular_file(File) && path::extension(File) != ".json")
    path::append(File, "compile_commands.json");
  if (!sys::fs::exists(File))
    return fileError(File, "there is no such file; CMake writes it with "
                           "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON, and 'bear -- "
                           "make' does for other builds");
  Expected<std::string> Bytes = readFile(File);
  if (!Bytes)
    return Bytes.takeError();
  Expected<json::Value> Root = parseJson(File, *Bytes);
  if (!Root)
    return Root.takeError();
  const json::Array *Entries = Root->getAsArray();
  if (!Entries)
    return fileError(File, "it is not a list of compile commands");

  Database Result;
  Result.Folder = path::parent_path(canonicalPath(File)).str();
  for (size_t I = 0; I < Entries->size(); ++I)
    if (Error Failure = addEntry(Result, (*Entries)[I], ExtraFlags))
      Result.Failures.push_back((File + ": entry " + Twine(I + 1) + ": " +
                                 toString(std::move(Failure)))
                                    .str());
  if (Result.Jobs.empty() && Result.Failures.empty())
    return fileError(File, "it lists no C or C++ file");
  return Result;
}

Expected<CompileJob> jobFor(StringRef Source, ArrayRef<std::string> Flags) {
  CompileJob Job;
  Job.Directory = canonicalPath(".");
  Job.Source = Source.str();
  Words Given = Flags.vec();
  if (Error Failure = expandResponseFiles(Given, Job.Directory))
    return Failure;
  if (languageOf(Source, Given) == Language::Other)
    return fileError(Source, "it is neither C or C++ source nor an executable, "
                             "library or object");
  takeFlags(Job, Given);
  return Job;
}

} // namespace racecheck::command
