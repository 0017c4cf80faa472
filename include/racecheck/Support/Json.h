//===- Json.h - JSON files as people save them ------------------*- C++ -*-===//

#ifndef RACECHECK_SUPPORT_JSON_H
#define RACECHECK_SUPPORT_JSON_H

#include "llvm/Support/JSON.h"

namespace racecheck {

/// Parses the bytes of a file, in any form that `decodeText` takes. An error
/// starts with `Path`.
llvm::Expected<llvm::json::Value> parseJson(llvm::StringRef Path,
                                            llvm::StringRef Bytes);

} // namespace racecheck

#endif
