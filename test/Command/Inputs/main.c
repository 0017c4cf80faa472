#include "counter.h"
#include <pthread.h>

int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, work, 0);
  bump();
  pthread_join(thread, 0);
  return 0;
}
