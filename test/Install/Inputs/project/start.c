#include <pthread.h>

void count(void);

static void *work(void *argument) {
  count();
  return argument;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, work, 0);
  count();
  pthread_join(thread, 0);
}
