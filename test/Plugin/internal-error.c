// A fault under the plugin gives one remark, and the compile goes on. This file
// stands in for a function of Clang's, for the plugin alone: Clang's own calls
// are bound inside its library.
// UNSUPPORTED: sanitizers

// RUN: clang -c %race -o %t.plain.o
// RUN: for fault in NULL_POINTER ABORT RECURSION; do \
// RUN:   clang -shared -fPIC -w -D$fault %s -o %t.so && \
// RUN:   for process in -fintegrated-cc1 -fno-integrated-cc1; do \
// RUN:     LD_PRELOAD=%t.so clang $process -fplugin=%plugin %opt-verdict \
// RUN:       -Werror -c %race -o %t.o 2>&1 | FileCheck %s && \
// RUN:     cmp %t.o %t.plain.o || exit 1; \
// RUN:   done || exit 1; \
// RUN: done

// CHECK:     race.c:1:1: remark: internal error in racecheck {{.*}} report it {{.*}} [racecheck-incomplete]
// CHECK-NOT: remark:
// CHECK:     racecheck: verdict: unknown (internal error)

#include <stdlib.h>

int linkage(void) __asm__(
    "_ZNK5clang10ASTContext24GetGVALinkageForFunctionEPKNS_12FunctionDeclE");

static int descend(int depth) {
  volatile char frame[100000];
  return descend(depth + 1) + frame[0];
}

int linkage(void) {
#if defined(NULL_POINTER)
  return *(volatile int *)0;
#elif defined(ABORT)
  abort();
#else
  return descend(0);
#endif
}
