// RUN: %twins %s %check_c

#include <pthread.h>

struct call {
  int arg, res, done;
  pthread_cond_t c;
  struct call *next;
};
static struct call *calls;
static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t more = PTHREAD_COND_INITIALIZER;

static void *server(void *x) {
  for (;;) {
    pthread_mutex_lock(&m);
    while (!calls)
      pthread_cond_wait(&more, &m);
    struct call *k = calls;
    calls = k->next;
    pthread_mutex_unlock(&m);
#ifndef SLIP
    k->res = k->arg + 1;
#endif
    pthread_mutex_lock(&m);
    k->done = 1;
    pthread_cond_signal(&k->c);
    pthread_mutex_unlock(&m);
#ifdef SLIP
    k->res = k->arg + 1; // RACE

#endif
  }
}

static int call(int a) {
  struct call k = {a, 0, 0, PTHREAD_COND_INITIALIZER};
  pthread_mutex_lock(&m);
  k.next = calls;
  calls = &k;
  pthread_cond_signal(&more);
  while (!k.done)
    pthread_cond_wait(&k.c, &m);
  pthread_mutex_unlock(&m);
  return k.res;
}

static void *client(void *x) {
  for (int i = 0; i < 5; i++)
    call(i);
  return 0;
}

int main(void) {
  pthread_t s, t[3];
  pthread_create(&s, 0, server, 0);
  for (int i = 0; i < 3; i++)
    pthread_create(t + i, 0, client, 0);
  for (int i = 0; i < 3; i++)
    pthread_join(t[i], 0);
}
