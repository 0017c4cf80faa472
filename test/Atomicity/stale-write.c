// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0

#include <pthread.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static long balance;

static void *deposit(void *unused) {
  pthread_mutex_lock(&mutex);
  long seen = balance; // expected-note {{'balance' is read here, holding 'mutex'}}
#ifndef FIXED
  pthread_mutex_unlock(&mutex);
#endif
  long sum = seen + 10;
#ifndef FIXED
  pthread_mutex_lock(&mutex);
#endif
  // expected-warning@+2 {{atomicity violation on 'balance': the value written was read in an earlier critical section [racecheck-atomicity]}}
  // expected-note@+1 {{conflicting write of 'balance' in thread 'deposit' can come next}}
  balance = sum;
  pthread_mutex_unlock(&mutex);
  return 0;
}

int main(void) {
  pthread_t first, second;
  pthread_create(&first, 0, deposit, 0);
  pthread_create(&second, 0, deposit, 0);
  pthread_join(first, 0);
  pthread_join(second, 0);
}
