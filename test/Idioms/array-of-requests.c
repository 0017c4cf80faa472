// RUN: %twins %s %check_c

#include <pthread.h>

struct req {
  int in, out;
  void (*fn)(struct req *);
  struct req *next;
};

static struct req *head;
static int pending;
static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t c = PTHREAD_COND_INITIALIZER,
                      idle = PTHREAD_COND_INITIALIZER;

static void *serve(void *x) {
  pthread_mutex_lock(&m);
  for (;;) {
    while (!head)
      pthread_cond_wait(&c, &m);
    struct req *r = head;
    head = r->next;
    pthread_mutex_unlock(&m);
    r->fn(r);
    pthread_mutex_lock(&m);
    if (--pending == 0)
      pthread_cond_signal(&idle);
  }
}

static void submit(struct req *r, void (*fn)(struct req *)) {
  r->fn = fn;
  pthread_mutex_lock(&m);
  r->next = head;
  head = r;
  pending++;
  pthread_cond_signal(&c);
  pthread_mutex_unlock(&m);
}

static void square(struct req *r) {
  r->out = r->in * r->in; // RACE
}

int main(void) {
  pthread_t t;
  for (int i = 0; i < 3; i++)
    pthread_create(&t, 0, serve, 0);
  struct req rs[10];
  for (int i = 0; i < 10; i++) {
    rs[i].in = i;
    submit(&rs[i], square);
  }
#ifndef SLIP
  pthread_mutex_lock(&m);
  while (pending)
    pthread_cond_wait(&idle, &m);
  pthread_mutex_unlock(&m);
#endif
  int s = 0;
  for (int i = 0; i < 10; i++)
    s += rs[i].out;
  return s;
}
