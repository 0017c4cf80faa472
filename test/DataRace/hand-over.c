// RUN: %check_c %s 2>&1 | count 0
// RUN: %verify_c -DSLIP %s

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

#define LOCK pthread_mutex_lock(&lock)
#define UNLOCK pthread_mutex_unlock(&lock)
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;

struct job { int input, output; struct job *next; };
static struct job *queue;
static int pending, total, served;

static void submit(int n) {
  struct job *j = malloc(sizeof *j);
  j->input = n;
  LOCK;
  j->next = queue;
  queue = j;
  pending++;
  pthread_cond_broadcast(&changed);
  UNLOCK;
#ifdef SLIP
  j->input = 0; // expected-warning {{data race on 'job::input'}}
#endif
}

static void *work(void *arg) {
  for (;;) {
    LOCK;
    while (!queue)
      pthread_cond_wait(&changed, &lock);
    struct job *j = queue;
    queue = j->next;
    UNLOCK;
    j->output = j->input * 2;
#ifdef SLIP
    served++; // expected-warning {{data race on 'served'}}
#endif
    LOCK;
    total += j->output;
    pending--;
    pthread_cond_broadcast(&changed);
    UNLOCK;
  }
}

static void drain(void) {
  LOCK;
  while (pending)
    pthread_cond_wait(&changed, &lock);
  UNLOCK;
}

struct counted { atomic_int references; int value; };
static void *use(void *arg) {
  struct counted *c = arg;
  int value = c->value;
  if (atomic_fetch_sub(&c->references, 1) == 1)
    free(c);
  return (void *)(long)value;
}
static void *share(void *arg) {
  struct counted *c = malloc(sizeof *c);
  c->references = 2;
  c->value = 7;
  pthread_t t;
  for (int i = 0; i < 2; i++)
    pthread_create(&t, 0, use, c);
  return 0;
}

#ifdef SLIP
#define RELEASE memory_order_relaxed
#else
#define RELEASE memory_order_release
#endif
struct setting { int level; };
static struct setting *_Atomic current;
static void *watch(void *arg) {
  struct setting *s = atomic_load_explicit(&current, memory_order_acquire);
  return s ? (void *)(long)s->level : 0;
}

int main(void) {
  pthread_t t;
  for (int i = 0; i < 2; i++)
    pthread_create(&t, 0, work, 0);
  pthread_create(&t, 0, share, 0);
  pthread_create(&t, 0, watch, 0);
  struct setting *s = malloc(sizeof *s);
  s->level = 3; // expected-warning {{data race on 'setting::level'}}
  atomic_store_explicit(&current, s, RELEASE);

  for (int i = 0; i < 10; i++)
    submit(i);
#ifndef SLIP
  drain();
#endif
  return total; // expected-warning {{data race on 'total'}}
}
