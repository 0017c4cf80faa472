// A semaphore orders the accesses, unless it starts above zero.
// RUN: %check_c %opt-checks=-*,data-race %opt-verdict %opt-stats %s 2>&1 \
// RUN:   | FileCheck --implicit-check-not=warning %s
// RUN: %verify_c %opt-checks=-*,data-race -DSLIP %s
// CHECK-DAG: decided by kronecker: 1
// CHECK-DAG: verdict: race-free

#include <pthread.h>
#include <semaphore.h>

static sem_t ready;
static int data;

static void *worker(void *unused) {
  data = 1; // expected-warning {{data race on 'data'}}
  sem_post(&ready);
  return 0;
}

int main(void) {
  pthread_t thread;
#ifdef SLIP
  sem_init(&ready, 0, 1);
#else
  sem_init(&ready, 0, 0);
#endif
  pthread_create(&thread, 0, worker, 0);
  sem_wait(&ready);
  int result = data;
  pthread_join(thread, 0);
  return result;
}
