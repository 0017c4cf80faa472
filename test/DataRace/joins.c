// RUN: %check_c %s 2>&1 | count 0
// RUN: %verify_c -DSLIP %s

#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
#define WORKER(name, data)                                                     \
  static int data;                                                             \
  static void *name(void *arg) {                                               \
    pthread_mutex_lock(&lock);                                                 \
    data++;                                                                    \
    pthread_mutex_unlock(&lock);                                               \
    return 0;                                                                  \
  }
WORKER(addA, a)
WORKER(addB, b)
WORKER(addC, c)
WORKER(addD, d)
WORKER(addE, e)

static void loops(int n) {
  pthread_t *t = malloc(n * sizeof *t);
  for (int i = 0; i < n; i++)
    pthread_create(&t[i], 0, addA, 0);
#ifdef SLIP
  for (int i = 0; i < n - 1; i++)
    pthread_join(t[i], 0);
  a = 0; // expected-warning {{data race on 'a'}}
#else
  for (int i = 0; i < n; i++)
    pthread_join(t[i], 0);
  a = 0;
#endif
}

static void oneHandle(void) {
  pthread_t t;
  for (int i = 0; i < 3; i++) {
    pthread_create(&t, 0, addB, 0);
#ifdef SLIP
  }
  pthread_join(t, 0);
  b = 0; // expected-warning {{data race on 'b'}}
#else
    pthread_join(t, 0);
    b = 0;
  }
#endif
}

static void conditional(int wanted) {
  pthread_t t;
  if (wanted)
    pthread_create(&t, 0, addC, 0);
#ifdef SLIP
  if (!wanted)
    pthread_join(t, 0);
  c = 0; // expected-warning {{data race on 'c'}}
#else
  if (wanted)
    pthread_join(t, 0);
  c = 0;
#endif
}

static void *middle(void *arg) {
  pthread_t t;
  pthread_create(&t, 0, addD, 0);
#ifndef SLIP
  pthread_join(t, 0);
#endif
  return 0;
}
static void grandchild(void) {
  pthread_t t;
  pthread_create(&t, 0, middle, 0);
  pthread_join(t, 0);
  d = 0; // expected-warning {{data race on 'd'}}
}

static pthread_t background;
static int start(void) { return pthread_create(&background, 0, addE, 0); }
static void stop(void) { pthread_join(background, 0); }
static void startAndStop(void) {
  if (start() == 0) {
#ifndef SLIP
    stop();
#endif
  }
  e = 0; // expected-warning {{data race on 'e'}}
}

int main(int argc, char **argv) {
  loops(argc);
  oneHandle();
  conditional(argc > 1);
  grandchild();
  startAndStop();
}
