// Scoped locks: a thread that is spawned under a lock has to wait for it.
// RUN: %check_c %opt-checks=-*,data-race %opt-verdict %opt-stats %s 2>&1 \
// RUN:   | FileCheck --implicit-check-not=warning %s
// RUN: %verify_c %opt-checks=-*,data-race -DSLIP %s
// CHECK-DAG: decided by conflict: 1
// CHECK-DAG: verdict: race-free

#include <pthread.h>

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
static int data;

static void *worker(void *unused) {
#ifndef SLIP
  pthread_mutex_lock(&gate);
  pthread_mutex_unlock(&gate);
#endif
  data = 1; // expected-warning {{data race on 'data'}}
  return 0;
}

int main(void) {
  pthread_t thread;
  pthread_mutex_lock(&gate);
  pthread_create(&thread, 0, worker, 0);
  data = 2;
  pthread_mutex_unlock(&gate);
  return pthread_join(thread, 0);
}
