// RUN: %verify_c %s
// Without main, nothing says in which order these are called.
// expected-no-diagnostics
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int entries;

void table_lock(void) { pthread_mutex_lock(&lock); }
void table_unlock(void) { pthread_mutex_unlock(&lock); }
void table_grow(void) {
  table_lock();
  entries++;
  table_unlock();
}
