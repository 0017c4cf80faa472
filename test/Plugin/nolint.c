// RUN: %verify_c %s
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int here, there, next, between, named, pattern, other_check, shown;

static void *work(void *argument) {
  pthread_mutex_lock(&lock);
  here = 1;
  there = 1; // NOLINT
  // NOLINTNEXTLINE
  next = 1;
  between = 1;
  named = 1;
  pattern = 1;
  other_check = 1;
  shown = 1;
  pthread_mutex_unlock(&lock);
  return argument;
}

int main(void) {
  pthread_t thread;
  pthread_create(&thread, 0, work, 0);
  here = 2; // NOLINT
  there = 2;
  next = 2;
  // NOLINTBEGIN(racecheck-data-race)
  between = 2;
  // NOLINTEND(racecheck-data-race)
  named = 2;   // NOLINT(misc-unused, racecheck-data-race)
  pattern = 2; /* NOLINT(racecheck-*): counted roughly on purpose */
  // expected-warning@+1 {{data race on 'other_check'}}
  other_check = 2; // NOLINT(racecheck-deadlock)
  // expected-note@+1 {{hides nothing}}
  // NOLINTBEGIN
  shown = 2; // expected-warning {{data race on 'shown'}}
  pthread_join(thread, 0);
}
