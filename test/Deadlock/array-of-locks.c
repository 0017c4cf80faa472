// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
// Neighbours in a ring deadlock; neighbours in a row and a sweep do not.
#include <pthread.h>

#define N 7
pthread_mutex_t forks[N + 1];

void *philosopher(void *arg) {
  long i = (long)arg;
#ifdef FIXED
  for (int k = 0; k < N; k++)
    pthread_mutex_lock(&forks[k]);
  for (int k = 0; k < N; k++)
    pthread_mutex_unlock(&forks[k]);
  long next = i + 1;
#else
  long next = (i + 1) % N;
#endif
  pthread_mutex_lock(&forks[i]);
  pthread_mutex_lock(&forks[next]); // expected-warning {{deadlock}}
  pthread_mutex_unlock(&forks[next]);
  pthread_mutex_unlock(&forks[i]);
  return 0;
}

int main(void) {
  pthread_t t;
  for (long i = 0; i < N; i++)
    pthread_create(&t, 0, philosopher, (void *)i);
}
