//===- Serialize.cpp - The IR as bytes ------------------------------------===//

#include "Fields.h"
#include "racecheck/IR/Verifier.h"

using namespace llvm;

namespace racecheck::ir {

std::string serialize(const Unit &Input) { return encode(Input); }

uint64_t hashCode(const Program &Code) { return hashBytes(encode(Code)); }

Expected<Unit> deserialize(StringRef Payload) {
  Unit Result;
  if (!decode(Payload, Result))
    return createStringError(inconvertibleErrorCode(), "malformed IR");
  if (Error Fault = verify(Result.Code))
    return Fault;
  return Result;
}

} // namespace racecheck::ir
