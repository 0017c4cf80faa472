// RUN: %verify_c %s
// RUN: %check_c -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
#include <pthread.h>

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
int ready, payload;

void *producer(void *arg) {
#ifdef FIXED
  payload = 42;
#endif
  pthread_mutex_lock(&lock);
  ready = 1;
  pthread_cond_signal(&changed);
  pthread_mutex_unlock(&lock);
#ifndef FIXED
  payload = 42; // expected-warning {{data race on 'payload'}}
#endif
  return 0;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, producer, 0);
  pthread_mutex_lock(&lock);
  while (!ready)
    pthread_cond_wait(&changed, &lock);
  pthread_mutex_unlock(&lock);
  return payload;
}
