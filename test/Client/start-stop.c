// The client sets up first, starts the thread once by one of the ways there are,
// and stops it before it cleans up.
// RUN: %verify_c %s
// RUN: %verify_c -DFIXED %s
#ifdef FIXED
// expected-no-diagnostics
#endif
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_t thread;
static int running, interval, ticks;

void ticker_cleanup(void) { ticks = 0; }

static void *tick(void *unused) {
  for (int more = 1; more; ticks += interval) {
    pthread_mutex_lock(&lock);
    more = running;
    pthread_mutex_unlock(&lock);
  }
  return 0;
}

void ticker_start(int milliseconds) {
  interval = milliseconds;
  running = 1;
  pthread_create(&thread, 0, tick, 0);
}
void ticker_start_default(void) { ticker_start(100); }

int ticker_stop(void) {
#ifdef FIXED
  pthread_mutex_lock(&lock);
  running = 0;
  pthread_mutex_unlock(&lock);
#else
  running = 0; // expected-warning {{data race on 'running'}}
#endif
  pthread_join(thread, 0);
  return ticks;
}

void ticker_init(void) { ticks = 0; }
