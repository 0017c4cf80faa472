//===- Lookup.cpp - Finds the model of a declaration ----------------------===//

#include "Unit.h"

namespace racecheck::frontend {

/// Users may specialise a library's templates, such as `std::hash`.
static bool isSpecialization(const Decl *D) {
  if (const auto *F = dyn_cast<FunctionDecl>(D))
    if (F->getTemplateSpecializationKind() == TSK_ExplicitSpecialization)
      return true;
  const auto *Class = dyn_cast<ClassTemplateSpecializationDecl>(
      isa<RecordDecl>(D) ? cast<DeclContext>(D) : D->getDeclContext());
  return Class && (Class->isExplicitSpecialization() ||
                   !declaresSameEntity(
                       Class->getTemplateInstantiationPattern(),
                       Class->getSpecializedTemplate()->getTemplatedDecl()));
}

bool Unit::isLibrary(const NamedDecl *D) {
  auto [It, New] = Library.try_emplace(D);
  if (New) {
    const auto *Class = dyn_cast<CXXRecordDecl>(D);
    const Decl *Written = Class ? Class->getTemplateInstantiationPattern() : D;
    It->second = Table.isLibrary(qualifiedName(D)) &&
                 (isSystem(Written ? Written : D) || !isSpecialization(D));
  }
  return It->second;
}

bool Unit::omitsDefaults(const FunctionDecl *F) {
  const auto *Method = dyn_cast<CXXMethodDecl>(F);
  return isLibrary(F) || (Method && isOpaque(typeOf(Method->getParent())));
}

const TypeModel *Unit::typeModel(QualType T) {
  const RecordDecl *Record = T.isNull() ? nullptr : T->getAsRecordDecl();
  if (!Record || Record->isLambda())
    return nullptr;
  if (auto It = TypeModels.find(Record); It != TypeModels.end())
    return It->second;
  const std::string Name = qualifiedName(Record);
  const TypeModel *Found = Table.type(Name);
  // A user's specialisation has the name of the library's template.
  if (Found && !Found->FromUser && Table.isLibrary(Name) && !isLibrary(Record))
    Found = nullptr;
  return TypeModels[Record] = Found;
}

bool Unit::is(QualType T, StringRef Family) {
  const TypeModel *Model = typeModel(T);
  return Model && Model->is(Family);
}

bool Unit::isOpaque(QualType T) {
  const RecordDecl *Record = T->getAsRecordDecl();
  if (!Record || Record->isLambda())
    return false;
  const TypeModel *Model = typeModel(T);
  return Model ? !Model->is("transparent") : isLibrary(Record);
}

const Model *Unit::memberModel(QualType Object, StringRef Member,
                               unsigned Arguments) {
  const TypeModel *Type = typeModel(Object);
  return Type ? Table.member(*Type, Member, Arguments) : nullptr;
}

const Model *Unit::libraryMember(QualType Object, StringRef Member,
                                 unsigned Arguments) {
  if (const Model *M = memberModel(Object, Member, Arguments))
    return M;
  const TypeModel *Type = typeModel(Object);
  return isLibrary(Object->getAsRecordDecl()) ||
                 (Type && !Type->FromUser && isOpaque(Object))
             ? Table.function("(library)", Arguments)
             : nullptr;
}

/// What the table calls a member or an operator.
static std::string memberName(const FunctionDecl *F) {
  return isa<CXXConstructorDecl>(F)  ? "construct"
         : isa<CXXDestructorDecl>(F) ? "destroy"
         : isa<CXXConversionDecl>(F) ? "convert"
                                     : F->getNameAsString();
}

/// The lock that an attribute's argument names, as an operand; empty if it is
/// more than an argument or a global.
static std::string lockOperand(const Expr *E) {
  E = E->IgnoreParenImpCasts();
  if (const auto *Unary = dyn_cast<UnaryOperator>(E))
    return lockOperand(Unary->getSubExpr());
  if (isa<CXXThisExpr>(E))
    return "0";
  if (const auto *Ref = dyn_cast<DeclRefExpr>(E))
    if (const auto *Parameter = dyn_cast<ParmVarDecl>(Ref->getDecl()))
      return "p" + std::to_string(Parameter->getFunctionScopeIndex() + 1);
  return "";
}

const Model *Unit::attributeModel(const FunctionDecl *F) {
  const auto *Method = dyn_cast<CXXMethodDecl>(F);
  const bool OfGuard =
      Method && Method->getParent()->hasAttr<ScopedLockableAttr>();
  std::string Script;
  bool Proceeds = false;
  auto Add = [&](const auto *A, StringRef Word, const Twine &More = "") {
    const std::string Step = (Word + (A->isShared() ? ".shared" : "")).str();
    if (A->args_size() == 0 && hasThis(F))
      Script += (Step + (OfGuard ? ".guard(0" : "(0") + More + ") ").str();
    unsigned Index = 0;
    for (const Expr *E : A->args()) {
      std::string Lock = lockOperand(E);
      // The step evaluates any other expression itself.
      Proceeds |= Lock.empty();
      if (Lock.empty())
        Script += Step + ".attribute(#" + std::to_string(Index) + More.str();
      else if (OfGuard && isa<CXXConstructorDecl>(F))
        Script += Step + ".guard(0," + Lock;
      else
        Script += Step + "(" + Lock + More.str();
      Script += ") ";
      ++Index;
    }
  };
  F = F->getMostRecentDecl();
  if (const auto *A = F->getAttr<ReleaseCapabilityAttr>())
    Add(A, "release");
  if (const auto *A = F->getAttr<AcquireCapabilityAttr>())
    Add(A, "acquire");
  if (const auto *A = F->getAttr<TryAcquireCapabilityAttr>()) {
    Expr::EvalResult Success;
    if (!A->getSuccessValue()->isValueDependent() &&
        A->getSuccessValue()->EvaluateAsInt(Success, Context))
      Add(A, "tryAcquire", ",#" + Twine(Success.Val.getInt().getExtValue()));
  }
  // A body that shows its locking says more than its attributes do.
  if (Script.empty() || (F->hasBody() && isConcurrent(F)))
    return nullptr;
  // More than a lock's own operation may be behind such a declaration.
  if (Proceeds && !F->hasAttr<TryAcquireCapabilityAttr>())
    Script = F->hasAttr<AcquireCapabilityAttr>() ? Script + "proceed"
                                                 : "proceed " + Script;
  return Table.script(Script);
}

const Model *Unit::findModel(const FunctionDecl *F, QualType Object,
                             unsigned Arguments) {
  const std::string Name = qualifiedName(F);
  const Model *Named = Table.function(Name, Arguments);
  if (Named && Named->FromUser)
    return Named;
  const FunctionDecl *Definition = nullptr;
  // The C library's headers have inline versions that a call need not use.
  const bool UserDefined = F->hasBody(Definition) && !isSystem(Definition) &&
                           !isLibrary(F) &&
                           !Definition->hasAttr<GNUInlineAttr>();
  const bool Global = F->isExternC() || F->getBuiltinID() || isSystem(F) ||
                      !Context.getLangOpts().CPlusPlus;
  const bool Qualified =
      !F->getDeclContext()->getRedeclContext()->isTranslationUnit();
  if (Named &&
      (Qualified && !F->isExternC() ? isLibrary(F) || !Table.isLibrary(Name)
                                    : Global && !UserDefined))
    return Named;
  const TypeModel *Type = typeModel(Object);
  const bool OfType = Type && (isa<CXXMethodDecl>(F) || !UserDefined);
  if (const Model *M =
          OfType ? Table.member(*Type, memberName(F), Arguments) : nullptr)
    return M;
  if (isLibrary(F) ||
      (OfType && isa<CXXMethodDecl>(F) && !Type->FromUser && isOpaque(Object)))
    return Table.function("(library)", Arguments);
  return F->getMostRecentDecl()->hasAttrs() ? attributeModel(F) : nullptr;
}

const Model *Unit::modelOf(const FunctionDecl *F, QualType Object,
                           unsigned Arguments) {
  // The entry stands while the model is sought, which ends recursion.
  auto [It, New] = FunctionModels.try_emplace(
      {F->getCanonicalDecl(), typeModel(Object), Arguments});
  if (New)
    It->second = findModel(F, Object, Arguments);
  return It->second;
}

bool Unit::isConcurrent(ArrayRef<const Decl *> Roots) {
  llvm::DenseSet<const Decl *> Seen;
  std::vector<const Decl *> Decls;
  std::vector<const Stmt *> Code;
  auto Mention = [&](const Decl *D) {
    if (D && Seen.insert(D->getCanonicalDecl()).second)
      Decls.push_back(D);
  };
  auto MentionType = [&](QualType T) {
    Mention(recordOf(Context.getBaseElementType(T)));
  };
  auto Shows = [&](const Decl *D) {
    if (const auto *V = dyn_cast<VarDecl>(D)) {
      Code.push_back(V->getAnyInitializer());
    } else if (const auto *F = dyn_cast<FunctionDecl>(D)) {
      const auto *Method = dyn_cast<CXXMethodDecl>(F);
      const QualType Object = Method ? typeOf(Method->getParent()) : QualType();
      if (Method && (isa<CXXConstructorDecl>(F) || isOpaque(Object)))
        MentionType(Object);
      // A library may make the user's objects, as `make_unique` does.
      if (isLibrary(F))
        MentionType(F->getReturnType());
      if (const Model *M = modelOf(F, Object, F->getNumParams() + hasThis(F)))
        return M->Concurrent;
      Code.push_back(F->getBody(F));
      if (const auto *Constructor = dyn_cast<CXXConstructorDecl>(F))
        for (const CXXCtorInitializer *Init : Constructor->inits())
          Code.push_back(Init->getInit());
    } else if (const auto *Class = dyn_cast<CXXRecordDecl>(D)) {
      const QualType Type = typeOf(Class);
      if (is(Type, "thread") || is(Type, "guard"))
        return true;
      if (isOpaque(Type) || isLibrary(Class)) {
        for (QualType Argument : typeArguments(Type))
          MentionType(Argument);
        return false;
      }
      // The members that can run without being named.
      for (const Decl *Member : Class->decls()) {
        if (const auto *Template = dyn_cast<FunctionTemplateDecl>(Member))
          llvm::for_each(Template->specializations(), Mention);
        else if (const auto *Method = dyn_cast<CXXMethodDecl>(Member))
          if (Method->isVirtual() || !Method->getIdentifier())
            Mention(Method);
      }
    }
    return false;
  };

  llvm::for_each(Roots, Mention);
  while (!Decls.empty() || !Code.empty()) {
    if (Code.empty()) {
      const Decl *D = Decls.back();
      Decls.pop_back();
      if (Shows(D))
        return true;
      continue;
    }
    const Stmt *S = Code.back();
    Code.pop_back();
    if (!S)
      continue;
    if (const auto *Ref = dyn_cast<DeclRefExpr>(S)) {
      const auto *V = dyn_cast<VarDecl>(Ref->getDecl());
      if (V ? V->hasGlobalStorage() : isa<FunctionDecl>(Ref->getDecl()))
        Mention(Ref->getDecl());
    } else if (const auto *Member = dyn_cast<MemberExpr>(S)) {
      Mention(dyn_cast<FunctionDecl>(Member->getMemberDecl()));
    } else if (const auto *Construct = dyn_cast<CXXConstructExpr>(S)) {
      Mention(Construct->getConstructor());
    } else if (const auto *Lambda = dyn_cast<LambdaExpr>(S)) {
      Mention(Lambda->getLambdaClass());
      Code.insert(Code.end(), Lambda->capture_init_begin(),
                  Lambda->capture_init_end());
      continue;
    } else if (const auto *Default = dyn_cast<CXXDefaultInitExpr>(S)) {
      Code.push_back(Default->getExpr());
    }
    for (const Stmt *Child : S->children())
      Code.push_back(Child);
  }
  return false;
}

} // namespace racecheck::frontend
