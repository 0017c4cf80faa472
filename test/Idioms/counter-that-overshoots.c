// RUN: %twins %s %check_c

#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int open, total;

static void *work(void *arg) {
  pthread_mutex_lock(&mutex);
  total += 7;
#ifdef SLIP
  open -= 3;
#else
  open--;
#endif
  pthread_cond_signal(&changed);
  pthread_mutex_unlock(&mutex);
  return 0;
}

int main(int argc, char **argv) {
  for (pthread_t t; argc--; pthread_create(&t, 0, work, 0)) {
    pthread_mutex_lock(&mutex);
    open++;
    pthread_mutex_unlock(&mutex);
  }
  pthread_mutex_lock(&mutex);
  while (open > 0)
    pthread_cond_wait(&changed, &mutex);
  pthread_mutex_unlock(&mutex);
  return total; // RACE
}
