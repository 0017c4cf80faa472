// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdlib.h>

struct block { struct block *next; int size; };
struct node { struct node *next; void *data; };
struct queue { pthread_mutex_t lock; pthread_cond_t ready; struct node *first; };

static struct queue empty = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER},
                    full = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};

static void push(struct queue *q, void *data) {
  struct node *n = malloc(sizeof *n);
  n->data = data;
  pthread_mutex_lock(&q->lock);
  n->next = q->first;
  q->first = n;
  pthread_cond_signal(&q->ready);
  pthread_mutex_unlock(&q->lock);
}

static void pop(struct queue *q, void **data) {
  pthread_mutex_lock(&q->lock);
  while (!q->first)
    pthread_cond_wait(&q->ready, &q->lock);
  struct node *n = q->first;
  q->first = n->next;
  pthread_mutex_unlock(&q->lock);
  *data = n->data;
  free(n);
}

static struct block *filling;

static void append(void) {
  if (!filling) {
    pop(&empty, (void **)&filling);
    filling->size = 0;
  }
  if (++filling->size == 64) {
    push(&full, filling);
    filling = 0;
  }
}

static void *produce(void *unused) {
  for (;;)
    append();
}

int main(void) {
  for (int i = 0; i < 4; i++)
    push(&empty, calloc(1, sizeof(struct block)));
  pthread_t thread;
  pthread_create(&thread, 0, produce, 0);
  for (;;) {
    struct block *block;
    pop(&full, (void **)&block);
    block->size = -1;
    push(&empty, block);
#ifdef SLIP
    if (filling) // RACE
      filling->size = 0;
#endif
  }
}
