// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
  void *buf[8];
  int head, tail, count;
  pthread_mutex_t m;
  pthread_cond_t ne, nf;
} Q;

typedef struct {
  char text[32];
  int len;
} Msg;

static void put(Q *q, void *v) {
  pthread_mutex_lock(&q->m);
  while (q->count == 8)
    pthread_cond_wait(&q->nf, &q->m);
  q->buf[q->tail] = v;
  q->tail = (q->tail + 1) % 8;
  q->count++;
  pthread_cond_signal(&q->ne);
  pthread_mutex_unlock(&q->m);
}

static void *get(Q *q) {
  pthread_mutex_lock(&q->m);
  while (!q->count)
    pthread_cond_wait(&q->ne, &q->m);
  void *v = q->buf[q->head];
  q->head = (q->head + 1) % 8;
  q->count--;
  pthread_cond_signal(&q->nf);
  pthread_mutex_unlock(&q->m);
  return v;
}

static void *prod(void *p) {
  for (int i = 0; i < 50; i++) {
    Msg *m = malloc(sizeof *m);
    m->len = snprintf(m->text, 32, "%d", i);
    put(p, m);
#ifdef SLIP
    printf("sent %s\n", m->text); // RACE
#endif
  }
  put(p, 0);
  return 0;
}

static void *cons(void *p) {
  Msg *m;
  while ((m = get(p))) {
    m->text[m->len] = '!';
    puts(m->text);
    free(m);
  }
  return 0;
}

int main(void) {
  Q *q = calloc(1, sizeof *q);
  pthread_mutex_init(&q->m, 0);
  pthread_t t[4];
  for (int i = 0; i < 4; i++)
    pthread_create(t + i, 0, i % 2 ? prod : cons, q);
  for (int i = 0; i < 4; i++)
    pthread_join(t[i], 0);
  free(q);
}
