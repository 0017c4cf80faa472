//===- Text.h - The text form of a model ------------------------*- C++ -*-===//
//
//   model 1                  # the version; may be left out
//   lock m                   # or: lock m reentrant
//   semaphore s 1            # its initial count
//   barrier b 2              # its parties
//   variable v 0             # its initial value
//   group g
//   procedure p              # the first is the main one, unless another has
//     entry -> a             # the word `main` after its name
//     a -> exit: acquire m; call q; release m
//
// Labels belong to their procedure. Several actions on a line make a chain of
// edges. An action is one of these, with or without `try` before it:
//
//   skip    call P    spawn P [into G]    join G    acquire [shared] L
//   release L    post S    take S    arrive B
//   data V [== N | != N | < N | >= N] [set N | add N | forget]
//
// A name that is not a plain word stands in double quotes, with `\XX` escapes.
// Names that occur twice are told apart by a suffix `@N` outside the quotes.
//
//===----------------------------------------------------------------------===//

#ifndef RACECHECK_MODEL_TEXT_H
#define RACECHECK_MODEL_TEXT_H

#include "racecheck/Model/Model.h"
#include "llvm/ADT/StringMap.h"
#include "llvm/Support/Error.h"

namespace racecheck::model {

/// Node N gets the label `nN`, unless it is an entry or an exit.
void print(const Model &M, llvm::raw_ostream &OS);

struct ParsedModel {
  Model M;
  /// Each node under `PROCEDURE.LABEL`, and under `LABEL` if that is unique.
  llvm::StringMap<NodeId> Labels;

  /// No node if there is no such label.
  NodeId node(llvm::StringRef Label) const { return Labels.lookup(Label); }
};

/// An error's message starts with `line N: `.
llvm::Expected<ParsedModel> parse(llvm::StringRef Text);

} // namespace racecheck::model

#endif
