// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
// RUN: %check_c -DFIXED %opt-strict %s 2>&1 | FileCheck %s
// CHECK: warning: deadlock
// CHECK: note: {{.*}}the comparison before it
#include <pthread.h>
#include <stdlib.h>

struct account {
  pthread_mutex_t lock;
} *accounts[16];

void transfer(struct account *from, struct account *to) {
  if (from == to)
    return;
#ifdef FIXED
  if (to < from) {
    struct account *swap = from;
    from = to;
    to = swap;
  }
#endif
  pthread_mutex_lock(&from->lock);
  pthread_mutex_lock(&to->lock); // expected-warning {{while holding another}}
  pthread_mutex_unlock(&to->lock);
  pthread_mutex_unlock(&from->lock);
}

void *teller(void *arg) {
  transfer(accounts[rand() % 16], accounts[rand() % 16]);
  return 0;
}

int main(void) {
  for (int i = 0; i < 16; i++) {
    accounts[i] = malloc(sizeof(struct account));
    pthread_mutex_init(&accounts[i]->lock, 0);
  }
  pthread_t t;
  for (int i = 0; i < 8; i++)
    pthread_create(&t, 0, teller, 0);
}
