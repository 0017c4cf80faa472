// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
#include <pthread.h>

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
int failed(void);

int main(void) {
  pthread_mutex_lock(&lock);
  if (failed()) {
    pthread_mutex_unlock(&lock);
#ifdef FIXED
    return 1;
#endif
  }
  pthread_mutex_unlock(&lock); // expected-warning {{'lock' is released when it is not held}}
}
