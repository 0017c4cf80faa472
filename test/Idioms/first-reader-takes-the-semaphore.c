// RUN: %twins %s %check_c

#include <pthread.h>
#include <semaphore.h>

static sem_t room, door;
static int readers, balance;

static void *reader(void *unused) {
  sem_wait(&door);
  if (++readers == 1)
    sem_wait(&room);
  sem_post(&door);

  long seen = balance;

  sem_wait(&door);
  if (--readers == 0)
    sem_post(&room);
  sem_post(&door);
  return (void *)seen;
}

static void *writer(void *unused) {
  for (int i = 0; i < 10; i++) {
    sem_wait(&room);
    int old = balance;
#ifdef SLIP
    sem_post(&room);
    balance = old + 1; // RACE
#else
    balance = old + 1;
    sem_post(&room);
#endif
  }
  return 0;
}

int main(void) {
  pthread_t thread;
  sem_init(&room, 0, 1);
  sem_init(&door, 0, 1);
  for (int i = 0; i < 5; i++) {
    pthread_create(&thread, 0, reader, 0);
    pthread_create(&thread, 0, writer, 0);
  }
  pthread_exit(0);
}
