//===- Reduction.h - Which threads need to move -----------------*- C++ -*-===//
//
// A partial-order reduction: where a goal can be reached from a state, it can
// be reached no later by a move of one of the places chosen here.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_LIB_ENGINES_KRONECKER_REDUCTION_H
#define RACECHECK_LIB_ENGINES_KRONECKER_REDUCTION_H

#include "Product.h"

namespace racecheck::engines::kronecker {

/// The marks at which a state has threads if it is to be one that is sought.
using Goal = llvm::SmallVector<Mark, 2>;

/// The marks that some thread is at in the state that `P` looks at.
llvm::BitVector presentMarks(const Product &P);

/// The places to move from the state that `P` looks at, in which none of
/// `Goals` is met.
llvm::BitVector chooseMovers(Product &P, llvm::ArrayRef<Goal> Goals);

} // namespace racecheck::engines::kronecker

#endif
