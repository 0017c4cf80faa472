// A lock that is there for the unit's own thread says nothing of a second
// caller, and a race is not reported again as an unguarded access.
// RUN: %verify_c %s
// RUN: %verify_c -DFIXED %s
#ifdef FIXED
// expected-no-diagnostics
#endif
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int level, seen;

static void *watch(void *unused) {
  pthread_mutex_lock(&lock);
  seen = level;
  pthread_mutex_unlock(&lock);
  return 0;
}

void start(void) {
  pthread_t thread;
  pthread_create(&thread, 0, watch, 0);
}

void set_level(int value) {
  pthread_mutex_lock(&lock);
  level = value;
  seen = 0;
  pthread_mutex_unlock(&lock);
}

int get_level(void) { return level; }

#ifndef FIXED
int get_seen(void) { return seen; } // expected-warning {{data race on 'seen'}}
#endif
