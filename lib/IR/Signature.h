//===- Signature.h - The name and operands of each operation ----*- C++ -*-===//

#ifndef RACECHECK_LIB_IR_SIGNATURE_H
#define RACECHECK_LIB_IR_SIGNATURE_H

#include "racecheck/IR/Instruction.h"
#include <iterator>

namespace racecheck::ir {

struct Signature {
  const char *Name;
  unsigned Least, Most; ///< How many operands it takes.
  bool FirstMayBeNone = false;
};

/// Indexed by `Op`.
inline constexpr Signature Signatures[] = {
    {"assign", 1, 1},      {"load", 1, 1},       {"store", 2, 2},
    {"read", 1, 1},        {"write", 1, 1},      {"copy", 2, 2},
    {"exchange", 2, 2},    {"fetch-add", 2, 2},  {"compare-exchange", 3, 3},
    {"fence", 0, 0},       {"allocate", 0, 0},   {"free", 1, 1},
    {"begin", 1, 1},       {"end", 1, 1},        {"call", 1, ~0u},
    {"once", 2, ~0u},      {"unmodelled", 0, 0}, {"spawn", 2, ~0u, true},
    {"join", 1, 1},        {"joinable", 1, 1},   {"detach", 1, 1},
    {"exit-thread", 1, 1}, {"acquire", 1, 2},    {"try-acquire", 1, 2},
    {"release", 1, 2},     {"adopt-lock", 2, 2}, {"move-guard", 2, 2, true},
    {"guard-holds", 1, 1}, {"init-lock", 2, 2},  {"destroy-lock", 1, 1},
    {"wait", 2, 3},        {"notify", 1, 1},     {"init-semaphore", 2, 2},
    {"post", 2, 2},        {"take", 1, 1},       {"init-barrier", 2, 2},
    {"arrive", 1, 1},      {"init-latch", 2, 2}, {"count-down", 2, 2},
    {"await-latch", 1, 1},
};
static_assert(std::size(Signatures) == size_t(Op::AwaitLatch) + 1);

} // namespace racecheck::ir

#endif
