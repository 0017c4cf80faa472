// Two threads run `work`. With -DFIXED it takes a lock, and nothing is reported.
// RUN: %verify_c %s
// RUN: %check_c -Werror -DFIXED %s

#define _GNU_SOURCE
#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>
#include <time.h>

static pthread_mutex_t lock = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
static char copied[16], formatted[16];
static int scanned, compared, tried, busy, bound = 1;
static atomic_int atomic;
static int builtin;

static int compare(const void *a, const void *b) {
  return ++compared; // expected-warning {{data race on 'compared'}}
}

static void unsynchronised(void) {
  int own[2] = {2, 1};
  time_t now = 0;
  strcpy(copied, "text");                       // expected-warning {{data race on 'copied'}}
  snprintf(formatted, sizeof formatted, "%d", 1); // expected-warning {{data race on 'formatted'}}
  sscanf("1", "%d", &scanned);                  // expected-warning {{data race on 'scanned'}}
  qsort(own, 2, sizeof *own, compare);
  localtime(&now); // expected-warning {{data race on 'the buffer of localtime'}}
  bound = sizeof(int[bound]); // expected-warning {{data race on 'bound'}}
}

static int work(void *unused) {
  errno = 0;
  atomic++;
  __atomic_fetch_add(&builtin, 1, __ATOMIC_RELAXED);
  __sync_fetch_and_add(&builtin, 1);
#ifdef FIXED
  pthread_mutex_lock(&lock);
#endif
  unsynchronised();
  if (pthread_mutex_trylock(&lock) != EBUSY) {
    pthread_mutex_lock(&lock);
    tried++;
    pthread_mutex_unlock(&lock);
    pthread_mutex_unlock(&lock);
  } else {
    busy++; // expected-warning {{data race on 'busy'}}
  }
#ifdef FIXED
  pthread_mutex_unlock(&lock);
#endif
  return 0;
}

int main(void) {
  thrd_t first, second;
  thrd_create(&first, work, NULL);
  thrd_create(&second, work, NULL);
  thrd_join(first, NULL);
  thrd_join(second, NULL);
  return tried;
}
