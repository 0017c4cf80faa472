// With no thread in sight, data that is written under a lock needs it everywhere,
// but not while it is set up or torn down.
// RUN: %verify_c %s
// RUN: %verify_c -DFIXED %s
#ifdef FIXED
// expected-no-diagnostics
#endif
#include <pthread.h>
#include <stdlib.h>

struct stack {
  pthread_mutex_t lock;
  int size, capacity, pushes;
  int items[16];
};

void stack_open(struct stack *s) {
  pthread_mutex_init(&s->lock, 0);
  s->size = s->pushes = 0;
  s->capacity = 16;
}

void stack_close(struct stack *s) {
  s->size = 0;
  pthread_mutex_destroy(&s->lock);
}

void stack_count_push(struct stack *s) { s->pushes++; }
int stack_size_locked(struct stack *s) { return s->size; }

void stack_push(struct stack *s, int item) {
  pthread_mutex_lock(&s->lock);
  if (s->size < s->capacity)
    s->items[s->size++] = item;
  stack_count_push(s);
  pthread_mutex_unlock(&s->lock);
}

// It is only read under the lock.
int stack_capacity(struct stack *s) { return s->capacity; }

// The caller of these decides when the lock is held.
void stack_lock(struct stack *s) { pthread_mutex_lock(&s->lock); }
void stack_unlock(struct stack *s) { pthread_mutex_unlock(&s->lock); }

void stack_clear(struct stack *s, int shared) {
  if (shared)
    pthread_mutex_lock(&s->lock);
  s->size = 0;
  if (shared)
    pthread_mutex_unlock(&s->lock);
}

#ifndef FIXED
int stack_size(struct stack *s) {
  return s->size; // expected-warning {{unguarded access to 'stack::size': read without 'stack::lock' [racecheck-unguarded-access]}}
}
#endif

static pthread_mutex_t ids = PTHREAD_MUTEX_INITIALIZER;
static int last_id;

void ids_init(void) { last_id = 0; }

int next_id(void) {
  pthread_mutex_lock(&ids);
  int id = ++last_id;
  pthread_mutex_unlock(&ids);
#ifdef FIXED
  return id;
#else
  return last_id; // expected-warning {{unguarded access to 'last_id': read without 'ids'}}
#endif
}
