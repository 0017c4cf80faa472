// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
#include <pthread.h>
#include <stdlib.h>

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
int choose(void);

static int enter(void) {
  if (choose())
    return -1;
  if (pthread_mutex_lock(&lock) != 0)
    abort();
  return 0;
}

static void leave(void) { pthread_mutex_unlock(&lock); }

void *worker(void *arg) {
  int shared = choose();
  if (shared)
    pthread_mutex_lock(&lock);
  choose();
  if (shared)
    leave();

#ifdef FIXED
  if (enter() < 0)
    return 0;
#else
  enter();
#endif
  leave(); // expected-warning {{'lock' is released when it is not held}}
  return 0;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
  pthread_join(t, 0);
  // The process ends here, and its locks with it.
  pthread_mutex_lock(&lock);
}
