// A write without the lock is a data race, and is reported as that alone.
//
// RUN: %check_c -fno-caret-diagnostics %s 2>&1 | FileCheck %s --implicit-check-not=warning:
// RUN: %check_c -fno-caret-diagnostics -DLOCKED %s 2>&1 | FileCheck %s --check-prefix=LOCKED --implicit-check-not=warning:

#include <pthread.h>

static pthread_mutex_t mutex;
static long total;

static void *reset(void *unused) {
#ifdef LOCKED
  pthread_mutex_lock(&mutex);
#endif
  total = 0; // CHECK: :[[@LINE]]:{{.*}} warning: data race on 'total'
#ifdef LOCKED
  pthread_mutex_unlock(&mutex);
#endif
  return 0;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, reset, 0);
  pthread_mutex_lock(&mutex);
  long seen = total;
  pthread_mutex_unlock(&mutex);
  pthread_mutex_lock(&mutex);
  total = seen + 1; // LOCKED: :[[@LINE]]:{{.*}} warning: atomicity violation on 'total'
  pthread_mutex_unlock(&mutex);
  pthread_join(other, 0);
}
