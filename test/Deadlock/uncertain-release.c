// RUN: %verify_c %opt-checks=-lock-misuse %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
// Releasing through another pointer may leave the lock held.
#include <pthread.h>
#include <stdlib.h>

pthread_mutex_t even = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t odd = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t all = PTHREAD_MUTEX_INITIALIZER;

void *worker(void *arg) {
  pthread_mutex_t *mine = rand() % 2 ? &odd : &even;
#ifdef FIXED
  pthread_mutex_t *last = mine;
#else
  pthread_mutex_t *last = rand() % 2 ? &odd : &even;
#endif
  pthread_mutex_lock(mine);
  pthread_mutex_unlock(last);
  pthread_mutex_lock(&all); // expected-warning {{waits for 'all'}}
  pthread_mutex_unlock(&all);
#ifndef FIXED
  pthread_mutex_unlock(mine);
#endif
  return mine;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, worker, 0);
  pthread_mutex_lock(&all);
  pthread_mutex_lock(&odd);
  pthread_mutex_unlock(&odd);
  pthread_mutex_unlock(&all);
}
