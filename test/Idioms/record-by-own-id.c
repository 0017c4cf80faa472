// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdlib.h>

struct record {
  pthread_t owner;
  int calls;
  struct record *next;
};
static struct record *records;
static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;

static void enrol(void) {
  struct record *r = calloc(1, sizeof *r);
  r->owner = pthread_self();
  pthread_mutex_lock(&mutex);
  r->next = records;
  records = r;
  pthread_mutex_unlock(&mutex);
}

static struct record *find(void) {
  pthread_mutex_lock(&mutex);
  struct record *r = records;
#ifndef SLIP
  while (!pthread_equal(r->owner, pthread_self()))
    r = r->next;
#endif
  pthread_mutex_unlock(&mutex);
  return r;
}

static void *work(void *arg) {
  enrol();
  find()->calls++; // RACE
  return 0;
}

int main(void) {
  pthread_t t;
  for (int i = 0; i < 3; i++)
    pthread_create(&t, 0, work, 0);
}
