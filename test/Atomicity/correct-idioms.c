// Each function splits its work over two critical sections, and is right. With
// -DBROKEN each loses what makes it so.
//
// RUN: %check_c %s 2>&1 | count 0
// RUN: %verify_c -DBROKEN %s

#include <pthread.h>
#include <semaphore.h>

#ifdef BROKEN
#define EITHER(right, wrong) wrong
#else
#define EITHER(right, wrong) right
#endif
#define LOCKED(...)                                                            \
  pthread_mutex_lock(&mutex);                                                  \
  __VA_ARGS__;                                                                 \
  pthread_mutex_unlock(&mutex)

static pthread_mutex_t mutex, writers;
static sem_t turn;
static long retried, versioned, version, pending, outer, counted, claimed, busy;
static long alone, slots[8], stopped, signalled;

static void compare_and_retry(void) {
  for (int done = 0; !done;) {
    LOCKED(long seen = retried);
    pthread_mutex_lock(&mutex);
    done = EITHER(retried == seen, 1);
    if (done)
      retried = seen * 3; // expected-warning {{on 'retried'}}
    pthread_mutex_unlock(&mutex);
  }
}

static void check_a_version(void) {
  LOCKED(long seen = versioned, then = version);
  pthread_mutex_lock(&mutex);
  if (EITHER(version == then, 1)) {
    versioned = seen * 3; // expected-warning {{on 'versioned'}}
    ++version;
  }
  pthread_mutex_unlock(&mutex);
}

static void subtract_what_was_done(void) {
  LOCKED(long done = pending / 2);
  LOCKED(pending = EITHER(pending - done, done)); // expected-warning {{on 'pending'}}
}

static void hold_an_outer_lock(void) {
  EITHER(pthread_mutex_lock(&writers), );
  LOCKED(long seen = outer);
  LOCKED(outer = seen + 1); // expected-warning {{on 'outer'}}
  EITHER(pthread_mutex_unlock(&writers), );
}

static void hold_a_semaphore(void) {
  EITHER(sem_wait(&turn), );
  LOCKED(long seen = counted);
  LOCKED(counted = seen + 1); // expected-warning {{on 'counted'}}
  EITHER(sem_post(&turn), );
}

static void claim_the_work(void) {
  LOCKED(long seen = claimed, mine = !busy; EITHER(busy = 1, ));
  if (mine) {
    LOCKED(claimed = seen + 1; EITHER(busy = 0, )); // expected-warning {{on 'claimed'}}
  }
}

static void write_alone(void) {
  LOCKED(long seen = alone);
  LOCKED(alone = seen + 1); // expected-warning {{on 'alone'}}
}

static void copy_a_slot(long from, long to) {
  LOCKED(long seen = slots[from]);
  LOCKED(slots[EITHER(to, from)] = seen + 1); // expected-warning {{on 'slots}}
}

void shut_down(void);

static void set_a_flag(void) {
  LOCKED(long seen = stopped);
  if (!seen) {
    LOCKED(stopped = 1); // expected-warning {{on 'stopped'}}
    EITHER(, shut_down());
  }
}

static void consume_a_signal(void) {
  LOCKED(long seen = signalled);
  if (seen) {
    LOCKED(signalled = 0); // expected-warning {{on 'signalled'}}
    shut_down();
  }
}

long pick(void);

static void *work(void *unused) {
  compare_and_retry();
  check_a_version();
  subtract_what_was_done();
  hold_an_outer_lock();
  hold_a_semaphore();
  claim_the_work();
  copy_a_slot(pick(), pick());
  EITHER(, write_alone());
  set_a_flag();
  LOCKED(signalled = 1);
  EITHER(, consume_a_signal());
  return 0;
}

int main(void) {
  sem_init(&turn, 0, 1);
  pthread_t other;
  pthread_create(&other, 0, work, 0);
  write_alone();
  consume_a_signal();
  work(0);
  pthread_join(other, 0);
}
