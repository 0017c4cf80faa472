// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
  pthread_rwlock_t l;
  int n;
  char *keys[16];
  bool threaded;
} tab;

static void die(const char *s) {
  perror(s);
  exit(1);
}

static int enter(tab *t, bool w) {
  int rc = w ? pthread_rwlock_wrlock(&t->l) : pthread_rwlock_rdlock(&t->l);
  if (rc)
    return -1;
  return 0;
}

static void leave(tab *t) {
  if (pthread_rwlock_unlock(&t->l))
    die("x");
}

int add(tab *t, const char *k) {
  int rc = -1;
#ifdef SLIP
  if (enter(t, false) < 0)
    return -1;
#else
  if (enter(t, true) < 0)
    return -1;
#endif
  if (t->n == 16)
    goto out;
  t->keys[t->n++] = strdup(k); // RACE
  rc = 0;
out:
  leave(t);
  return rc;
}

int has(tab *t, const char *k) {
  if (enter(t, false))
    return -1;
  for (int i = 0; i < t->n; i++)
    if (!strcmp(t->keys[i], k)) {
      leave(t);
      return 1;
    }
  leave(t);
  return 0;
}

void *w(void *p) {
  if (!has(p, "a"))
    add(p, "b");
  return 0;
}

int main(void) {
  tab t = {.n = 0};
  pthread_rwlock_init(&t.l, 0);
  pthread_t a, b;
  pthread_create(&a, 0, w, &t);
  pthread_create(&b, 0, w, &t);
  pthread_join(a, 0);
  pthread_join(b, 0);
  for (int i = 0; i < t.n; i++)
    free(t.keys[i]);
}
