// RUN: %verify_c %opt-checks=-lock-misuse %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
#include <pthread.h>

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void *worker(void *arg) {
  pthread_mutex_lock(&lock);
#ifdef FIXED
  pthread_mutex_unlock(&lock);
#endif
  return 0;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
  pthread_join(t, 0);
  pthread_mutex_lock(&lock); // expected-warning {{waits for 'lock', which is never released}}
  pthread_mutex_unlock(&lock);
}
