//===- Main.cpp - The racecheck command -----------------------------------===//

#include "Programs.h"
#include "racecheck/Report/Baseline.h"
#include "racecheck/Support/Files.h"
#include "llvm/ADT/STLExtras.h"
#include "llvm/ADT/StringSet.h"
#include "llvm/Config/llvm-config.h"
#include "llvm/Support/FileSystem.h"
#include "llvm/Support/Path.h"
#include "llvm/Support/Signals.h"
#include "llvm/Support/raw_ostream.h"

using namespace llvm;
using namespace racecheck;
using namespace racecheck::command;
using report::Baseline;
using report::Report;

namespace {

enum ExitCode { Clean = 0, Found = 1, Failed = 2 };

void say(StringRef Level, const Twine &Message) {
  errs() << ("racecheck: " + Level + ": " + Message + "\n").str();
}

/// Keeps the jobs whose source is one of `Paths` or is under one.
void selectJobs(Database &Build, ArrayRef<std::string> Paths) {
  std::vector<CompileJob> Selected;
  for (const std::string &Path : Paths) {
    std::string Wanted = canonicalPath(Path);
    size_t Before = Selected.size();
    copy_if(Build.Jobs, std::back_inserter(Selected), [&](const CompileJob &J) {
      std::string Source = canonicalPath(J.Source, J.Directory);
      return Source == Wanted || pathUnder(Wanted, Source) != Source;
    });
    if (Selected.size() == Before)
      Build.Failures.push_back(Path +
                               ": it is not in the compilation database");
  }
  Build.Jobs = std::move(Selected);
  Build.Skipped.clear();
}

/// Reads the binaries among the inputs, and returns the jobs for the rest.
Expected<Database> gatherInputs(const Arguments &Args, UnitSet &Units) {
  Expected<Database> Build =
      Args.Database.empty() ? Database()
                            : loadDatabase(Args.Database, Args.CompilerFlags);
  if (!Build)
    return Build;
  std::vector<std::string> Selection;
  for (const std::string &Input : Args.Inputs) {
    if (!sys::fs::exists(Input))
      Units.Failures.push_back(Input + ": there is no such file");
    else if (isBinary(Input))
      addBinary(Units, Input);
    else if (!Args.Database.empty())
      Selection.push_back(Input);
    else if (sys::fs::is_directory(Input))
      Units.Failures.push_back(Input + ": it is a folder; for a build, use -p");
    else if (Expected<CompileJob> Job = jobFor(Input, Args.CompilerFlags))
      Build->Jobs.push_back(std::move(*Job));
    else
      Units.Failures.push_back(toString(Job.takeError()));
  }
  if (!Args.Database.empty() && !Args.Inputs.empty())
    selectJobs(*Build, Selection);
  append_range(Units.Failures, Build->Failures);
  for (const std::string &File : Build->Skipped)
    Units.Remarks.push_back(File + ": it is not C or C++, and is not checked");
  return Build;
}

std::string cacheFolder(const Arguments &Args, const Database &Build) {
  if (Args.NoCache)
    return "";
  if (Args.CacheFolder.empty() && !Build.Folder.empty())
    return Build.Folder + "/.cache/racecheck";
  return Args.CacheFolder;
}

/// Prints each message once, and leaves it once in the list.
void sayAll(StringRef Level, std::vector<std::string> &Messages,
            const report::Sources &Code) {
  StringSet<> Seen;
  std::vector<std::string> Distinct;
  for (const std::string &Message : Messages)
    if (Seen.insert(Message).second) {
      Distinct.push_back(Code.nameOf(Message).str());
      say(Level, Distinct.back());
    }
  Messages = std::move(Distinct);
}

Expected<Report> checkInputs(const Arguments &Args, StringRef Executable,
                             report::Sources &Code) {
  UnitSet Units;
  Expected<Database> Build = gatherInputs(Args, Units);
  if (!Build)
    return Build.takeError();
  Cache Store(cacheFolder(Args, *Build), Executable);
  addSources(Units, Build->Jobs, Args, Store);
  Report Run = checkPrograms(Units, Args, Store, Code);
  if (!Store.trouble().empty())
    Units.Remarks.push_back(Store.trouble() + "; the next run starts afresh");
  sayAll("remark", Units.Remarks, Code);
  sayAll("error", Run.Failures, Code);
  return Run;
}

std::string folderOf(StringRef File) {
  return canonicalPath(sys::path::parent_path(File));
}

Expected<Baseline> readBaseline(StringRef Path) {
  if (Path.empty())
    return Baseline();
  Expected<std::string> Bytes = readFile(Path);
  return Bytes ? Baseline::parse(Path, *Bytes) : Bytes.takeError();
}

Error writeBaseline(StringRef Path, Report &Run, report::Sources &Code) {
  if (!Run.Failures.empty())
    return fileError(Path, "it is not written, since the result is partial");
  Baseline All = Baseline::of(Run.Findings, Code, folderOf(Path));
  if (Error Failure = replaceFile(Path, All.text()))
    return Failure;
  Run.InBaseline = All.removeKnown(Run.Findings, Code, folderOf(Path));
  return Error::success();
}

Error writeReport(const Report &Run, const Arguments &Args,
                  report::Sources &Code) {
  bool ToFile = !Args.Output.empty() && Args.Output != "-";
  bool Coloured = Args.Colour == When::Auto ? !ToFile && outs().has_colors() &&
                                                  !std::getenv("NO_COLOR")
                                            : Args.Colour == When::Always;
  std::string Text;
  raw_string_ostream OS(Text);
  OS.enable_colors(Coloured);
  (Args.Style == Format::Sarif  ? report::writeSarif
   : Args.Style == Format::Html ? report::writeHtml
                                : report::writeText)(Run, Code, OS);
  if (ToFile || Args.Style != Format::Text)
    errs() << "racecheck: " << Run.summary() << '\n';
  if (ToFile)
    return replaceFile(Args.Output, Text);
  outs() << Text;
  outs().flush();
  std::error_code Failure = outs().error();
  outs().clear_error();
  return Failure ? fileError("standard output", Failure.message())
                 : Error::success();
}

Expected<ExitCode> run(const Arguments &Args, StringRef Executable) {
  if (Args.Help) {
    printHelp(outs());
    return Clean;
  }
  if (Args.Version) {
    outs() << "racecheck " RACECHECK_VERSION ", with Clang " LLVM_VERSION_STRING
              "\n";
    return Clean;
  }

  Expected<Baseline> Known = readBaseline(Args.Baseline);
  if (!Known)
    return Known.takeError();
  report::Sources Code(canonicalPath(Args.SourceRoot));
  Expected<Report> Run = checkInputs(Args, Executable, Code);
  if (!Run)
    return Run.takeError();

  if (!Args.Baseline.empty() && Args.NewBaseline.empty())
    Run->InBaseline =
        Known->removeKnown(Run->Findings, Code, folderOf(Args.Baseline));
  Error Failure = Args.NewBaseline.empty()
                      ? Error::success()
                      : writeBaseline(Args.NewBaseline, *Run, Code);
  if (Error Any = joinErrors(std::move(Failure), writeReport(*Run, Args, Code)))
    return Any;
  return !Run->Failures.empty() ? Failed : Run->warnings() ? Found : Clean;
}

} // namespace

int main(int Count, const char **Words) {
  // LLVM's handlers must be in place before the guard's, or they displace them
  // when the first temporary file is made.
  sys::PrintStackTraceOnErrorSignal(Words[0]);
  std::string Executable =
      sys::fs::getMainExecutable(Words[0], reinterpret_cast<void *>(&folderOf));
  Expected<Arguments> Args = parseArguments({Words + 1, Words + Count});
  Expected<ExitCode> Code = Args ? run(*Args, Executable) : Args.takeError();
  if (Code)
    return *Code;
  handleAllErrors(Code.takeError(), [](const ErrorInfoBase &Failure) {
    say("error", Failure.message());
  });
  return Failed;
}
