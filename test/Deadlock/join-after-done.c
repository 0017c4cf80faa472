// A join under a lock is safe once the thread has said that it is done.
// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int running = 1;

static void *work(void *unused) {
  pthread_mutex_lock(&lock);
  running--;
  pthread_cond_signal(&changed);
  pthread_mutex_unlock(&lock);
  return 0;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, work, 0);
  pthread_mutex_lock(&lock);
#ifdef FIXED
  while (running)
    pthread_cond_wait(&changed, &lock);
#endif
  pthread_join(thread, 0); // expected-warning {{to end while holding 'lock'}}
  pthread_mutex_unlock(&lock);
}
