// RUN: %verify_c -I %root/include %s
// RUN: %check_c -fno-caret-diagnostics -I %root/include -DREGROUPED %s 2>&1 | FileCheck %s --implicit-check-not=warning:
// RUN: %check_c -I %root/include -U__clang__ -E -P %root/include/racecheck/annotations.h | not grep annotate

#include <pthread.h>
#include <racecheck/annotations.h>

#ifdef REGROUPED
#define SET RACECHECK_ATOMIC_SET
#else
#define SET(name)
#endif
#define HOLDING(mutex, ...)                                                    \
  pthread_mutex_lock(&mutex);                                                  \
  __VA_ARGS__;                                                                 \
  pthread_mutex_unlock(&mutex)

static pthread_mutex_t both, left, right;
static int hits SET(first), misses SET(second);
static int debit SET(books), credit SET(books);
static struct {
  int width SET(size), colour SET(style);
} shape;

RACECHECK_UNIT static int one_mutex(void) {
  HOLDING(both, int sum = hits);
  HOLDING(both, sum += misses); // expected-warning {{on 'hits' and 'misses'}}
  return sum;
}

RACECHECK_UNIT static int two_mutexes(void) {
  HOLDING(left, int sum = debit);
  HOLDING(right, sum += credit); // CHECK: :[[@LINE]]:{{.*}} warning: {{.*}} on 'debit' and 'credit'
  return sum;
}

RACECHECK_UNIT static int one_object(void) {
  HOLDING(left, int sum = shape.width);
  HOLDING(right, sum += shape.colour); // expected-warning {{in 'one_object'}}
  return sum;
}

RACECHECK_UNIT static void *update(void *unused) {
  HOLDING(both, hits = 1; misses = 1);
  HOLDING(left, HOLDING(right, debit = credit = shape.width = shape.colour = 1));
  return 0;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, update, 0);
  int sum = one_mutex() + two_mutexes() + one_object();
  pthread_join(other, 0);
  return sum;
}
