// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
#include <pthread.h>

pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;

int main(void) {
  pthread_rwlock_rdlock(&table);
#ifdef FIXED
  pthread_rwlock_rdlock(&table);
#else
  pthread_rwlock_wrlock(&table); // expected-warning {{which it holds already}}
#endif
  pthread_rwlock_unlock(&table);
  pthread_rwlock_unlock(&table);
}
