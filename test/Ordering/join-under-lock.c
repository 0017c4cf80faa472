// RUN: %verify_c %s
// RUN: %check_c -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
// The child holds no lock, but lives only while its parent holds one.
#include <pthread.h>

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
int shared;

void *child(void *arg) {
  shared = 1; // expected-warning {{data race on 'shared'}}
  return 0;
}

void *other(void *arg) {
  pthread_mutex_lock(&lock);
  shared = 2;
  pthread_mutex_unlock(&lock);
  return 0;
}

int main(void) {
  pthread_t first, second;
  pthread_create(&first, 0, other, 0);
  pthread_mutex_lock(&lock);
  pthread_create(&second, 0, child, 0);
#ifdef FIXED
  pthread_join(second, 0);
#endif
  pthread_mutex_unlock(&lock);
}
