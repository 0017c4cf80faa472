// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
// The wait gives up the inner lock only.
#include <pthread.h>

pthread_mutex_t outer = PTHREAD_MUTEX_INITIALIZER;
pthread_mutex_t inner = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t filled = PTHREAD_COND_INITIALIZER;
int items;

void *producer(void *arg) {
#ifndef FIXED
  pthread_mutex_lock(&outer);
#endif
  pthread_mutex_lock(&inner);
  items++;
  pthread_cond_signal(&filled);
  pthread_mutex_unlock(&inner);
#ifdef FIXED
  pthread_mutex_lock(&outer);
#endif
  pthread_mutex_unlock(&outer);
  return 0;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, producer, 0);
  pthread_mutex_lock(&outer);
  pthread_mutex_lock(&inner);
  while (!items)
    pthread_cond_wait(&filled, &inner); // expected-warning {{holding 'outer'}}
  pthread_mutex_unlock(&inner);
  pthread_mutex_unlock(&outer);
  pthread_join(t, 0);
}
