// RUN: %check_c %s 2>&1 | FileCheck %s --implicit-check-not=warning:
// RUN: %check_c -DFIXED %s 2>&1 | count 0
// RUN: %check_c %opt-checks=-deadlock %s 2>&1 | count 0
#include <pthread.h>

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;

void *worker(void *arg) {
  pthread_mutex_lock(&a);
  // CHECK: :[[@LINE+2]]:3: warning: deadlock: thread 'worker' waits for 'b' while holding 'a' [racecheck-deadlock]
  // CHECK: :[[@LINE-2]]:3: note: 'a' is taken here
  pthread_mutex_lock(&b);
  pthread_mutex_unlock(&b);
  pthread_mutex_unlock(&a);
  return 0;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
#ifdef FIXED
  pthread_mutex_lock(&a);
  pthread_mutex_lock(&b);
#else
  pthread_mutex_lock(&b);
  // CHECK: :[[@LINE+2]]:3: note: conflicting wait in the main thread for 'a' while holding 'b'
  // CHECK: :[[@LINE-2]]:3: note: 'b' is taken here
  pthread_mutex_lock(&a);
#endif
  pthread_mutex_unlock(&a);
  pthread_mutex_unlock(&b);
  pthread_join(t, 0);
}
