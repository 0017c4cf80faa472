// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct conn {
  int fd, id;
  long bytes;
  char name[16];
  pthread_t t;
  struct conn *next;
} conn;

conn *all;
pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int live;

static void drop(conn *c) {
#ifndef SLIP
  pthread_mutex_lock(&m);
#endif
  for (conn **p = &all; *p; p = &(*p)->next)
    if (*p == c) {
      *p = c->next;
      break;
    }
  live--; // RACE
#ifndef SLIP
  pthread_mutex_unlock(&m);
#endif
  free(c);
}

static void *serve(void *p) {
  conn *c = p;
  char b[64];
  ssize_t n;
  while ((n = read(c->fd, b, 64)) > 0)
    c->bytes += n;
  drop(c);
  return 0;
}

int main(void) {
  for (int i = 0;; i++) {
    conn *c = calloc(1, sizeof *c);
    c->fd = dup(0);
    c->id = i;
    pthread_mutex_lock(&m);
    c->next = all;
    all = c;
    live++;
    pthread_mutex_unlock(&m);
    sprintf(c->name, "c%d", i);
    pthread_t t;
    if (pthread_create(&t, 0, serve, c))
      drop(c);
    else
      pthread_detach(t);
  }
}
