// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdint.h>

enum { N = 64, T = 4 };

double a[N], b[N];
pthread_barrier_t bar;

void *w(void *p) {
  int id = (intptr_t)p, lo = id * N / T, hi = (id + 1) * N / T;
  for (int s = 0; s < 9; s++) {
    for (int i = lo; i < hi; i++)
      if (i > 0 && i < N - 1)
        b[i] = (a[i - 1] + a[i + 1]) / 2;
#ifndef SLIP
    pthread_barrier_wait(&bar);
#endif
    for (int i = lo; i < hi; i++)
      a[i] = b[i]; // RACE
    pthread_barrier_wait(&bar);
  }
  return 0;
}

int main(void) {
  pthread_t t[T];
  pthread_barrier_init(&bar, 0, T);
  for (intptr_t i = 0; i < T; i++)
    pthread_create(&t[i], 0, w, (void *)i);
  for (int i = 0; i < T; i++)
    pthread_join(t[i], 0);
  return a[3];
}
