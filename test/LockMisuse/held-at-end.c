// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
#include <pthread.h>

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
int failed(void);

void *returns(void *arg) {
  pthread_mutex_lock(&a); // expected-warning {{'a' is still held when thread 'returns' ends}}
#ifndef FIXED
  if (failed())
    return 0;
#endif
  pthread_mutex_unlock(&a);
  return 0;
}

void *exits(void *arg) {
  pthread_mutex_lock(&b); // expected-warning {{'b' is still held when thread 'exits' ends}}
#ifdef FIXED
  pthread_mutex_unlock(&b);
#endif
  pthread_exit(0); // expected-note {{ends here}}
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, returns, 0);
  pthread_create(&t, 0, exits, 0);
}
