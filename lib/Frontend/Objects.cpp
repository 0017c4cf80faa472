//===- Objects.cpp - Constructs, copies and destroys objects --------------===//

#include "ModelledCall.h"

namespace racecheck::frontend {

static const CXXRecordDecl *classOf(QualType T) {
  return dyn_cast_or_null<CXXRecordDecl>(recordOf(T));
}

void Body::copyBytes(const Value &To, const Value &From) {
  const TermId Source = address(From);
  touch(Op::Read, From);
  touch(Op::Write, To);
  const CXXRecordDecl *Class = classOf(To.Type);
  if (Class && Class->isEmpty())
    return;
  if (P.Terms[Source].Kind == TermKind::Unknown)
    return store(To.with(Flag::Unchecked), Source);
  emit(Op::Copy, {To.Term, Source}, {},
       U.holdsPointer(To.Type) ? 0 : bit(Flag::NoPointer))
      .Size = U.sizeOf(To.Type);
}

void Body::storeTables(const Value &Object) {
  const CXXRecordDecl *Class = classOf(Object.Type);
  if (!Class || !Class->isDynamicClass() || Object.Term == BasePart)
    return;
  // Such a base calls what the class overrides, and no model says when.
  for (const CXXBaseSpecifier &Base : Class->bases())
    if (const CXXRecordDecl *Other = classOf(Base.getType());
        Other->isPolymorphic() && U.isLibrary(Other) &&
        !U.is(Base.getType(), "synchronised"))
      unmodelled("a class derived from " + qualifiedName(Other));
  for (const auto &[Offset, Table] : U.tables(Class))
    store(memory(Terms.field(Object.Term, Offset), Context.VoidPtrTy)
              .with(Flag::Unchecked),
          Table);
}

/// What a copy or move that the compiler writes does. It is spelled out at each
/// use, so that its accesses have the position of that use.
void Body::copyMembers(const Value &To, const Value &From, bool Assigns) {
  const CXXRecordDecl *Class = classOf(To.Type);
  const bool Small = Class && Class->isLambda();
  if (!Class || Class->isUnion() || (Class->isTriviallyCopyable() && !Small))
    return copyBytes(To, From);
  if (!Assigns)
    storeTables(To);
  auto Each = [&](Value Target, Value Source) {
    if (Target.Type->isReferenceType()) {
      Target = Target.as(Context.VoidPtrTy).with(Flag::Unchecked);
      Source = Source.as(Context.VoidPtrTy).with(Flag::Unchecked);
    }
    Assigns ? assignFrom(Target, Source) : construct(Target, Source);
  };
  for (const CXXBaseSpecifier &Base : Class->bases()) {
    const Value Part = base(To, Base);
    llvm::SaveAndRestore<TermId> Incomplete(BasePart, Part.Term);
    Each(Part, base(From.as(To.Type), Base));
  }
  for (const FieldDecl *Field : Class->fields())
    Each(field(To, Field), field(From, Field));
}

Value Body::applyMember(const Model &M, const Value &Object,
                        ArrayRef<Value> Arguments, QualType Returns) {
  Call C;
  C.HasObject = true;
  C.Returns = Returns;
  C.Arguments.push_back(Object);
  C.Arguments.append(Arguments.begin(), Arguments.end());
  return ModelledCall(*this, C).run(M);
}

void Body::runConstructor(const CXXConstructorDecl *Constructor,
                          const Value &Place, ArrayRef<Value> Arguments) {
  Call C;
  C.Callee = Constructor;
  C.HasObject = true;
  C.Returns = Context.VoidTy;
  C.Arguments.push_back(Place.with(Flag::Constructs));
  C.Arguments.append(Arguments.begin(), Arguments.end());
  const bool Copies = Constructor->isCopyOrMoveConstructor();
  if (U.is(Place.Type, "c-lock") && !Copies)
    return;
  if (!U.modelOf(Constructor, Place.Type, C.Arguments.size())) {
    if (Copies && Constructor->isDefaulted())
      return copyMembers(C.Arguments[0],
                         converted(Arguments[0], Place.Type)
                             .moved(Constructor->isMoveConstructor()),
                         /*Assigns=*/false);
    if (Constructor->isTrivial())
      return;
    storeTables(Place);
  }
  call(C);
}

Value Body::makeScalar(QualType Type, ArrayRef<Value> Arguments) {
  const Model *M = U.memberModel(Type, "construct", Arguments.size() + 1);
  const bool Copies = Arguments.size() == 1 &&
                      Context.hasSameUnqualifiedType(Arguments[0].Type, Type);
  if (M && !Copies && !Arguments.empty())
    return applyMember(*M, unknown(Type), Arguments, Type);
  if (Arguments.empty())
    return pure(Terms.constant(0), Type);
  Value Copy = pure(load(Arguments[0]), Type);
  Copy.Name = Arguments[0].Name;
  Copy.NamesTarget = Arguments[0].NamesTarget;
  return Copy;
}

void Body::constructAggregate(const Value &Place, ArrayRef<Value> Arguments) {
  for (const FieldDecl *Field : recordOf(Place.Type)->fields()) {
    construct(field(Place, Field), Arguments.take_front(1));
    Arguments = Arguments.drop_front(!Arguments.empty());
  }
}

void Body::construct(const Value &Where, ArrayRef<Value> Arguments) {
  const Value Place = Where.with(Flag::Constructs);
  const QualType Type = Place.Type;
  // A class may be built from another that is built from the first.
  if (Synthesized > MaxSynthesized)
    return unmodelled("a long chain of conversions");
  llvm::SaveAndRestore<unsigned> Deeper(Synthesized, Synthesized + 1);
  if (Type->isReferenceType()) {
    if (!Arguments.empty())
      store(Place.as(Context.VoidPtrTy).with(Flag::Unchecked),
            pass(Arguments[0], Type));
  } else if (Type->isVoidType()) {
    return;
  } else if (U.isScalar(Type)) {
    store(Place, Arguments.size() == 1 ? pass(Arguments[0], Type)
                                       : makeScalar(Type, Arguments).Term);
  } else if (Type->isArrayType()) {
    if (!Arguments.empty())
      copyBytes(Place, Arguments[0]);
  } else if (U.is(Type, "c-lock") || !classOf(Type)) {
    Arguments.empty() ? zero(Place) : copyBytes(Place, Arguments[0]);
  } else if (const Model *M =
                 U.libraryMember(Type, "construct", Arguments.size() + 1)) {
    applyMember(*M, Place, Arguments, Context.VoidTy);
  } else {
    const CXXRecordDecl *Class = classOf(Type);
    const auto Found =
        Class->lookup(Context.DeclarationNames.getCXXConstructorName(
            Context.getCanonicalType(Type.getUnqualifiedType())));
    const SmallVector<const NamedDecl *, 8> Candidates(Found.begin(),
                                                       Found.end());
    const bool Copies =
        Arguments.size() == 1 && U.offsetIn(unwrapped(Arguments[0]).Type, Type);
    const FunctionDecl *Chosen = resolve(Candidates, Arguments);
    const auto *Constructor = dyn_cast_or_null<CXXConstructorDecl>(Chosen);
    if (Constructor && Constructor->isCopyOrMoveConstructor() && !Copies &&
        Class->isAggregate())
      Constructor = nullptr;
    if (Arguments.empty() && !(Constructor && Constructor->isUserProvided()))
      zero(Place);
    if (Constructor)
      runConstructor(Constructor, Place, Arguments);
    else if (Copies)
      copyMembers(Place, converted(Arguments[0], Type), /*Assigns=*/false);
    else if (Class->isAggregate())
      constructAggregate(Place, Arguments);
    else if (!Arguments.empty())
      unmodelled("the constructor of '" + displayName(Class) + "'");
  }
}

void Body::assignFrom(const Value &Place, const Value &From) {
  const QualType Type = Place.Type;
  if (U.isScalar(Type))
    return store(Place, pass(From, Type));
  if (!classOf(Type) || U.is(Type, "c-lock"))
    return copyBytes(Place, From);
  if (const Model *M = U.libraryMember(Type, "operator=", 2))
    applyMember(*M, Place, From, Context.VoidTy);
  else if (!callMember(Place,
                       Context.DeclarationNames.getCXXOperatorName(OO_Equal),
                       From))
    copyMembers(Place, converted(From, Type), /*Assigns=*/true);
}

void Body::destroy(const Value &Object, bool Virtually) {
  const CXXRecordDecl *Class = classOf(Object.Type);
  const CXXDestructorDecl *Destructor =
      Class ? Class->getDestructor() : nullptr;
  if (!U.needsDestruction(Object.Type) ||
      P.Terms[Object.Term].Kind == TermKind::Unknown)
    return;
  Value Dying = Object.with(Flag::Destroys);
  Dying.Flags &= ~bit(Flag::Constructs);
  Dying.Where = {};
  llvm::SaveAndRestore<bool> Quiet(Unwinds, false);
  if (const auto *Array = Context.getAsConstantArrayType(Object.Type)) {
    forEach(element(Dying, Terms.constant(0)),
            Terms.constant(Array->getSize().getZExtValue()),
            [&](const Value &Each) { destroy(Each); });
  } else if (const Model *M = U.libraryMember(Object.Type, "destroy", 1)) {
    applyMember(*M, Dying, {}, Context.VoidTy);
  } else if (Destructor) {
    Call C;
    C.Callee = Destructor;
    C.Arguments.push_back(Dying);
    C.HasObject = true;
    C.Virtual = Virtually && Destructor->isVirtual();
    C.Returns = Context.VoidTy;
    call(C);
  }
}

void Body::forEach(const Value &First, TermId Count,
                   llvm::function_ref<void(const Value &)> Visit) {
  const int64_t Size = U.sizeOf(First.Type);
  const TermId Next = newRegister();
  assign(Next, First.Term);
  const TermId End = snapshot(Terms.offset(First.Term, Count, Size));
  const BlockId Head = newBlock();
  enter(Head);
  when(Terms.binary(TermKind::NotEqual, Next, End), [&] {
    fullExpression([&] { Visit(part(First, Next, First.Type)); });
    assign(Next, Terms.offset(Next, Terms.constant(1), Size));
    jump(Head);
  });
}

void Body::deleteObject(const Value &Object, bool IsArray) {
  when(Terms.isNonZero(Object.Term), [&] {
    if (!IsArray)
      destroy(Object, /*Virtually=*/true);
    else if (U.needsDestruction(Object.Type))
      forEach(Object, Terms.unknown(), [&](const Value &V) { destroy(V); });
    emit(Op::Free, Object.Term, Object.Name, Ambient);
  });
}

} // namespace racecheck::frontend
