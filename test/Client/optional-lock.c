// A path that does the same work without the lock is a mode. One that does
// other work is a slip.
// RUN: %verify_c -DSLIP %s
// RUN: %check_c %s 2>&1 | count 0
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int lines, bytes, flushes;

static void append(int size) { bytes += size; }

void log_text(int shared, int size) {
  if (shared) {
    pthread_mutex_lock(&lock);
    append(size);
    pthread_mutex_unlock(&lock);
  } else {
    append(size);
  }
}

void log_break(int shared) {
  if (shared) {
    pthread_mutex_lock(&lock);
    lines++;
    pthread_mutex_unlock(&lock);
  } else {
    lines++;
  }
}

void log_flush(int quick) {
  if (!quick) {
    pthread_mutex_lock(&lock);
    flushes++;
    lines = 0;
    pthread_mutex_unlock(&lock);
  } else {
#ifdef SLIP
    flushes++; // expected-warning {{unguarded access to 'flushes'}}
#endif
  }
}
