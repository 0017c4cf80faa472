// RUN: %verify_c %s
// Whether a reader takes and posts depends on a count that the model lacks.
// expected-no-diagnostics
#include <pthread.h>
#include <semaphore.h>

sem_t count_lock, room_empty;
int readers;

void *reader(void *arg) {
  sem_wait(&count_lock);
  if (++readers == 1)
    sem_wait(&room_empty);
  sem_post(&count_lock);
  sem_wait(&count_lock);
  if (--readers == 0)
    sem_post(&room_empty);
  sem_post(&count_lock);
  return 0;
}

int main(void) {
  pthread_t t;
  sem_init(&count_lock, 0, 1);
  sem_init(&room_empty, 0, 1);
  for (int i = 0; i < 8; i++)
    pthread_create(&t, 0, reader, 0);
  sem_wait(&room_empty);
  sem_post(&room_empty);
}
