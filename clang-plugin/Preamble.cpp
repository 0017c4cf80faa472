//===- Preamble.cpp - The headers that clangd compiles once ---------------===//

#include "Preamble.h"
#include "clang/AST/ASTConsumer.h"
#include "clang/AST/ASTContext.h"
#include "clang/Frontend/CompilerInstance.h"
#include "clang/Sema/Sema.h"

using namespace clang;

namespace {
class PreambleConsumer : public ASTConsumer {
public:
  explicit PreambleConsumer(CompilerInstance &Compiler) : Compiler(Compiler) {}

  bool shouldSkipFunctionBody(Decl *Function) override {
    return Function->getASTContext().getSourceManager().isInSystemHeader(
        Function->getLocation());
  }

  /// Instantiates the templates that those bodies use, which Clang would do
  /// anew after each edit. One that needs the rest of the file fails here, and
  /// that is no error of the user's.
  void HandleTranslationUnit(ASTContext &) override {
    if (!Compiler.hasSema())
      return;
    DiagnosticsEngine &Diags = Compiler.getDiagnostics();
    bool WasSilent = Diags.getSuppressAllDiagnostics();
    Diags.setSuppressAllDiagnostics(true);
    // With this, a template that is not defined yet stays pending.
    LangOptions &Language = Compiler.getLangOpts();
    bool WasSet = Language.PCHInstantiateTemplates;
    Language.PCHInstantiateTemplates = true;
    do
      Compiler.getSema().PerformPendingInstantiations();
    while (Compiler.getSema().DefineUsedVTables());
    Language.PCHInstantiateTemplates = WasSet;
    Diags.setSuppressAllDiagnostics(WasSilent);
  }

private:
  CompilerInstance &Compiler;
};
} // namespace

std::unique_ptr<ASTConsumer>
racecheck::host::preambleConsumer(CompilerInstance &Compiler) {
  return std::make_unique<PreambleConsumer>(Compiler);
}
