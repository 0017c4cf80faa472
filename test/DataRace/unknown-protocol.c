// Two threads take turns at a dozen fields, by a rule that no idiom covers. Only
// the field that a lock guards elsewhere is worth a warning.
// RUN: %check_c %s 2>&1 | count 0
// RUN: %verify_c -DSLIP %s
// RUN: %check_c %opt-strict %s 2>&1 | grep 'hand it over in turn'

#include <pthread.h>
#include <stdlib.h>

#define FIELDS(X) X(a) X(b) X(c) X(d) X(e) X(f) X(g) X(h) X(i) X(j) X(k) X(l)
#define DECLARE(name) int name;
#define BUMP(name) s->name++;

struct state {
  pthread_mutex_t mutex;
  pthread_cond_t changed;
  int rounds;
  FIELDS(DECLARE)
};
int myTurn(int who);
void passTurn(int who);

static void play(struct state *s, int who) {
  pthread_mutex_lock(&s->mutex);
  while (!myTurn(who))
    pthread_cond_wait(&s->changed, &s->mutex);
  s->rounds++;
  pthread_mutex_unlock(&s->mutex);
  FIELDS(BUMP)
  passTurn(who);
}

static void *work(void *arg) {
  play(arg, 1);
  return 0;
}

int main(void) {
  struct state *s = calloc(1, sizeof *s);
  pthread_t t;
  pthread_create(&t, 0, work, s);
  play(s, 0);
#ifdef SLIP
  return s->rounds; // expected-warning {{data race on 'state::rounds'}}
#endif
}
