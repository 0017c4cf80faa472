// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
// Readers do not wait for readers.
#include <pthread.h>

pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;

void *worker(void *arg) {
  pthread_rwlock_rdlock(&table);
  pthread_mutex_lock(&log_lock); // expected-warning {{deadlock}}
  pthread_mutex_unlock(&log_lock);
  pthread_rwlock_unlock(&table);
  return 0;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
  pthread_mutex_lock(&log_lock);
#ifdef FIXED
  pthread_rwlock_rdlock(&table);
#else
  pthread_rwlock_wrlock(&table);
#endif
  pthread_rwlock_unlock(&table);
  pthread_mutex_unlock(&log_lock);
  pthread_join(t, 0);
}
