//===- TidyModule.cpp - racecheck as a module for clang-tidy -load --------===//

#include "Process.h"
#include "Unit.h"
#include "clang-tidy/ClangTidyCheck.h"
#include "clang-tidy/ClangTidyModule.h"
#include "racecheck/Config/Load.h"
#include "llvm/Support/Registry.h"
#include <optional>

using namespace clang;
using namespace clang::tidy;
using namespace racecheck;
using namespace racecheck::host;

namespace {

/// The one analysis of a unit, which all our checks report from.
struct SharedAnalysis {
  std::set<Check> Wanted;
  std::optional<std::vector<Finding>> Findings;
};

/// Reports the findings of one kind.
class KindCheck : public ClangTidyCheck {
public:
  KindCheck(StringRef Name, ClangTidyContext *Context, Check Kind,
            std::shared_ptr<SharedAnalysis> Shared)
      : ClangTidyCheck(Name, Context), Kind(Kind), Shared(std::move(Shared)) {}

  void registerMatchers(ast_matchers::MatchFinder *Finder) override {
    Shared->Wanted.insert(Kind);
    Finder->addMatcher(ast_matchers::translationUnitDecl(), this);
  }

  void check(const ast_matchers::MatchFinder::MatchResult &Match) override {
    SourceMap Map(*Match.SourceManager);
    if (!Shared->Findings) {
      Shared->Findings.emplace();
      if (llvm::Error Mistake = analyzeUnit(*Match.Context, Map))
        diag("%0", DiagnosticIDs::Error) << toString(std::move(Mistake));
    }
    for (const Finding &F : *Shared->Findings)
      if (F.Kind == Kind)
        report(F, Map);
  }

private:
  llvm::Error analyzeUnit(ASTContext &Context, SourceMap &Map) {
    if (Context.getDiagnostics().hasUncompilableErrorOccurred())
      return llvm::Error::success();
    Expected<racecheck::Options> Opts = optionsFor(Map.sources(), {});
    if (!Opts)
      return Opts.takeError();
    for (Check Other : allChecks())
      if (!Shared->Wanted.count(Other))
        Opts->Disabled.insert(Other);
    Expected<Analysis> Result = checkUnit(Context, *Opts, Map);
    if (!Result)
      return Result.takeError();
    Shared->Findings = std::move(Result->Findings);
    return llvm::Error::success();
  }

  void report(const Finding &F, SourceMap &Map) {
    emit(Kind == Check::Incomplete ? DiagnosticIDs::Remark
                                   : DiagnosticIDs::Warning,
         Map.locate(F.Where), F.Message);
    for (const Note &N : F.Notes)
      emit(DiagnosticIDs::Note, Map.locate(N.Where), N.Message, Map.hints(N));
  }

  void emit(DiagnosticIDs::Level Level, SourceLocation Where, StringRef Message,
            ArrayRef<FixItHint> Hints = {}) {
    if (Where.isValid())
      diag(Where, "%0", Level) << Message << Hints;
    else
      diag("%0", Level) << Message;
  }

  Check Kind;
  std::shared_ptr<SharedAnalysis> Shared;
};

class RacecheckModule : public ClangTidyModule {
public:
  void addCheckFactories(ClangTidyCheckFactories &Factories) override {
    // clang-tidy makes its checks anew for each unit, and the analysis lives as
    // long as they do.
    auto Current = std::make_shared<std::weak_ptr<SharedAnalysis>>();
    for (Check Kind : allChecks())
      Factories.registerCheckFactory(
          checkTag(Kind), [=](StringRef Name, ClangTidyContext *Context) {
            std::shared_ptr<SharedAnalysis> Shared = Current->lock();
            if (!Shared || Shared->Findings)
              *Current = Shared = std::make_shared<SharedAnalysis>();
            return std::make_unique<KindCheck>(Name, Context, Kind, Shared);
          });
  }
};

[[gnu::constructor]] void load() {
  if (hasMatchingClang())
    static llvm::Registry<ClangTidyModule>::Add<RacecheckModule> Entry(
        "racecheck", "Finds data races, deadlocks and atomicity violations");
}

} // namespace
