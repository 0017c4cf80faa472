// Figure 2 of Lammich and Müller-Olm, "Conflict Analysis of Programs with
// Procedures, Dynamic Thread Creation, and Monitors". No two of these accesses
// share a lock, so a lockset analysis reports all three variables.
// RUN: %verify_c %opt-checks=-*,data-race %s

#include <pthread.h>
#include <stdio.h>

static pthread_mutex_t m1 = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t m2 = PTHREAD_MUTEX_INITIALIZER;
static int at3andC, at5and9, at8andC;

static void s(void) {
  pthread_mutex_lock(&m1);
  pthread_mutex_unlock(&m1);
}

static void t(void) {
  pthread_mutex_lock(&m2);
  pthread_mutex_unlock(&m2);
}

static void *p(void *unused) {
  pthread_mutex_lock(&m1);
  t();
  at5and9 = 5;
  pthread_mutex_unlock(&m1);
  return 0;
}

static void *r(void *unused) {
  t();
  at8andC = 12;
  return (void *)(long)at3andC;
}

static void q(void) {
  pthread_t thread;
  pthread_mutex_lock(&m2);
  pthread_create(&thread, 0, r, 0);
  if (getchar() == 'y') {
    at8andC = 8;
  } else {
    s();
    at5and9 = 9;
  }
  pthread_mutex_unlock(&m2);
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, p, 0);
  q();
  at3andC = 3; // expected-warning {{data race on 'at3andC'}}
  pthread_exit(0);
}
