// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdlib.h>

typedef struct {
  int *a;
  size_t n;
  long sum;
  int depth;
} part;

static void *go(void *p) {
  part *t = p;
  if (t->depth == 0) {
    for (size_t i = 0; i < t->n; i++) {
      t->a[i] *= 2;
      t->sum += t->a[i];
    }
    return 0;
  }
  part l = {t->a, t->n / 2, 0, t->depth - 1},
       r = {t->a + t->n / 2, t->n - t->n / 2, 0, t->depth - 1};
  pthread_t h;
  pthread_create(&h, 0, go, &l);
  go(&r);
#ifdef SLIP
  t->sum = l.sum + r.sum; // RACE
  pthread_join(h, 0);
#else
  pthread_join(h, 0);
  t->sum = l.sum + r.sum;
#endif
  return 0;
}

int main(void) {
  int *a = calloc(100, sizeof *a);
  part p = {a, 100, 0, 3};
  go(&p);
  free(a);
  return p.sum;
}
