//===- Parse.cpp - Runs Clang on one unit ---------------------------------===//

#include "Parse.h"
#include "racecheck/Frontend/Lower.h"
#include "racecheck/Support/Files.h"
#include "clang/AST/ASTConsumer.h"
#include "clang/Frontend/CompilerInvocation.h"
#include "clang/Lex/PreprocessorOptions.h"
#include "clang/Tooling/Tooling.h"
#include "llvm/Support/VirtualFileSystem.h"
#include <optional>

using namespace clang;
namespace vfs = llvm::vfs;

namespace racecheck::command {
namespace {

/// The real files, from a working directory of its own.
class ObservedFiles : public vfs::ProxyFileSystem {
public:
  explicit ObservedFiles(PathObserver Observe)
      : ProxyFileSystem(vfs::createPhysicalFileSystem().release()),
        Observe(Observe) {}

  llvm::ErrorOr<vfs::Status> status(const Twine &Path) override {
    observe(Path);
    return ProxyFileSystem::status(Path);
  }
  llvm::ErrorOr<std::unique_ptr<vfs::File>>
  openFileForRead(const Twine &Path) override {
    observe(Path);
    return ProxyFileSystem::openFileForRead(Path);
  }

private:
  void observe(const Twine &Path) {
    SmallString<256> Absolute;
    Path.toVector(Absolute);
    if (!makeAbsolute(Absolute))
      Observe(Absolute);
  }

  PathObserver Observe;
};

/// Keeps the first error, and finds the flags that Clang refuses.
class ErrorCollector : public DiagnosticConsumer {
public:
  explicit ErrorCollector(const CompileJob &Job) : Job(Job) {}

  void HandleDiagnostic(DiagnosticsEngine::Level Level,
                        const Diagnostic &Info) override {
    if (Level < DiagnosticsEngine::Error)
      return;
    if (!NumErrors++)
      First = describe(Info);
    if (Info.getLocation().isInvalid())
      findRefused(Info);
  }

  std::string summary() const {
    return NumErrors < 2 ? First
                         : First + " (the first of " +
                               std::to_string(NumErrors) + " errors)";
  }

  std::vector<std::string> Refused;

private:
  static std::string describe(const Diagnostic &Info) {
    SmallString<256> Text;
    if (Info.getLocation().isValid() && Info.hasSourceManager()) {
      PresumedLoc Where =
          Info.getSourceManager().getPresumedLoc(Info.getLocation());
      if (Where.isValid())
        llvm::raw_svector_ostream(Text)
            << Where.getFilename() << ':' << Where.getLine() << ':'
            << Where.getColumn() << ": ";
    }
    Info.FormatDiagnostic(Text);
    return Text.str().str();
  }

  /// The error quotes the whole flag, or what is on one side of its `=`.
  void findRefused(const Diagnostic &Info) {
    for (unsigned I = 0; I < Info.getNumArgs(); ++I) {
      StringRef Quoted;
      if (Info.getArgKind(I) == DiagnosticsEngine::ak_std_string)
        Quoted = Info.getArgStdStr(I);
      else if (Info.getArgKind(I) == DiagnosticsEngine::ak_c_string)
        Quoted = Info.getArgCStr(I);
      for (StringRef Flag : Job.Flags) {
        auto [Name, Value] = Flag.split('=');
        bool ChangesTheSource = Name == "-std" || Name.take_front(2) == "-D";
        if (!Quoted.empty() && !ChangesTheSource &&
            (Quoted == Flag || Quoted == Value || Quoted.rtrim('=') == Name))
          return Refused.push_back(Flag.str());
      }
    }
  }

  const CompileJob &Job;
  std::string First;
};

/// One run of Clang's frontend, and its result.
class Lowering : public tooling::FrontendActionFactory {
public:
  Lowering(const CompileJob &Job, const Options &Opts)
      : Errors(Job), Job(Job), Opts(Opts) {}

