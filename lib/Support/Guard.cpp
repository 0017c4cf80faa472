//===- Guard.cpp - Keeps our faults from ending the host ------------------===//
//
// A thread would give a large stack too, but -ftime-trace would not see it, and
// the host's allocator would take locks from then on.
//
//===----------------------------------------------------------------------===//

#include "racecheck/Support/Guard.h"
#include "llvm/Support/Compiler.h"
#include "llvm/Support/CrashRecoveryContext.h"
#include <csignal>
#include <sys/mman.h>
#include <ucontext.h>

using namespace llvm;

namespace {

// One mapping holds, from its low end: the stack of the signal handler, a gap
// that faults, and the stack of the work. Only the pages touched cost memory.
constexpr size_t HandlerSize = 1 << 20;
constexpr size_t GapSize = 1 << 20;
constexpr size_t MappingSize = 256 << 20;

struct Job {
  function_ref<void()> Work;
  bool Finished = false;

  void run() { Finished = CrashRecoveryContext().RunSafely(Work); }
};

/// `makecontext` passes only `int`s.
void enter(unsigned High, unsigned Low) {
  reinterpret_cast<Job *>(uint64_t(High) << 32 | Low)->run();
}

void runOnStack(Job &TheJob, char *Mapping) {
  // The handler of a stack overflow needs a stack of its own.
  mprotect(Mapping + HandlerSize, GapSize, PROT_NONE);
  stack_t HandlerStack = {Mapping, 0, HandlerSize}, FormerStack;
  sigaltstack(&HandlerStack, &FormerStack);
  struct sigaction Handler;
  sigaction(SIGSEGV, nullptr, &Handler);
  Handler.sa_flags |= SA_ONSTACK;
  sigaction(SIGSEGV, &Handler, nullptr);

  ucontext_t Caller, Callee;
  getcontext(&Callee);
  Callee.uc_stack.ss_sp = Mapping + HandlerSize + GapSize;
  Callee.uc_stack.ss_size = MappingSize - HandlerSize - GapSize;
  Callee.uc_link = &Caller;
  uint64_t Address = reinterpret_cast<uintptr_t>(&TheJob);
  makecontext(&Callee, reinterpret_cast<void (*)()>(enter), 2,
              unsigned(Address >> 32), unsigned(Address));
  swapcontext(&Caller, &Callee);
  sigaltstack(&FormerStack, nullptr);
}

} // namespace

bool racecheck::runGuarded(function_ref<void()> Work) {
  // The sanitizer is there to see crashes, and cannot follow a change of stack.
  if (LLVM_ADDRESS_SANITIZER_BUILD) {
    Work();
    return true;
  }
  CrashRecoveryContext::Enable();
  Job TheJob{Work};
  void *Mapping =
      mmap(nullptr, MappingSize, PROT_READ | PROT_WRITE,
           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
  if (Mapping == MAP_FAILED) {
    TheJob.run();
    return TheJob.Finished;
  }
  runOnStack(TheJob, static_cast<char *>(Mapping));
  munmap(Mapping, MappingSize);
  return TheJob.Finished;
}
