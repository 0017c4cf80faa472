// RUN: %verify_c %s
// RUN: %check_c -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
#include <pthread.h>

int shared;

void *grandchild(void *arg) {
  shared = 1; // expected-warning {{data race on 'shared'}}
  return 0;
}

void *child(void *arg) {
  pthread_t t;
  pthread_create(&t, 0, grandchild, 0);
#ifdef FIXED
  pthread_join(t, 0);
#endif
  return 0;
}

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, child, 0);
  pthread_join(t, 0);
  return shared;
}
