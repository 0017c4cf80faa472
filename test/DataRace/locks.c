// RUN: %check_c %s 2>&1 | count 0
// RUN: %verify_c -DSLIP %s

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#define LOCK pthread_mutex_lock
#define UNLOCK pthread_mutex_unlock

struct account { pthread_mutex_t lock; long balance; };
static struct account *accounts[8];
static void lockInEachObject(int n) {
  struct account *from = accounts[n % 8], *to = accounts[(n + 1) % 8];
  LOCK(&from->lock);
  from->balance--;
#ifdef SLIP
  to->balance++; // expected-warning {{data race on 'account::balance'}}
#endif
  UNLOCK(&from->lock);
}

static pthread_mutex_t stripes[8];
static int buckets[8];
static void striped(unsigned h, unsigned other) {
  LOCK(&stripes[h]);
  buckets[h]++;
#ifdef SLIP
  buckets[other]++; // expected-warning {{data race on 'buckets'}}
#endif
  UNLOCK(&stripes[h]);
}

static pthread_mutex_t first, second;
static int wrapped, tried, optional, wrong;
static int enter(pthread_mutex_t *m) { return LOCK(m) == 0; }
static void leave(pthread_mutex_t *m) { UNLOCK(m); }
static void wrappers(int n) {
  if (!enter(&first))
    return;
  wrapped++;
  wrong++;
  leave(&first);
#ifdef SLIP
  enter(&second);
  n = wrong; // expected-warning@-4 {{data race on 'wrong': write while holding}}
  leave(&second);
#endif
  if (pthread_mutex_trylock(&first) == 0) {
    tried++;
    UNLOCK(&first);
  } else {
#ifdef SLIP
    tried--; // expected-warning {{data race on 'tried'}} 
#endif
  }
  if (n > 3)
    LOCK(&second);
#ifdef SLIP
  if (n > 2)
#else
  if (n > 3)
#endif
    optional++; // expected-warning {{data race on 'optional'}}
  if (n > 3)
    UNLOCK(&second);
}

static pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
static int entries, lookups;
static int readers(void) {
  pthread_rwlock_wrlock(&table);
  entries++;
  pthread_rwlock_unlock(&table);
  pthread_rwlock_rdlock(&table); // expected-note {{take it exclusively}}
  int n = entries;
#ifdef SLIP
  lookups++; // expected-warning {{write while holding 'table' for reading}}
#endif
  pthread_rwlock_unlock(&table);
  return n;
}

#ifdef SLIP
#define ACQUIRE memory_order_relaxed
#else
#define ACQUIRE memory_order_acquire
#endif
static atomic_flag spin = ATOMIC_FLAG_INIT;
static int spun;
static void spinlock(void) {
  while (atomic_flag_test_and_set_explicit(&spin, ACQUIRE))
    ;
  spun++; // expected-warning {{data race on 'spun'}}
  atomic_flag_clear_explicit(&spin, memory_order_release);
}

static pthread_cond_t idle = PTHREAD_COND_INITIALIZER;
static int busy, turns;
static void busyFlag(void) {
  LOCK(&first);
  while (busy)
    pthread_cond_wait(&idle, &first);
  busy = 1;
  UNLOCK(&first);
  turns++;
  LOCK(&first);
  busy = 0;
  pthread_cond_signal(&idle);
  UNLOCK(&first);
#ifdef SLIP
  turns--; // expected-warning {{data race on 'turns'}}
#endif
}

static void *work(void *arg) {
  lockInEachObject(rand());
  striped(rand() % 8, rand() % 8);
  wrappers(rand());
  readers();
  spinlock();
  busyFlag();
  return 0;
}

int main(void) {
  for (int i = 0; i < 8; i++)
    accounts[i] = calloc(1, sizeof(struct account));
  pthread_t t[2];
  for (int i = 0; i < 2; i++)
    pthread_create(&t[i], 0, work, 0);
  for (int i = 0; i < 2; i++)
    pthread_join(t[i], 0);
}
