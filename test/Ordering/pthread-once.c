// RUN: %verify_c %s
// RUN: %check_c -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
#include <pthread.h>

pthread_once_t once = PTHREAD_ONCE_INIT;
int table;

void fill(void) { table = 1; } // expected-note {{conflicting write}}

void *worker(void *arg) {
#ifdef FIXED
  pthread_once(&once, fill);
#endif
  long seen = table; // expected-warning {{data race on 'table'}}
  pthread_once(&once, fill);
  return (void *)seen;
}

int main(void) {
  pthread_t t;
  for (int i = 0; i < 8; i++)
    pthread_create(&t, 0, worker, 0);
}
