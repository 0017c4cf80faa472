// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdatomic.h>

static atomic_int next_id;
static _Thread_local int my_id = -1;

static long counts[64];

static int id(void) {
  if (my_id < 0)
    my_id = atomic_fetch_add(&next_id, 1);
  return my_id;
}

static void *work(void *a) {
  for (int i = 0; i < 100; i++)
#ifdef SLIP
    counts[0]++; // RACE

#else
    counts[id()]++;
#endif
  return 0;
}

int main(void) {
  pthread_t t[4];
  for (int i = 0; i < 4; i++)
    pthread_create(&t[i], 0, work, 0);
  for (int i = 0; i < 4; i++)
    pthread_join(t[i], 0);
  return counts[0];
}