  void run(IntrusiveRefCntPtr<vfs::FileSystem> Disk) {
    // The driver finds its own headers and GCC's from its path.
    std::vector<std::string> Command = {RACECHECK_CLANG_PATH};
    llvm::append_range(Command, Job.Flags);
    Command.insert(Command.end(), {"-fsyntax-only", "-w", "-Wno-everything",
                                   "-fno-caret-diagnostics", Job.Source});
    IntrusiveRefCntPtr<FileManager> Files(
        new FileManager(FileSystemOptions(), std::move(Disk)));
    tooling::ToolInvocation Invocation(
        std::move(Command), this, Files.get(),
        std::make_shared<PCHContainerOperations>());
    Invocation.setDiagnosticConsumer(&Errors);
    Invocation.run();
  }

  ErrorCollector Errors;
  /// Set if the unit compiled.
  std::optional<llvm::Expected<ir::Program>> Result;

private:
  struct Consumer : ASTConsumer {
    explicit Consumer(Lowering &Run) : Run(Run) {}
    void HandleTranslationUnit(ASTContext &Context) override {
      if (!Run.Errors.getNumErrors())
        Run.Result.emplace(racecheck::frontend::lowerUnit(
            Context, Run.Opts, racecheck::frontend::Extent::ForLinking));
    }
    Lowering &Run;
  };

  struct Action : ASTFrontendAction {
    explicit Action(Lowering &Run) : Run(Run) {}
    std::unique_ptr<ASTConsumer> CreateASTConsumer(CompilerInstance &,
                                                   StringRef) override {
      return std::make_unique<Consumer>(Run);
    }
    Lowering &Run;
  };

  std::unique_ptr<FrontendAction> create() override {
    return std::make_unique<Action>(*this);
  }

  bool runInvocation(std::shared_ptr<CompilerInvocation> Invocation,
                     FileManager *Files,
                     std::shared_ptr<PCHContainerOperations> Containers,
                     DiagnosticConsumer *Diagnostics) override {
    if (Errors.getNumErrors())
      return false;
    Invocation->getFrontendOpts().Plugins.clear();
    Invocation->getFrontendOpts().AddPluginActions.clear();
    Invocation->getDependencyOutputOpts() = DependencyOutputOptions();
    Invocation->getDiagnosticOpts().DiagnosticSerializationFile.clear();
    Invocation->getDiagnosticOpts().VerifyDiagnostics = false;
    // CMake names a precompiled header's source too, and that is never stale.
    PreprocessorOptions &Preprocessor = Invocation->getPreprocessorOpts();
    if (!Preprocessor.Includes.empty())
      Preprocessor.ImplicitPCHInclude.clear();
    return FrontendActionFactory::runInvocation(
        std::move(Invocation), Files, std::move(Containers), Diagnostics);
  }

  const CompileJob &Job;
  const Options &Opts;
};

} // namespace

llvm::Expected<ir::Program> parseUnit(CompileJob Job, const Options &Opts,
                                      PathObserver Observe) {
  std::string Source = canonicalPath(Job.Source, Job.Directory);
  IntrusiveRefCntPtr<vfs::FileSystem> Disk(new ObservedFiles(Observe));
  if (std::error_code Failure = Disk->setCurrentWorkingDirectory(Job.Directory))
    return fileError(Source, "cannot enter its directory '" + Job.Directory +
                                 "': " + Failure.message());
  if (std::error_code Failure = Disk->status(Job.Source).getError())
    return fileError(Source, "cannot read it: " + Failure.message());

  // Each round but the last drops a flag.
  while (true) {
    Lowering Run(Job, Opts);
    Run.run(Disk);
    if (Run.Result)
      return std::move(*Run.Result);
    if (!Job.Foreign || Run.Errors.Refused.empty())
      return fileError(Source, "it does not compile: " + Run.Errors.summary());
    llvm::erase_if(Job.Flags, [&](const std::string &Flag) {
      return llvm::is_contained(Run.Errors.Refused, Flag);
    });
  }
}

} // namespace racecheck::command
