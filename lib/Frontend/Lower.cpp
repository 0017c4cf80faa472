//===- Lower.cpp - Chooses what to lower ----------------------------------===//

#include "racecheck/Frontend/Lower.h"
#include "Body.h"
#include "racecheck/IR/Verifier.h"

namespace racecheck::frontend {
namespace {

/// Finds the definitions in the user's code from which all else is reached.
class Roots {
public:
  explicit Roots(Unit &U) : U(U), Sources(U.Context.getSourceManager()) {
    collect(U.Context.getTranslationUnitDecl());
    // A class that is implemented here offers its inline members too.
    for (const CXXRecordDecl *Class : Classes)
      for (const CXXMethodDecl *Method : Class->methods())
        if (Method->isInlined() && !Method->isImplicit() &&
            Method->doesThisDeclarationHaveABody() && !isInMainFile(Method))
          Found.push_back(Method);
  }

  std::vector<const Decl *> Found;

private:
  bool isInMainFile(const Decl *D) const {
    return Sources.getFileID(Sources.getExpansionLoc(D->getLocation())) ==
           Sources.getMainFileID();
  }
  void collect(const DeclContext *Scope);
  void consider(const FunctionDecl *F);

  Unit &U;
  const SourceManager &Sources;
  std::vector<const CXXRecordDecl *> Classes;
  llvm::DenseSet<const Decl *> SeenClasses;
};

} // namespace

void Roots::consider(const FunctionDecl *F) {
  if (!F->doesThisDeclarationHaveABody() || F->isDependentContext() ||
      F->isImplicit() || F->isConsteval())
    return;
  const GVALinkage Link = U.Context.GetGVALinkageForFunction(F);
  const bool OnlyHere = Link == GVA_StrongExternal || Link == GVA_StrongODR;
  if (!OnlyHere && !F->hasAttr<ConstructorAttr>() &&
      !F->hasAttr<DestructorAttr>() &&
      !(F->isExternallyVisible() && isInMainFile(F)))
    return;
  Found.push_back(F);
  if (const auto *Method = dyn_cast<CXXMethodDecl>(F))
    if (OnlyHere && SeenClasses.insert(Method->getParent()).second)
      Classes.push_back(Method->getParent());
}

void Roots::collect(const DeclContext *Scope) {
  // What is in a preamble stays there until the main file mentions it.
  const bool Lazy = Scope->isTranslationUnit();
  for (const Decl *D : Lazy ? Scope->noload_decls() : Scope->decls()) {
    if (D->isInvalidDecl() || D->isImplicit() ||
        !isa<FunctionDecl, VarDecl, NamespaceDecl, LinkageSpecDecl, ExportDecl,
             CXXRecordDecl, ClassTemplateDecl, FunctionTemplateDecl>(D))
      continue;
    // Preprocessed code can open a scope in one file and go on in another.
    if (U.isSystem(D) && !isa<LinkageSpecDecl>(D))
      continue;
    if (const auto *F = dyn_cast<FunctionDecl>(D)) {
      consider(F);
    } else if (const auto *V = dyn_cast<VarDecl>(D)) {
      if (V->isThisDeclarationADefinition() && !V->isTemplated() &&
          !V->isConstexpr())
        Found.push_back(V);
    } else if (const auto *Class = dyn_cast<ClassTemplateDecl>(D)) {
      if (Class->isCanonicalDecl())
        for (const auto *Instance : Class->specializations())
          if (Instance->getSpecializationKind() == TSK_ImplicitInstantiation)
            collect(Instance);
    } else if (const auto *Template = dyn_cast<FunctionTemplateDecl>(D)) {
      for (const FunctionDecl *Instance : Template->specializations())
        if (Template->isCanonicalDecl() &&
            Instance->getTemplateSpecializationKind() ==
                TSK_ExplicitInstantiationDefinition)
          consider(Instance);
    } else if (!cast<DeclContext>(D)->isDependentContext()) {
      collect(cast<DeclContext>(D));
    }
  }
}

llvm::Expected<ir::Program> lowerUnit(ASTContext &Context, const Options &Opts,
                                      Extent How) {
  Models Table;
  if (llvm::Error Mistake = Table.addConfiguration(Opts))
    return Mistake;
  Unit U(Context, Opts, Table);
  const std::vector<const Decl *> Found = Roots(U).Found;
  // A verdict must know of all that is assumed, such as a callback that is
  // given to an unknown function.
  if (How == Extent::ThisUnit && !Opts.Verdict && Opts.Dumps.empty() &&
      !U.isConcurrent(Found))
    return ir::Program();

  for (const Decl *D : Found) {
    if (const auto *V = dyn_cast<VarDecl>(D)) {
      if (V->isExternallyVisible())
        U.global(V);
      U.initializeAtStartup(V);
    } else {
      U.publish(cast<FunctionDecl>(D));
    }
  }
  ir::Program Lowered = U.finish();
  assert(!llvm::errorToBool(ir::verify(Lowered)) && "malformed IR");
  return Lowered;
}

} // namespace racecheck::frontend
