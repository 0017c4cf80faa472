// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct n {
  int v;
  struct n *next;
};

_Atomic(struct n *) top;

void push(int v) {
  struct n *x = malloc(sizeof *x);
#ifndef SLIP
  x->v = v;
#endif
  x->next = atomic_load(&top);
  while (!atomic_compare_exchange_weak(&top, &x->next, x))
    ;
#ifdef SLIP
  x->v = v; // RACE
#endif
}

void *p(void *a) {
  for (int i = 0; i < 9; i++)
    push(i);
  return 0;
}

int main(void) {
  pthread_t a, b;
  pthread_create(&a, 0, p, 0);
  pthread_create(&b, 0, p, 0);
  long s = 0;
  for (int i = 0; i < 9; i++)
    for (struct n *x = atomic_exchange(&top, 0), *y; x; x = y) {
      y = x->next;
      s += x->v;
      free(x);
    }
  pthread_join(a, 0);
  pthread_join(b, 0);
  return s;
}
