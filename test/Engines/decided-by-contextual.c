// Hand over hand: the worker cannot overtake the main thread.
// RUN: %check_c %opt-checks=-*,data-race %opt-verdict %opt-stats %s 2>&1 \
// RUN:   | FileCheck --implicit-check-not=warning %s
// RUN: %verify_c %opt-checks=-*,data-race -DSLIP %s
// CHECK-DAG: decided by contextual: 1
// CHECK-DAG: verdict: race-free

#include <pthread.h>

static pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t b = PTHREAD_MUTEX_INITIALIZER;
static int data;

static void *worker(void *unused) {
  pthread_mutex_lock(&a);
  pthread_mutex_lock(&b);
  pthread_mutex_unlock(&a);
  pthread_mutex_unlock(&b);
  data = 1; // expected-warning {{data race on 'data'}}
  return 0;
}

int main(void) {
  pthread_t thread;
  pthread_mutex_lock(&a);
  pthread_create(&thread, 0, worker, 0);
#ifdef SLIP
  pthread_mutex_unlock(&a);
  pthread_mutex_lock(&b);
#else
  pthread_mutex_lock(&b);
  pthread_mutex_unlock(&a);
#endif
  data = 2;
  pthread_mutex_unlock(&b);
  return pthread_join(thread, 0);
}
