//===- Plugin.cpp - racecheck inside the compiler and inside clangd -------===//

#include "Embed.h"
#include "Preamble.h"
#include "Process.h"
#include "Unit.h"
#include "racecheck/Config/Load.h"
#include "racecheck/Report/Report.h"
#include "clang/AST/ASTConsumer.h"
#include "clang/AST/ASTContext.h"
#include "clang/Frontend/CompilerInstance.h"
#include "clang/Frontend/FrontendPluginRegistry.h"
#include "clang/Lex/Preprocessor.h"
#include "clang/Lex/PreprocessorOptions.h"
#include <mutex>

using namespace clang;
using namespace racecheck;
using namespace racecheck::host;

namespace {

enum class Tool { Compiler, Editor };

/// Keeps the analysis of the file that was edited last. clangd checks several
/// files at once, so whoever uses it takes it out.
class LastEdit {
public:
  Remembered take(const Options &Opts) {
    std::lock_guard<std::mutex> Hold(Mutex);
    return Opts.ConfigText == ConfigText ? std::exchange(Last, {})
                                         : Remembered();
  }
  void put(const Options &Opts, Remembered New) {
    std::lock_guard<std::mutex> Hold(Mutex);
    ConfigText = Opts.ConfigText;
    Last = std::move(New);
  }

private:
  std::mutex Mutex;
  std::string ConfigText;
  Remembered Last;
};

Expected<Analysis> checkEdited(ASTContext &Context, const Options &Opts,
                               SourceMap &Map) {
  // clangd's threads may still run while statics are destroyed.
  static auto *Kept = new LastEdit;
  Remembered Last = Kept->take(Opts);
  Expected<Analysis> Result = checkUnit(Context, Opts, Map, &Last);
  Kept->put(Opts, std::move(Last));
  return Result;
}

class UnitConsumer : public ASTConsumer {
public:
  UnitConsumer(CompilerInstance &Compiler, std::vector<std::string> Arguments,
               Tool Host)
      : Compiler(Compiler), Diags(Compiler.getDiagnostics()),
        Arguments(std::move(Arguments)), Host(Host) {}

  void HandleTranslationUnit(ASTContext &Context) override {
    if (Diags.hasErrorOccurred())
      return;
    Expected<Options> Opts = optionsFor(Context.getSourceManager(), Arguments);
    if (!Opts)
      return reportMistake(Opts.takeError());
    dependOn(Opts->ConfigPath);
    if (Opts->Embed && Host == Tool::Compiler)
      if (llvm::Error Mistake = embedUnit(Compiler, *Opts))
        return reportMistake(std::move(Mistake));
    if (hasAudience(*Opts))
      check(Context, *Opts);
  }

private:
  /// Adds a file to the list that `-MD` writes, so that build systems and
  /// compiler caches see when it changes.
  void dependOn(StringRef Path) {
    PPCallbacks *Listeners = Compiler.getPreprocessor().getPPCallbacks();
    if (Path.empty() || !Listeners ||
        Compiler.getDependencyOutputOpts().OutputFile.empty())
      return;
    if (auto File = Compiler.getFileManager().getOptionalFileRef(Path))
      Listeners->HasInclude({}, Path, /*IsAngled=*/false, *File,
                            SrcMgr::C_User);
  }

  /// clangd indexes with warnings off, so this also keeps us out of that.
  bool hasAudience(const Options &Opts) const {
    if (!Diags.getIgnoreAllWarnings() &&
        Opts.Disabled.size() < allChecks().size())
      return true;
    return Host == Tool::Compiler &&
           (Opts.Verdict || Opts.Stats || !Opts.Dumps.empty());
  }

  void check(ASTContext &Context, const Options &Opts) {
    SourceMap Map(Context.getSourceManager());
    Expected<Analysis> Result = Host == Tool::Editor
                                    ? checkEdited(Context, Opts, Map)
                                    : checkUnit(Context, Opts, Map);
    if (!Result)
      return reportMistake(Result.takeError());
    if (Diags.getIgnoreAllWarnings())
      Result->Findings.clear();
    if (Host == Tool::Editor)
      moveToMainFile(Result->Findings, Map);
    for (const Finding &F : Result->Findings)
      report(F, Opts, Map);
    // One write, so that parallel compiles do not mix their lines.
    if (Opts.Verdict && Host == Tool::Compiler)
      llvm::errs() << report::verdictLine(*Result) + "\n";
  }

  DiagnosticBuilder report(DiagnosticsEngine::Level Level, SourceLocation Where,
                           const std::string &Message) {
    return Diags.Report(Where, Diags.getCustomDiagID(Level, "%0")) << Message;
  }

  /// Clang applies `-Werror` only to its own diagnostics.
  DiagnosticsEngine::Level levelOf(Check Kind, const Options &Opts) const {
    if (Kind == Check::Incomplete)
      return DiagnosticsEngine::Remark;
    return Diags.getWarningsAsErrors() && !Opts.NoError
               ? DiagnosticsEngine::Error
               : DiagnosticsEngine::Warning;
  }

  void report(const Finding &F, const Options &Opts, SourceMap &Map) {
    report(levelOf(F.Kind, Opts), Map.locate(F.Where),
           F.Message + " [" + checkTag(F.Kind) + "]");
    for (const Note &N : F.Notes) {
      std::vector<FixItHint> Hints = Map.hints(N);
      report(DiagnosticsEngine::Note, Map.locate(N.Where), N.Message)
          << ArrayRef<FixItHint>(Hints);
    }
  }

  /// An editor drops a diagnostic that has no place in the open file.
  void reportMistake(llvm::Error Mistake) {
    SourceManager &Sources = Compiler.getSourceManager();
    report(DiagnosticsEngine::Error,
           Host == Tool::Editor
               ? Sources.getLocForStartOfFile(Sources.getMainFileID())
               : SourceLocation(),
           "racecheck: " + toString(std::move(Mistake)));
  }

  CompilerInstance &Compiler;
  DiagnosticsEngine &Diags;
  std::vector<std::string> Arguments;
  Tool Host;
};

template <Tool Host> class Action : public PluginASTAction {
public:
  // After the main action the compiler would have to keep the AST through code
  // generation, and nothing could be added to the object file.
  ActionType getActionType() override { return AddBeforeMainAction; }

  bool ParseArgs(const CompilerInstance &,
                 const std::vector<std::string> &Given) override {
    Arguments = Given;
    return true;
  }

  std::unique_ptr<ASTConsumer> CreateASTConsumer(CompilerInstance &Compiler,
                                                 StringRef) override {
    if (Compiler.getPreprocessorOpts().GeneratePreamble)
      return preambleConsumer(Compiler);
    // A precompiled header is checked as part of the units that use it.
    auto Job = Compiler.getFrontendOpts().ProgramAction;
    if (Job == clang::frontend::GeneratePCH ||
        Job == clang::frontend::GenerateModule)
      return std::make_unique<ASTConsumer>();
    return std::make_unique<UnitConsumer>(Compiler, Arguments, Host);
  }

private:
  std::vector<std::string> Arguments;
};

template <Tool Host> void registerAction() {
  static FrontendPluginRegistry::Add<Action<Host>> Entry(
      "racecheck", "Find data races, deadlocks and atomicity violations");
}

[[gnu::constructor]] void load() {
  bool Preloaded = takeOutOfPreload();
  if (!hasMatchingClang())
    return;
  if (Preloaded)
    registerAction<Tool::Editor>();
  else
    registerAction<Tool::Compiler>();
}

} // namespace
