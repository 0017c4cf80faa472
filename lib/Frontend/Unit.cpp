//===- Unit.cpp - Functions, globals, names and positions -----------------===//

#include "Body.h"
#include "racecheck/Support/Text.h"

namespace racecheck::frontend {

/// The class's own name, or that of its typedef or of the class around it.
static std::string recordName(const RecordDecl *Record) {
  if (Record->getIdentifier())
    return Record->getName().str();
  if (const TypedefNameDecl *Typedef = Record->getTypedefNameForAnonDecl())
    return Typedef->getName().str();
  const auto *Outer = dyn_cast<RecordDecl>(Record->getLexicalDeclContext());
  return Outer && !Record->isLambda() ? recordName(Outer) : "";
}

static std::string ownName(const NamedDecl *D) {
  if (const auto *Record = dyn_cast<RecordDecl>(D))
    return recordName(Record);
  if (isa<CXXConstructorDecl, CXXDestructorDecl>(D))
    return (isa<CXXDestructorDecl>(D) ? "~" : "") +
           recordName(cast<CXXMethodDecl>(D)->getParent());
  return D->getIdentifier() ? D->getName().str() : D->getNameAsString();
}

std::string qualifiedName(const NamedDecl *D) {
  std::string Name = ownName(D);
  if (const auto *F = dyn_cast<FunctionDecl>(D); F && F->isExternC())
    return Name;
  for (const DeclContext *Scope = D->getDeclContext(); Scope;
       Scope = Scope->getParent()) {
    const auto *Space = dyn_cast<NamespaceDecl>(Scope);
    if (Space ? !Space->isInline() && !Space->isAnonymousNamespace()
              : isa<RecordDecl>(Scope))
      Name = ownName(cast<NamedDecl>(Scope)) + "::" + Name;
  }
  return Name;
}

std::string displayName(const NamedDecl *D) {
  const auto *Record = dyn_cast<RecordDecl>(D->getDeclContext());
  if (Record && Record->isLambda() && isa<CXXDestructorDecl>(D))
    return "destructor of a lambda";
  if (Record && Record->isLambda() && isa<FunctionDecl>(D)) {
    const DeclContext *Scope = Record->getDeclContext();
    while (isa<CXXMethodDecl>(Scope) &&
           cast<CXXMethodDecl>(Scope)->getParent()->isLambda())
      Scope = Scope->getParent()->getParent();
    const auto *Outer = dyn_cast<FunctionDecl>(Scope);
    return Outer ? "lambda in " + displayName(Outer) : "lambda";
  }
  const std::string Owner = Record ? recordName(Record) : "";
  const std::string Own = ownName(D);
  return Owner.empty() || Own.empty() ? Own : Owner + "::" + Own;
}

/// The text after `Prefix` in an annotation of the declaration.
static std::optional<StringRef> annotation(const Decl *D, StringRef Prefix) {
  for (const auto *Note : D->specific_attrs<AnnotateAttr>())
    if (StringRef Text = Note->getAnnotation(); Text.consume_front(Prefix))
      return Text;
  return std::nullopt;
}

static ir::Linkage linkage(GVALinkage Link) {
  return Link == GVA_Internal         ? ir::Linkage::Internal
         : Link == GVA_StrongExternal ? ir::Linkage::External
                                      : ir::Linkage::Merged;
}

Unit::Unit(ASTContext &Context, const Options &Opts, Models &Table)
    : Context(Context), Opts(Opts), Table(Table),
      Mangler(Context.createMangleContext()) {}

Unit::~Unit() = default;

bool Unit::isSystem(const Decl *D) const {
  const SourceLocation Loc = D->getLocation();
  const SourceManager &Sources = Context.getSourceManager();
  return Loc.isInvalid() ||
         Sources.isInSystemHeader(Sources.getExpansionLoc(Loc));
}

Position Unit::position(SourceLocation Loc) {
  if (Loc.isInvalid())
    return {};
  const SourceManager &Sources = Context.getSourceManager();
  Loc = Sources.getFileLoc(Loc);
  if (Sources.isInSystemHeader(Loc))
    return {};
  const auto [File, Offset] = Sources.getDecomposedLoc(Loc);
  auto [It, New] = Files.try_emplace(File);
  if (New)
    It->second = Terms.string(Sources.getFilename(Loc));
  if (!It->second)
    return {};
  const unsigned Line = Sources.getLineNumber(File, Offset);
  return {It->second, Line, Sources.getColumnNumber(File, Offset)};
}

void Unit::noteAtomicSet(const NamedDecl *D) {
  if (std::optional<StringRef> Set = annotation(D, "racecheck::atomic_set="))
    P.AtomicSets.push_back({Names[D], Terms.string(*Set)});
}

StringId Unit::name(const NamedDecl *D) {
  auto [It, New] = Names.try_emplace(D);
  if (!New)
    return It->second;
  const StringId Name = It->second = Terms.string(displayName(D));
  noteAtomicSet(D);
  return Name;
}

std::string Unit::symbol(QualType Type) {
  Type = Type.getCanonicalType().getUnqualifiedType();
  // A lambda in a template is spelt alike in all its instantiations.
  if (const CXXRecordDecl *Class = Type->getAsCXXRecordDecl();
      !Class || !Class->isLocalClass())
    return Type.getAsString(Context.getPrintingPolicy());
  std::string Symbol;
  llvm::raw_string_ostream OS(Symbol);
  Mangler->mangleCXXRTTIName(Type, OS);
  return OS.str();
}

std::string Unit::symbol(const NamedDecl *D) {
  if (!D->isExternallyVisible() && !isa<VarDecl>(D))
    return displayName(D);
  if (!Mangler->shouldMangleDeclName(D) || D->hasAttr<AsmLabelAttr>())
    return ownName(D);
  GlobalDecl Which;
  if (const auto *Constructor = dyn_cast<CXXConstructorDecl>(D))
    Which = GlobalDecl(Constructor, Ctor_Base);
  else if (const auto *Destructor = dyn_cast<CXXDestructorDecl>(D))
    Which = GlobalDecl(Destructor, Dtor_Base);
  else if (const auto *F = dyn_cast<FunctionDecl>(D))
    Which = GlobalDecl(F);
  else
    Which = GlobalDecl(cast<VarDecl>(D));
  std::string Symbol;
  llvm::raw_string_ostream OS(Symbol);
  Mangler->mangleName(Which, OS);
  return OS.str();
}

ir::ValueType Unit::valueType(QualType T) {
  if (T->isPointerType() || T->isReferenceType())
    T = T->getPointeeType();
  else if (isScalar(T) || T->isVoidType())
    return {};
  const RecordDecl *Record = T->getAsRecordDecl();
  const std::string Name =
      !Record || Record->isLambda() ? ""
      : isa<ClassTemplateSpecializationDecl>(Record)
          ? T.getCanonicalType().getUnqualifiedType().getAsString(
                Context.getPrintingPolicy())
          : qualifiedName(Record);
  return {Terms.string(Name.empty() ? "void" : Name), sizeOf(T)};
}

ir::Function Unit::declare(const FunctionDecl *F) {
  ir::Function Out;
  Out.Name = name(F);
  Out.Symbol = Terms.string(symbol(F));
  Out.Link = !F->isExternallyVisible() ? ir::Linkage::Internal
             : F->hasAttr<WeakAttr>()  ? ir::Linkage::Merged
             : F->isDefined() ? linkage(Context.GetGVALinkageForFunction(F))
                              : ir::Linkage::External;
  Out.Kind = F->isMain()                     ? ir::Role::Main
             : isa<CXXConstructorDecl>(F)    ? ir::Role::Constructor
             : isa<CXXDestructorDecl>(F)     ? ir::Role::Destructor
             : hasThis(F)                    ? ir::Role::Method
             : F->hasAttr<ConstructorAttr>() ? ir::Role::Initializer
             : F->hasAttr<DestructorAttr>()  ? ir::Role::Finalizer
                                             : ir::Role::Plain;
  Out.System = F->isDefined() ? isSystem(F)
                              : F->getBuiltinID() || isSystem(F) ||
                                    isSystem(F->getFirstDecl());
  Out.Where = position(F->getLocation());
  Out.UnitOfWork =
      annotation(F->getMostRecentDecl(), "racecheck::unit") == StringRef() ||
      llvm::any_of(Opts.Units, [&](const std::string &Pattern) {
        return matchesGlob(Pattern, P.text(Out.Name)) ||
               matchesGlob(Pattern, qualifiedName(F));
      });
  if (hasThis(F))
    Out.Parameters.push_back(valueType(
        Context.getPointerType(typeOf(cast<CXXMethodDecl>(F)->getParent()))));
  for (const ParmVarDecl *Parameter : F->parameters())
    Out.Parameters.push_back(valueType(Parameter->getType()));
  const QualType Returns = F->getReturnType();
  if (isScalar(Returns))
    Out.Result = valueType(Returns);
  else
    Out.Parameters.push_back(valueType(Returns));
  Out.Variadic = F->isVariadic();
  if (Out.Variadic)
    Out.Parameters.emplace_back();
  return Out;
}

FunctionId Unit::function(const FunctionDecl *F) {
  if (FunctionId Known = Functions.lookup(F->getCanonicalDecl()))
    return Known;
  const FunctionDecl *Definition = nullptr;
  F = F->isDefined(Definition) ? Definition : F->getMostRecentDecl();
  if (const auto *Alias = F->getAttr<AliasAttr>())
    for (const NamedDecl *D : Context.getTranslationUnitDecl()->lookup(
             &Context.Idents.get(Alias->getAliasee())))
      if (const auto *Target = dyn_cast<FunctionDecl>(D))
        if (Target->hasBody())
          return function(Target);
  PendingFunctions.push_back(F);
  return Functions[F->getCanonicalDecl()] = P.Functions.add(declare(F));
}

FunctionId Unit::helper(StringRef Name, unsigned Parameters,
                        llvm::function_ref<void(Body &)> Define,
                        FunctionId Reuse) {
  const FunctionId Id = Reuse ? Reuse : P.Functions.add({});
  ir::Function Out;
  Out.Name = Terms.string(Name);
  Out.Kind = ir::Role::Helper;
  Out.Parameters.resize(Parameters);
  Body B(*this, Parameters);
  Define(B);
  B.leave(ir::Exit::Return);
  B.finish(Out);
  P.Functions[Id] = std::move(Out);
  return Id;
}

/// Whether code that is no friend can name the member and its classes.
static bool isAccessible(const Decl *D) {
  for (; D->getDeclContext()->isRecord(); D = cast<Decl>(D->getDeclContext()))
    if (D->getAccess() == AS_private || D->getAccess() == AS_protected)
      return false;
  return true;
}

/// Whether an attribute says that callers hold a lock.
static bool needsLock(const FunctionDecl *F) {
  for (const FunctionDecl *Each : F->redecls())
    for (const auto *A : Each->specific_attrs<RequiresCapabilityAttr>())
      for (const Expr *Lock : A->args()) {
        const auto *Unary =
            dyn_cast<UnaryOperator>(Lock->IgnoreParenImpCasts());
        if ((!Unary || Unary->getOpcode() != UO_LNot) &&
            !isa<CXXOperatorCallExpr>(Lock->IgnoreImplicit()))
          return true;
      }
  return false;
}

void Unit::publish(const FunctionDecl *F) {
  FunctionId Id = function(F);
  // A private override is called through the base that makes it public.
  const auto *Method = dyn_cast<CXXMethodDecl>(F);
  if (F->isMain() || !F->isExternallyVisible() || needsLock(F) ||
      !(isAccessible(F) ||
        (Method && llvm::any_of(Method->overridden_methods(), isAccessible))))
    return;
  if (isa<CXXConstructorDecl>(F) && Method->getParent()->isDynamicClass()) {
    // Whoever makes a complete object stores its dispatch tables.
    ir::Function Complete = declare(F);
    Complete.Symbol = Terms.string(symbol(F) + ".complete");
    Body B(*this, Complete.Parameters.size());
    B.storeTables(memory(B.parameter(0), typeOf(Method->getParent())));
    SmallVector<TermId, 4> Operands = {Terms.of(Id)};
    for (unsigned I = 0; I < Complete.Parameters.size(); ++I)
      Operands.push_back(B.parameter(I));
    B.emit(Op::Call, Operands);
    B.leave(ir::Exit::Return);
    B.finish(Complete);
    Id = P.Functions.add(std::move(Complete));
  }
  P.Functions[Id].Public = true;
}

TermId Unit::global(const VarDecl *V) {
  if (TermId Known = Globals.lookup(V->getCanonicalDecl()))
    return Known;
  const VarDecl *Definition = V->getDefinition();
  for (const VarDecl *Other : V->redecls())
    if (!Definition)
      Definition = Other->getActingDefinition();
  V = Definition ? Definition : V->getMostRecentDecl();

  const QualType Type = V->getType();
  const CXXRecordDecl *Class =
      Context.getBaseElementType(Type)->getAsCXXRecordDecl();
  ir::Global G;
  G.Name = name(V);
  G.Link = !V->isExternallyVisible() ? ir::Linkage::Internal
           : Definition ? linkage(Context.GetGVALinkageForVariable(V))
                        : ir::Linkage::External;
  G.Symbol = G.Link == ir::Linkage::Internal ? G.Name : Terms.string(symbol(V));
  G.Defined = Definition || V->getAnyInitializer();
  // The standard streams are synchronised, so each thread might have its own.
  G.ThreadLocal = V->getTLSKind() != VarDecl::TLS_None ||
                  (isSystem(V) && is(Type, "stream"));
  G.Constant = Type.isConstant(Context) &&
               !(Class && Class->hasDefinition() && Class->hasMutableFields());
  G.System = isSystem(V);
  G.Size = sizeOf(Type);
  G.Where = position(V->getLocation());
  if (G.Defined)
    PendingGlobals.push_back(V);
  return Globals[V->getCanonicalDecl()] = Terms.of(P.Globals.add(G));
}

TermId Unit::hiddenGlobal(StringRef Name, bool ThreadLocal) {
  TermId &Address = Hidden[Name];
  if (!Address) {
    std::string Spaced = Name.str();
    std::replace(Spaced.begin(), Spaced.end(), '~', ' ');
    ir::Global G;
    G.Name = Terms.string(Spaced);
    G.Symbol = Terms.string("racecheck." + Name.str());
    G.Link = ir::Linkage::Merged;
    G.Defined = true;
    G.ThreadLocal = ThreadLocal;
    G.System = true;
    Address = Terms.of(P.Globals.add(G));
    // The library changes the numbers in it when it likes.
    if (Name.contains("errno"))
      open(Constants).emit(Op::Store, {Address, Terms.unknown()}, {},
                           bit(Flag::Unchecked));
  }
  return Address;
}

Body &Unit::open(std::unique_ptr<Body> &Slot) {
  if (!Slot)
    Slot = std::make_unique<Body>(*this, 0);
  return *Slot;
}

Body &Unit::startup() { return open(Startup); }
Body &Unit::shutdown() { return open(Shutdown); }

static bool hasDynamicInitializer(const VarDecl *V) {
  return V->getASTContext().getLangOpts().CPlusPlus && V->getInit() &&
         !V->hasConstantInitialization();
}

void Unit::initializeAtStartup(const VarDecl *V) {
  if (!Context.getLangOpts().CPlusPlus || !Initialized.insert(V).second)
    return;
  if (hasDynamicInitializer(V) && !isLibrary(V) &&
      V->getTLSKind() == VarDecl::TLS_None)
    startup().initializeGlobal(V);
  destroyAtExit(V);
}

void Unit::destroyAtExit(const VarDecl *V) {
  if (V->getTLSKind() == VarDecl::TLS_None && !isSystem(V) &&
      !V->hasAttr<NoDestroyAttr>() && needsDestruction(V->getType()))
    Destroyed.push_back(V);
}

ir::Program Unit::finish() {
  size_t Finalized = 0;
  while (true) {
    if (!PendingFunctions.empty()) {
      const FunctionDecl *F = PendingFunctions.front();
      PendingFunctions.pop_front();
      Body::define(*this, F, function(F));
    } else if (!PendingGlobals.empty()) {
      const VarDecl *V = PendingGlobals.front();
      PendingGlobals.pop_front();
      if (!hasDynamicInitializer(V) &&
          !(isLibrary(V) && V->getType()->isRecordType())) {
        Body &B = open(Constants);
        B.Ambient = bit(Flag::Unchecked);
        B.initializeGlobal(V);
      }
      if (!V->isStaticLocal())
        initializeAtStartup(V);
    } else if (Finalized < Destroyed.size()) {
      const size_t From = std::exchange(Finalized, Destroyed.size());
      for (size_t I = Finalized; I-- > From;) {
        const VarDecl *V = Destroyed[I];
        shutdown().Here = position(V->getLocation());
        shutdown().destroy(memory(global(V), V->getType(), name(V)));
      }
    } else {
      break;
    }
  }

  auto Close = [&](std::unique_ptr<Body> &B, StringRef Name, ir::Role Kind) {
    if (!B)
      return;
    ir::Function Out;
    Out.Name = Terms.string(Name);
    Out.Kind = Kind;
    B->Here = {};
    B->leave(ir::Exit::Return);
    B->finish(Out);
    P.Functions.add(std::move(Out));
  };
  // The user's own initialisers come after the static data that they use.
  for (FunctionId Id : P.Functions.ids())
    if (P.Functions[Id].Kind == ir::Role::Initializer) {
      P.Functions[Id].Kind = ir::Role::Plain;
      P.Functions[Id].Public = false;
      startup().emit(Op::Call, Terms.of(Id));
    }
  Close(Constants, "static data", ir::Role::Initializer);
  Close(Startup, "static initialisation", ir::Role::Initializer);
  Close(Shutdown, "exit", ir::Role::Finalizer);
  return std::move(P);
}

} // namespace racecheck::frontend
