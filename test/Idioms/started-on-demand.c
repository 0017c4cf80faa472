// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdio.h>

static struct {
  pthread_mutex_t m;
  pthread_cond_t c;
  pthread_t t;
  int started, pending, quit;
  FILE *out;
} lg = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};

static void *run(void *p) {
  pthread_mutex_lock(&lg.m);
  while (!lg.quit) {
    if (lg.pending) {
      fprintf(lg.out, "%d", lg.pending);
      lg.pending = 0;
    } else
      pthread_cond_wait(&lg.c, &lg.m);
  }
  pthread_mutex_unlock(&lg.m);
  return 0;
}

static void note(void) {
  if (!lg.started) {
    lg.out = stderr;
    lg.started = 1;
    pthread_create(&lg.t, 0, run, 0);
  }
#ifdef SLIP
  lg.out = stdout; // RACE
#endif
  pthread_mutex_lock(&lg.m);
  lg.pending++;
  pthread_cond_signal(&lg.c);
  pthread_mutex_unlock(&lg.m);
}

int main(void) {
  for (int i = 0; i < 5; i++)
    note();
  if (lg.started) {
    pthread_mutex_lock(&lg.m);
    lg.quit = 1;
    pthread_cond_signal(&lg.c);
    pthread_mutex_unlock(&lg.m);
    pthread_join(lg.t, 0);
  }
  lg.pending = 0;
}
