// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
#include <pthread.h>
#include <semaphore.h>

sem_t ping, pong;

void *worker(void *arg) {
  for (int i = 0; i < 100; i++) {
    sem_wait(&ping); // expected-warning {{waits for 'ping' before it signals 'pong'}}
    sem_post(&pong);
  }
  return 0;
}

int main(void) {
  pthread_t t;
  sem_init(&ping, 0, 0);
#ifdef FIXED
  sem_init(&pong, 0, 1);
#else
  sem_init(&pong, 0, 0);
#endif
  pthread_create(&t, 0, worker, 0);
  for (int i = 0; i < 100; i++) {
    sem_wait(&pong);
    sem_post(&ping);
  }
  pthread_join(t, 0);
}
