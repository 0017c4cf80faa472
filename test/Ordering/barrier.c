// RUN: %verify_c %s
// RUN: %check_c -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
#include <pthread.h>

pthread_barrier_t phase;
int input, output;

void *worker(void *arg) {
  for (int round = 0; round < 100; round++) {
    pthread_barrier_wait(&phase);
    output = input; // expected-warning {{data race on 'output'}}
    pthread_barrier_wait(&phase);
  }
  return 0;
}

int main(void) {
  pthread_t t;
  int sum = 0;
  pthread_barrier_init(&phase, 0, 2);
  pthread_create(&t, 0, worker, 0);
  for (int round = 0; round < 100; round++) {
    input = round;
    pthread_barrier_wait(&phase);
#ifndef FIXED
    sum += output;
#endif
    pthread_barrier_wait(&phase);
    sum += output;
  }
  pthread_join(t, 0);
  return sum;
}
