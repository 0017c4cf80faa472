// RUN: %twins %s %check_c

#include <pthread.h>

enum { N = 4, ROWS = 64 };
static pthread_barrier_t barrier;
static double first[N * ROWS + 2], second[N * ROWS + 2];
static double *now = first, *next = second;

static void *relax(void *argument) {
  long id = (long)argument;
  for (int round = 0; round < 10; round++) {
    for (long i = id * ROWS + 1; i <= (id + 1) * ROWS; i++)
      next[i] = (now[i - 1] + now[i + 1]) / 2;
#ifndef SLIP
    pthread_barrier_wait(&barrier);
#endif
    if (id == 0) {
      double *old = now;
      now = next; // RACE
      next = old; // RACE
    }
    pthread_barrier_wait(&barrier);
  }
  return 0;
}

int main(void) {
  pthread_t threads[N];
  pthread_barrier_init(&barrier, 0, N);
  for (long i = 0; i < N; i++)
    pthread_create(&threads[i], 0, relax, (void *)i);
  for (int i = 0; i < N; i++)
    pthread_join(threads[i], 0);
}
