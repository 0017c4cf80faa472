// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
// The early return is taken only if the queue is closed while the worker runs.
#include <pthread.h>

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
int closed;

void *worker(void *arg) {
  pthread_mutex_lock(&lock); // expected-warning {{still held}}
  if (closed)
    return 0;
  pthread_mutex_unlock(&lock);
  return 0;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
#ifdef FIXED
  pthread_join(t, 0);
#endif
  if (pthread_mutex_trylock(&lock) == 0) {
    closed = 1;
    pthread_mutex_unlock(&lock);
  }
}
