// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdlib.h>

struct node {
  struct node *next;
  int value;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static struct node *spare;

static struct node *get(void) {
  pthread_mutex_lock(&mutex);
  struct node *n = spare;
  if (n)
    spare = n->next;
  pthread_mutex_unlock(&mutex);
  return n ? n : malloc(sizeof *n);
}

static void put(struct node *n) {
  pthread_mutex_lock(&mutex);
  n->next = spare;
  spare = n;
  pthread_mutex_unlock(&mutex);
}

static void *work(void *unused) {
  for (int i = 0; i < 100; i++) {
    struct node *n = get();
    n->value = i;
    put(n);
#ifdef SLIP
    n->value = 0; // RACE
#endif
  }
  return 0;
}

int main(void) {
  pthread_t a, b;
  pthread_create(&a, 0, work, 0);
  pthread_create(&b, 0, work, 0);
  pthread_join(a, 0);
  pthread_join(b, 0);
}
