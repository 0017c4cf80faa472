// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
// Both orders in one thread are harmless, until there are two such threads.
#include <pthread.h>

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;

void *worker(void *arg) {
  pthread_mutex_lock(&a);
  pthread_mutex_lock(&b); // expected-warning {{waits for 'b' while holding 'a'}}
  pthread_mutex_unlock(&a);
  pthread_mutex_lock(&a);
  pthread_mutex_unlock(&a);
  pthread_mutex_unlock(&b);
  return 0;
}

int main(void) {
  pthread_t t;
#ifndef FIXED
  for (int i = 0; i < 8; i++)
#endif
    pthread_create(&t, 0, worker, 0);
}
