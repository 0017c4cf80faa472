// The workers signal each other all the time, which does not order the counter.
// RUN: %twins %s %check_c

#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER, counts = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t more = PTHREAD_COND_INITIALIZER;
static int tickets = 1, busy;

static void take(void) {
  pthread_mutex_lock(&lock);
  while (!tickets)
    pthread_cond_wait(&more, &lock);
  tickets--;
  pthread_mutex_unlock(&lock);
}

static void give(void) {
  pthread_mutex_lock(&lock);
  tickets += 2;
  pthread_cond_broadcast(&more);
  pthread_mutex_unlock(&lock);
}

static void *work(void *unused) {
  for (;;) {
    take();
#ifdef SLIP
    busy++; // RACE
#else
    pthread_mutex_lock(&counts);
    busy++;
    pthread_mutex_unlock(&counts);
#endif
    give();
    pthread_mutex_lock(&counts);
    busy--;
    pthread_mutex_unlock(&counts);
  }
}

int main(int count, char **words) {
  pthread_t thread;
  for (int i = 0; i < count; i++)
    pthread_create(&thread, 0, work, 0);
  pthread_exit(0);
}
