#include "counter.h"
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int counter;

void bump(void) {
#ifdef FIXED
  pthread_mutex_lock(&lock);
  counter++;
  pthread_mutex_unlock(&lock);
#else
  counter++;
#endif
}

void *work(void *unused) {
  pthread_mutex_lock(&lock);
  counter = 0;
  pthread_mutex_unlock(&lock);
  return 0;
}
