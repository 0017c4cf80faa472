// A loop of joins proves nothing if the handles have changed since the spawns.
// RUN: %check_c %opt-verdict %s 2>&1 | grep 'verdict: race-free'
// RUN: %check_c %opt-verdict -DSLIP %s 2>&1 | grep 'verdict: unknown'

#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static int total;

static void *work(void *arg) {
  pthread_mutex_lock(&mutex);
  total++;
  pthread_mutex_unlock(&mutex);
  return 0;
}

int main(void) {
  pthread_t threads[4];
  for (int i = 0; i < 4; i++)
    pthread_create(&threads[i], 0, work, 0);
#ifdef SLIP
  threads[1] = threads[0];
#endif
  for (int i = 0; i < 4; i++)
    pthread_join(threads[i], 0);
  return total;
}
