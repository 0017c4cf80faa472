// Two calls of a unit are two units, unless a unit makes both.
//
// RUN: %check_c -I %root/include -DOUTER= %s 2>&1 | count 0
// RUN: %verify_c -I %root/include -DOUTER=RACECHECK_UNIT %s

#include <pthread.h>
#include <racecheck/annotations.h>

static pthread_mutex_t mutex;
static int level;

RACECHECK_UNIT static int get(void) {
  pthread_mutex_lock(&mutex);
  int seen = level;
  pthread_mutex_unlock(&mutex);
  return seen;
}

OUTER static int twice(void) {
  int first = get();
  return first + get(); // expected-warning {{on 'level' in 'twice': unrepeatable read}}
}

// An access outside every unit is a unit by itself.
static void *raise_level(void *unused) {
  pthread_mutex_lock(&mutex);
  level = 1;
  pthread_mutex_unlock(&mutex);
  return 0;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, raise_level, 0);
  int sum = twice();
  pthread_join(other, 0);
  return sum;
}
