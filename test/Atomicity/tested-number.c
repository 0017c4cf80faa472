// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0

#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static long balance = 100;
static int *table;

static void withdraw(long amount) {
  pthread_mutex_lock(&mutex);
  int enough = balance >= amount;
  pthread_mutex_unlock(&mutex);
  if (!enough)
    return;
  pthread_mutex_lock(&mutex);
#ifdef FIXED
  if (balance >= amount)
#endif
    balance -= amount; // expected-warning {{atomicity violation on 'balance': this depends on a test}}
  pthread_mutex_unlock(&mutex);
}

static void make_table(void) {
  pthread_mutex_lock(&mutex);
  int *seen = table;
  pthread_mutex_unlock(&mutex);
  if (!seen) {
    int *fresh = calloc(8, sizeof *fresh);
    pthread_mutex_lock(&mutex);
#ifdef FIXED
    if (!table)
#endif
      table = fresh; // expected-warning {{atomicity violation on 'table'}}
    pthread_mutex_unlock(&mutex);
  }
}

static void *work(void *unused) {
  withdraw(60);
  make_table();
  return 0;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, work, 0);
  work(0);
  pthread_join(other, 0);
}
