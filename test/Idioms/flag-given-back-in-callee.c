// RUN: %twins %s %check_c

#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t idle = PTHREAD_COND_INITIALIZER;
static int busy, value;

static void setFree(void) { busy = 0; }

static void *work(void *arg) {
  pthread_mutex_lock(&mutex);
  while (busy)
    pthread_cond_wait(&idle, &mutex);
  busy = 1;
  pthread_mutex_unlock(&mutex);
  value++;
  pthread_mutex_lock(&mutex);
  setFree();
  pthread_mutex_unlock(&mutex);
  pthread_cond_signal(&idle);
#ifdef SLIP
  value--; // RACE
#endif
  return 0;
}

int main(void) {
  pthread_t t;
  for (int i = 0; i < 3; i++)
    pthread_create(&t, 0, work, 0);
}
