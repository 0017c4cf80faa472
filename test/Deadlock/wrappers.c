// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
// Each cycle has its own warning, where the wrapper is called.
#include <pthread.h>

pthread_mutex_t a, b, c, d;

static void take(pthread_mutex_t *lock) { pthread_mutex_lock(lock); }
static void give(pthread_mutex_t *lock) { pthread_mutex_unlock(lock); }

void *worker(void *arg) {
  take(&a); // expected-note {{'a' is taken here}}
  take(&b); // expected-warning {{waits for 'b' while holding 'a'}}
  give(&b), give(&a);
  take(&c);
  take(&d); // expected-warning {{waits for 'd' while holding 'c'}}
  give(&d), give(&c);
  return 0;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
#ifdef FIXED
  pthread_join(t, 0);
#endif
  take(&b), take(&a);
  give(&a), give(&b);
  take(&d), take(&c);
  give(&c), give(&d);
}
