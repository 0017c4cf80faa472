// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdio.h>

struct buf {
  int n;
  char data[256];
};

static struct buf a, b, *front = &a, *back = &b;
static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
static int stop;

static void *flusher(void *x) {
  for (;;) {
    pthread_mutex_lock(&m);
    struct buf *t = front;
#ifndef SLIP
    front = back;
    back = t;
#endif
    int s = stop;
    pthread_mutex_unlock(&m);
    fwrite(t->data, 1, t->n, stdout);
    t->n = 0; // RACE

    if (s)
      return 0;
  }
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, flusher, 0);
  for (int i = 0; i < 100; i++) {
    pthread_mutex_lock(&m);
    if (front->n < 256)
      front->data[front->n++] = 'x';
    pthread_mutex_unlock(&m);
  }
  pthread_mutex_lock(&m);
  stop = 1;
  pthread_mutex_unlock(&m);
  pthread_join(t, 0);
}
