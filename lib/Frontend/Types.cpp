//===- Types.cpp - Sizes, offsets and dispatch tables ---------------------===//

#include "Unit.h"

namespace racecheck::frontend {

const RecordDecl *recordOf(QualType T) {
  const RecordDecl *Record = T.isNull() ? nullptr : T->getAsRecordDecl();
  Record = Record ? Record->getDefinition() : nullptr;
  return Record && !Record->isInvalidDecl() ? Record : nullptr;
}

SmallVector<QualType, 4> typeArguments(QualType T) {
  SmallVector<QualType, 4> Types;
  const auto *Instance =
      dyn_cast_or_null<ClassTemplateSpecializationDecl>(T->getAsRecordDecl());
  if (!Instance)
    return Types;
  for (const TemplateArgument &Argument : Instance->getTemplateArgs().asArray())
    for (const TemplateArgument &Each :
         Argument.getKind() == TemplateArgument::Pack
             ? Argument.pack_elements()
             : ArrayRef<TemplateArgument>(Argument))
      if (Each.getKind() == TemplateArgument::Type)
        Types.push_back(Each.getAsType());
  return Types;
}

QualType memberType(QualType T, StringRef Name) {
  const auto *Class = dyn_cast_or_null<CXXRecordDecl>(recordOf(T));
  if (!Class)
    return {};
  for (const NamedDecl *D :
       Class->lookup(&Class->getASTContext().Idents.get(Name)))
    if (const auto *Alias = dyn_cast<TypedefNameDecl>(D->getUnderlyingDecl()))
      return Alias->getUnderlyingType();
  for (const CXXBaseSpecifier &Base : Class->bases())
    if (QualType Found = memberType(Base.getType(), Name); !Found.isNull())
      return Found;
  return {};
}

uint64_t Unit::sizeOf(QualType T) const {
  if (T.isNull())
    return 0;
  if (T->isReferenceType())
    return pointerSize();
  if (T->isIncompleteType() || T->isFunctionType() || T->isDependentType() ||
      T->isPlaceholderType() || T->isUndeducedType() || T->isSizelessType() ||
      !T->isConstantSizeType())
    return 0;
  return Context.getTypeSizeInChars(T).getQuantity();
}

bool Unit::isScalar(QualType T) {
  if (const auto *Atomic = T->getAs<AtomicType>())
    T = Atomic->getValueType();
  return !T->isArrayType() && (!T->isRecordType() || is(T, "scalar"));
}

bool Unit::holdsPointer(QualType T) {
  if (T.isNull())
    return true;
  T = Context.getBaseElementType(T);
  if (const auto *Atomic = T->getAs<AtomicType>())
    T = Atomic->getValueType();
  if (T->isFloatingType())
    return false;
  if (T->isIntegralOrEnumerationType())
    return sizeOf(T) >= pointerSize();
  const RecordDecl *Record = recordOf(T);
  if (is(T, "atomic") && !isScalar(T))
    return sizeOf(T) >= pointerSize();
  if (!Record || isOpaque(T))
    return !is(T, "number");
  if (auto It = Pointers.find(Record); It != Pointers.end())
    return It->second;
  bool Holds = llvm::any_of(Record->fields(), [&](const FieldDecl *Field) {
    return holdsPointer(Field->getType());
  });
  if (const auto *Class = dyn_cast<CXXRecordDecl>(Record))
    Holds |= Class->isDynamicClass() ||
             llvm::any_of(Class->bases(), [&](const CXXBaseSpecifier &Base) {
               return holdsPointer(Base.getType());
             });
  return Pointers[Record] = Holds;
}

bool Unit::needsDestruction(QualType T) {
  T = Context.getBaseElementType(T);
  const auto *Class = dyn_cast_or_null<CXXRecordDecl>(recordOf(T));
  // Libraries differ in whether a mutex's destructor is trivial.
  return Class && !isScalar(T) && !is(T, "mutex") && !is(T, "condition") &&
         !Class->hasTrivialDestructor();
}

bool Unit::anyPart(QualType Whole, llvm::function_ref<bool(QualType)> Holds) {
  llvm::SmallDenseSet<const Decl *, 8> Seen;
  SmallVector<QualType, 8> Work = {Whole};
  while (!Work.empty()) {
    const QualType T = Context.getBaseElementType(Work.pop_back_val());
    const auto *Class = dyn_cast_or_null<CXXRecordDecl>(recordOf(T));
    if (!Class || isScalar(T) || !Seen.insert(Class).second)
      continue;
    if (Holds(T))
      return true;
    if (isOpaque(T)) {
      llvm::append_range(Work, typeArguments(T));
      continue;
    }
    for (const FieldDecl *Field : Class->fields())
      Work.push_back(Field->getType());
    for (const CXXBaseSpecifier &Base : Class->bases())
      Work.push_back(Base.getType());
  }
  return false;
}

bool Unit::runsUserCode(QualType Whole) {
  return anyPart(Whole, [&](QualType T) {
    const CXXRecordDecl *Class = T->getAsCXXRecordDecl();
    return !isOpaque(T) && !isLibrary(Class) &&
           (Class->isPolymorphic() ||
            (Class->getDestructor() &&
             Class->getDestructor()->isUserProvided()) ||
            llvm::any_of(Class->ctors(), [](const CXXConstructorDecl *C) {
              return C->isCopyConstructor() && C->isUserProvided();
            }));
  });
}

bool Unit::destructionMatters(QualType Whole) {
  return needsDestruction(Whole) &&
         (runsUserCode(Whole) || anyPart(Whole, [&](QualType T) {
            return is(T, "pointer") || is(T, "thread") || is(T, "future") ||
                   is(T, "guard") || is(T, "function");
          }));
}

int64_t Unit::offsetOf(const FieldDecl *Field) const {
  return Context.getFieldOffset(Field) / Context.getCharWidth();
}

int64_t Unit::offsetOf(const CXXRecordDecl *Derived,
                       const CXXBaseSpecifier &Base) const {
  const ASTRecordLayout &Layout = Context.getASTRecordLayout(Derived);
  const CXXRecordDecl *Class = Base.getType()->getAsCXXRecordDecl();
  return (Base.isVirtual() ? Layout.getVBaseClassOffset(Class)
                           : Layout.getBaseClassOffset(Class))
      .getQuantity();
}

std::optional<int64_t> Unit::offsetIn(QualType Class, QualType Base) const {
  if (Context.hasSameUnqualifiedType(Class, Base))
    return 0;
  if (const auto *Derived = dyn_cast_or_null<CXXRecordDecl>(recordOf(Class)))
    for (const CXXBaseSpecifier &Each : Derived->bases())
      if (std::optional<int64_t> Rest = offsetIn(Each.getType(), Base))
        return offsetOf(Derived, Each) + *Rest;
  return std::nullopt;
}

StringId Unit::selector(const CXXMethodDecl *Method) {
  if (isa<CXXDestructorDecl>(Method))
    return Terms.string("~");
  std::string Text = Method->getNameAsString() + "(";
  llvm::ListSeparator Comma;
  for (const ParmVarDecl *Parameter : Method->parameters()) {
    Text += StringRef(Comma);
    Text += Parameter->getType()
                .getCanonicalType()
                .getUnqualifiedType()
                .getAsString(Context.getPrintingPolicy());
  }
  return Terms.string(Text + (Method->isConst() ? ") const" : ")"));
}

std::vector<std::pair<int64_t, TermId>>
Unit::tables(const CXXRecordDecl *Class) {
  if (auto It = Tables.find(Class); It != Tables.end())
    return It->second;

  struct Part {
    const CXXRecordDecl *Class;
    int64_t Offset;
  };
  std::vector<Part> Parts = {{Class, 0}};
  for (const CXXBaseSpecifier &Base : Class->vbases())
    Parts.push_back(
        {Base.getType()->getAsCXXRecordDecl(), offsetOf(Class, Base)});
  for (size_t I = 0; I < Parts.size(); ++I)
    for (const CXXBaseSpecifier &Base : Parts[I].Class->bases())
      if (!Base.isVirtual())
        Parts.push_back({Base.getType()->getAsCXXRecordDecl(),
                         Parts[I].Offset + offsetOf(Parts[I].Class, Base)});

  std::map<int64_t, ir::DispatchTable> ByOffset;
  for (const Part &Each : Parts)
    for (const CXXMethodDecl *Method : Each.Class->methods()) {
      if (!Method->isVirtual())
        continue;
      const CXXMethodDecl *Final =
          isa<CXXDestructorDecl>(Method)
              ? Class->getDestructor()
              : Method->getCorrespondingMethodInClass(Class);
      if (!Final || isPureVirtual(Final) || Final->isDeleted())
        continue;
      const auto Home = llvm::find_if(Parts, [&](const Part &Other) {
        return declaresSameEntity(Other.Class, Final->getParent());
      });
      const int64_t Adjustment =
          Final == Method ? 0 : Home->Offset - Each.Offset;
      auto &Entries = ByOffset[Each.Offset].Entries;
      const StringId Name = selector(Method);
      if (llvm::none_of(Entries, [&](auto &E) { return E.Method == Name; }))
        Entries.push_back({Name, function(Final), Adjustment});
    }

  std::vector<std::pair<int64_t, TermId>> Result;
  for (auto &[Offset, Entries] : ByOffset) {
    Entries.Symbol =
        Terms.string(qualifiedName(Class) + "+" + std::to_string(Offset));
    Result.emplace_back(Offset,
                        Terms.of(P.DispatchTables.add(std::move(Entries))));
  }
  return Tables[Class] = Result;
}

} // namespace racecheck::frontend
