// A wait for a plain variable gets the warning, and what it was meant to order
// does not.
// RUN: %verify_c %s
// RUN: %check_c %opt-strict %s 2>&1 | grep "data race on 'result'"
// RUN: %check_c -DFIXED %s 2>&1 | count 0

#include <pthread.h>
#include <unistd.h>

#ifdef FIXED
_Atomic
#endif
static int done;
static int result;

static void *work(void *arg) {
  result = 42;
  done = 1; // expected-warning {{data race on 'done'}}
  return 0;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, work, 0);
  while (!done)
    usleep(10);
  return result;
}
