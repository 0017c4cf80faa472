// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
// Each thread passes through a lock that the other one holds at its wait, so
// they cannot both get there.
#include <pthread.h>

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;

void *worker(void *arg) {
  pthread_mutex_lock(&a);
#ifdef FIXED
  if (pthread_mutex_trylock(&b) != 0) {
    pthread_mutex_unlock(&a);
    return 0;
  }
  pthread_mutex_unlock(&b);
#endif
  pthread_mutex_lock(&b); // expected-warning {{deadlock}}
  pthread_mutex_unlock(&b);
  pthread_mutex_unlock(&a);
  return 0;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
  pthread_mutex_lock(&b);
  if (pthread_mutex_trylock(&a) == 0) {
    pthread_mutex_unlock(&a);
    pthread_mutex_lock(&a);
    pthread_mutex_unlock(&a);
  }
  pthread_mutex_unlock(&b);
  pthread_join(t, 0);
}
