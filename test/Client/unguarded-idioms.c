// Correct code that touches data without its lock. 'strict' names what is
// assumed about each.
// RUN: %verify_c %s
// RUN: %check_c %opt-strict %s 2>&1 | FileCheck %s
// expected-no-diagnostics
#include <pthread.h>
#include <stdatomic.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static int squares[16], built;
int square(int n) {
  pthread_mutex_lock(&lock);
  if (!built)
    for (int i = 0; i < 16; i++)
      squares[i] = i * i;
  built = 1;
  pthread_mutex_unlock(&lock);
  // CHECK: [[@LINE+1]]:{{.*}} assumed that the data is set only once
  return squares[n];
}

static atomic_int ready;
static int answer;
int get_answer(void) {
  if (!atomic_load_explicit(&ready, memory_order_acquire)) {
    pthread_mutex_lock(&lock);
    if (!atomic_load_explicit(&ready, memory_order_relaxed)) {
      answer = 42;
      atomic_store_explicit(&ready, 1, memory_order_release);
    }
    pthread_mutex_unlock(&lock);
  }
  // CHECK: [[@LINE+1]]:{{.*}} assumed that the data is set only once
  return answer;
}

static int busy, pending, written;
void flush(int amount) {
  pthread_mutex_lock(&lock);
  if (!busy) {
    busy = 1;
    pending = amount;
    pthread_mutex_unlock(&lock);
    // CHECK: [[@LINE+1]]:{{.*}} assumed that the lock is let go here on purpose
    written += pending;
    pthread_mutex_lock(&lock);
    busy = 0;
  }
  pthread_mutex_unlock(&lock);
}
