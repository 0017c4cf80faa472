// RUN: %verify_c %s
// RUN: %check_c -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
// A semaphore excludes only as far as its count.
#include <pthread.h>
#include <semaphore.h>

sem_t slots;
int used;

void *worker(void *arg) {
  sem_wait(&slots);
  used++; // expected-warning {{data race on 'used'}}
  sem_post(&slots);
  return 0;
}

int main(void) {
#ifdef FIXED
  sem_init(&slots, 0, 1);
#else
  sem_init(&slots, 0, 2);
#endif
  pthread_t t;
  for (int i = 0; i < 100; i++)
    pthread_create(&t, 0, worker, 0);
}
