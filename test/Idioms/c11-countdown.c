// RUN: %twins %s %check_c

#include <threads.h>

typedef struct {
  mtx_t m;
  cnd_t c;
  int left;
  long total;
} st;

typedef struct {
  st *s;
  int from;
  long mine;
} arg;

int run(void *p) {
  arg *a = p;
  for (int i = 0; i < 9; i++)
    a->mine += a->from + i;
  mtx_lock(&a->s->m);
  a->s->total += a->mine;
  if (!--a->s->left)
    cnd_signal(&a->s->c);
  mtx_unlock(&a->s->m);
  return 0;
}

int main(void) {
  static st s;
  static arg as[4];
  mtx_init(&s.m, mtx_plain);
  cnd_init(&s.c);
  s.left = 4;
  for (int i = 0; i < 4; i++) {
    thrd_t t;
    as[i] = (arg){&s, i * 9, 0};
    thrd_create(&t, run, &as[i]);
    thrd_detach(t);
  }
#ifndef SLIP
  mtx_lock(&s.m);
  while (s.left > 0)
    cnd_wait(&s.c, &s.m);
  mtx_unlock(&s.m);
#endif
  return s.total + as[0].mine; // RACE
}
