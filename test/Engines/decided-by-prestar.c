// Well-nested locks that a recursive wrapper returns with.
// RUN: %check_c %opt-checks=-*,data-race %opt-verdict %opt-stats %s 2>&1 \
// RUN:   | FileCheck --implicit-check-not=warning %s
// RUN: %verify_c %opt-checks=-*,data-race -DSLIP %s
// CHECK-DAG: decided by prestar: 1
// CHECK-DAG: verdict: race-free

#include <pthread.h>
#include <stdio.h>

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
static int data;

static void enter(void) {
  if (getchar() == 0)
    enter();
  else
    pthread_mutex_lock(&gate);
}

static void *worker(void *unused) {
#ifndef SLIP
  enter();
  pthread_mutex_unlock(&gate);
#endif
  data = 1; // expected-warning {{data race on 'data'}}
  return 0;
}

int main(void) {
  pthread_t thread;
  enter();
  pthread_create(&thread, 0, worker, 0);
  data = 2;
  pthread_mutex_unlock(&gate);
  return pthread_join(thread, 0);
}
