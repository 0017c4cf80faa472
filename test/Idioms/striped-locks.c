// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdlib.h>

struct e {
  int k, v;
  struct e *next;
};

struct h {
  struct e **b;
  pthread_mutex_t *l;
  size_t n, nl;
  size_t size;
};

void inc(struct h *h, int k) {
  size_t i = k % h->n;
  pthread_mutex_t *l = &h->l[i % h->nl];
  pthread_mutex_lock(l);
  struct e *e;
  for (e = h->b[i]; e && e->k != k; e = e->next)
    ;
  if (!e) {
    e = calloc(1, sizeof *e);
    e->k = k;
    e->next = h->b[i];
    h->b[i] = e;
#ifdef SLIP
    h->size++; // RACE
#endif
  }
  e->v++;
  pthread_mutex_unlock(l);
}

void *w(void *p) {
  for (int i = 0; i < 99; i++)
    inc(p, rand_r(&(unsigned){i}));
  return 0;
}

int main(void) {
  struct h h = {calloc(64, 8), calloc(8, sizeof(pthread_mutex_t)), 64, 8};
  pthread_t *t = malloc(4 * sizeof *t);
  for (int i = 0; i < 4; i++)
    pthread_create(&t[i], 0, w, &h);
  for (int i = 4; i-- > 0;)
    pthread_join(t[i], 0);
  return h.size + !h.b[0];
}
