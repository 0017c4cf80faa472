// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
#include <pthread.h>
#include <semaphore.h>

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
sem_t room, items;

void *consumer(void *arg) {
  for (;;) {
    sem_wait(&items);
    pthread_mutex_lock(&lock);
    pthread_mutex_unlock(&lock);
    sem_post(&room);
  }
}

int main(void) {
  pthread_t t;
  sem_init(&room, 0, 4);
  sem_init(&items, 0, 0);
  pthread_create(&t, 0, consumer, 0);
  for (;;) {
#ifdef FIXED
    sem_wait(&room);
    pthread_mutex_lock(&lock);
#else
    pthread_mutex_lock(&lock);
    sem_wait(&room); // expected-warning {{waits for 'room' while holding 'lock'}}
#endif
    pthread_mutex_unlock(&lock);
    sem_post(&items);
  }
}
