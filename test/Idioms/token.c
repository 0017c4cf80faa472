// RUN: %twins %s %check_c

#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int token = 1, position, rounds;

static int may_parse(void) { return token && rounds < 100; }

static void parse(void) {
  token = 0;
  pthread_mutex_unlock(&lock);
  position++; // RACE
  pthread_mutex_lock(&lock);
  token = 1;
  rounds++;
  pthread_cond_signal(&changed);
}

static void *serve(void *unused) {
  pthread_mutex_lock(&lock);
  for (;;) {
#ifdef SLIP
    if (1)
#else
    if (may_parse())
#endif
      parse();
    else
      pthread_cond_wait(&changed, &lock);
  }
}

int main(int count, char **words) {
  pthread_t thread;
  for (int i = 0; i < count; i++)
    pthread_create(&thread, 0, serve, 0);
  pthread_exit(0);
}
