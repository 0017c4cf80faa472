// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
  pthread_mutex_t m;
  int refs;
  char *data;
  int hits;
} obj;

static obj *hold(obj *o) {
  pthread_mutex_lock(&o->m);
  o->refs++;
  pthread_mutex_unlock(&o->m);
  return o;
}

static void put(obj *o) {
  pthread_mutex_lock(&o->m);
  int last = --o->refs == 0;
  pthread_mutex_unlock(&o->m);
  if (last) {
    pthread_mutex_destroy(&o->m);
    free(o->data);
    free(o);
  }
}

static void *use(void *p) {
  obj *o = p;
  puts(o->data);
#ifdef SLIP
  o->hits++; // RACE
#endif
  put(o);
  return 0;
}

int main(void) {
  obj *o = malloc(sizeof *o);
  pthread_mutex_init(&o->m, 0);
  o->refs = 1;
  o->hits = 0;
  o->data = strdup("x");
  for (int i = 0; i < 3; i++) {
    pthread_t t;
    pthread_create(&t, 0, use, hold(o));
    pthread_detach(t);
  }
  put(o);
  pthread_exit(0);
}
