// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdatomic.h>

struct waiter {
  struct waiter *_Atomic next;
  atomic_bool blocked;
};
static struct waiter *_Atomic tail;
static long total;

static void enter(struct waiter *me) {
  me->next = 0;
  me->blocked = 1;
  struct waiter *ahead = atomic_exchange(&tail, me);
  if (!ahead)
    return;
  ahead->next = me;
  while (me->blocked)
    ;
}

static void leave(struct waiter *me) {
  struct waiter *expected = me;
  if (atomic_compare_exchange_strong(&tail, &expected, 0))
    return;
  while (!me->next)
    ;
  me->next->blocked = 0;
}

static void *work(void *slot) {
  for (int i = 0; i < 100; i++) {
    enter(slot);
    total++;
    leave(slot);
#ifdef SLIP
    total--; // RACE
#endif
  }
  return 0;
}

int main(void) {
  static struct waiter slots[3];
  pthread_t t;
  for (int i = 0; i < 3; i++)
    pthread_create(&t, 0, work, &slots[i]);
}
