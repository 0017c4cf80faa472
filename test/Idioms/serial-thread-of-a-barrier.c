// RUN: %twins %s %check_c

#include <pthread.h>

enum { N = 4 };
static pthread_barrier_t barrier;
static long part[N], total;

static void *work(void *argument) {
  long id = (long)argument;
  for (int round = 0; round < 10; round++) {
    part[id] = id * round;
    int result = pthread_barrier_wait(&barrier);
#ifdef SLIP
    if (result != PTHREAD_BARRIER_SERIAL_THREAD)
#else
    if (result == PTHREAD_BARRIER_SERIAL_THREAD)
#endif
      for (int i = 0; i < N; i++)
        total += part[i]; // RACE
    pthread_barrier_wait(&barrier);
  }
  return 0;
}

int main(void) {
  pthread_t threads[N];
  pthread_barrier_init(&barrier, 0, N);
  for (long i = 0; i < N; i++)
    pthread_create(&threads[i], 0, work, (void *)i);
  for (int i = 0; i < N; i++)
    pthread_join(threads[i], 0);
  return total == 0;
}
