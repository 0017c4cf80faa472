//===- Clang.h - Clang's headers, and how its versions differ ---*- C++ -*-===//

#ifndef RACECHECK_LIB_FRONTEND_CLANG_H
#define RACECHECK_LIB_FRONTEND_CLANG_H

#include "clang/AST/ASTContext.h"
#include "clang/AST/Attr.h"
#include "clang/AST/DeclCXX.h"
#include "clang/AST/DeclFriend.h"
#include "clang/AST/DeclTemplate.h"
#include "clang/AST/ExprCXX.h"
#include "clang/AST/Mangle.h"
#include "clang/AST/RecordLayout.h"
#include "clang/AST/StmtCXX.h"
#include "clang/AST/StmtOpenMP.h"
#include "clang/Basic/Builtins.h"
#include "clang/Basic/SourceManager.h"
#include "clang/Basic/Version.h"
#include "llvm/ADT/DenseSet.h"
#include "llvm/ADT/StringExtras.h"
#include "llvm/Support/SaveAndRestore.h"
#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <unordered_map>

namespace racecheck::frontend {

inline clang::QualType typeOf(const clang::RecordDecl *Record) {
#if CLANG_VERSION_MAJOR >= 22
  return Record->getASTContext().getCanonicalTagType(Record);
#else
  return Record->getASTContext().getRecordType(Record);
#endif
}

inline bool isPureVirtual(const clang::FunctionDecl *Function) {
#if CLANG_VERSION_MAJOR >= 18
  return Function->isPureVirtual();
#else
  return Function->isPure();
#endif
}

inline unsigned bitWidth(const clang::FieldDecl *Field) {
#if CLANG_VERSION_MAJOR >= 20
  return Field->getBitWidthValue();
#else
  return Field->getBitWidthValue(Field->getASTContext());
#endif
}

/// The initialisers of an aggregate, in braces or in parentheses.
struct AggregateInit {
  llvm::ArrayRef<clang::Expr *> Items;
  const clang::Expr *Filler;
  const clang::FieldDecl *UnionMember;
};

inline std::optional<AggregateInit> asAggregateInit(const clang::Expr *E) {
  if (const auto *List = llvm::dyn_cast<clang::InitListExpr>(E))
    return AggregateInit{List->inits(), List->getArrayFiller(),
                         List->getInitializedFieldInUnion()};
#if CLANG_VERSION_MAJOR >= 16
  if (const auto *List = llvm::dyn_cast<clang::CXXParenListInitExpr>(E))
    return AggregateInit{List->getInitExprs(), List->getArrayFiller(),
                         List->getInitializedFieldInUnion()};
#endif
  return std::nullopt;
}

/// Whether the member gets its object as `this`.
inline bool hasThis(const clang::FunctionDecl *Function) {
  const auto *Method = llvm::dyn_cast<clang::CXXMethodDecl>(Function);
#if CLANG_VERSION_MAJOR >= 18
  return Method && Method->isImplicitObjectMemberFunction();
#else
  return Method && Method->isInstance();
#endif
}

} // namespace racecheck::frontend

#endif
