// A function or two can forget a lock. A whole layer leaves it to its callers.
// RUN: %verify_c %s
// RUN: %check_c -DLAYER %s 2>&1 | count 0
// RUN: %check_c -DLAYER %opt-strict %s 2>&1 | FileCheck %s
// CHECK: assumed that the caller holds the lock
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int hits, misses, stores, drops, errors;

void reset(void) {
  pthread_mutex_lock(&lock);
  hits = misses = stores = drops = errors = 0;
  pthread_mutex_unlock(&lock);
}

void count_hit(void) { hits++; } // expected-warning {{unguarded access to 'hits'}}
#ifdef LAYER
void count_miss(void) { misses++; }
void count_store(void) { stores++; }
void count_drop(void) { drops++; }
void count_error(void) { errors++; }
#endif
