//===- Serialize.h - The IR as bytes ----------------------------*- C++ -*-===//

#ifndef RACECHECK_IR_SERIALIZE_H
#define RACECHECK_IR_SERIALIZE_H

#include "racecheck/IR/Program.h"
#include "racecheck/Support/Encoding.h"

namespace racecheck::ir {

/// The IR of one translation unit, as it is embedded and cached.
struct Unit {
  std::string Source; ///< As the compiler was given it.
  /// What relative paths start from. Empty if the compiler did not know, as
  /// when it was given preprocessed source.
  std::string Directory;
  /// The `hashBytes` of the source, or zero. Tells which file it is when the
  /// object comes from another checkout.
  uint64_t SourceHash = 0;
  Program Code;
};

/// The section of an object file that holds one record for each unit in it.
inline constexpr llvm::StringLiteral SectionName = ".racecheck";
inline constexpr RecordFormat UnitFormat = {llvm::StringLiteral("the IR"),
                                            llvm::StringLiteral("\x89RCIR"), 1};

/// Returns the payload of a record of `UnitFormat`.
std::string serialize(const Unit &Input);

/// Equal for equal code.
uint64_t hashCode(const Program &Code);

/// Takes any bytes. What it returns has passed the verifier.
llvm::Expected<Unit> deserialize(llvm::StringRef Payload);

} // namespace racecheck::ir

#endif
