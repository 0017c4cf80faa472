// One race, or with -DFIXED none, for the tests of how racecheck is run.
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int counter;

static void *work(void *argument) {
  pthread_mutex_lock(&lock);
  counter++;
  pthread_mutex_unlock(&lock);
  return argument;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, work, 0);
#ifdef FIXED
  pthread_join(thread, 0);
#endif
  counter = 2;
  return 0;
}
