// RUN: %twins %s %check_c

#include <pthread.h>
#include <semaphore.h>

int ring[8];
sem_t empty, full;

void *prod(void *p) {
  for (int i = 0; i < 99; i++) {
    sem_wait(&empty);
#ifdef SLIP
    sem_post(&full);
    ring[i % 8] = i; // RACE
#else
    ring[i % 8] = i;
    sem_post(&full);
#endif
  }
  return 0;
}

void *cons(void *p) {
  long s = 0;
  for (int i = 0; i < 99; i++) {
    sem_wait(&full);
    s += ring[i % 8];
    sem_post(&empty);
  }
  return (void *)s;
}

int main(void) {
  sem_init(&empty, 0, 8);
  sem_init(&full, 0, 0);
  pthread_t a, b;
  pthread_create(&a, 0, prod, 0);
  pthread_create(&b, 0, cons, 0);
  pthread_join(a, 0);
  pthread_join(b, 0);
}
