// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
#include <pthread.h>

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t ready = PTHREAD_COND_INITIALIZER;

int main(void) {
#ifdef FIXED
  pthread_mutex_lock(&lock);
#endif
  pthread_cond_wait(&ready, &lock); // expected-warning {{wait releases 'lock', which is not held}}
  pthread_mutex_unlock(&lock);
}
