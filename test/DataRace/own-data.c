// RUN: %check_c %s 2>&1 | count 0
// RUN: %verify_c -DSLIP %s

#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { N = 4 };
#define START(t, f, a) pthread_create(&(t), 0, f, (void *)(a))

static long results[N + 1];
static void *byIndex(void *arg) {
  intptr_t id = (intptr_t)arg;
  results[id] = id;
#ifdef SLIP
  return (void *)results[id + 1]; // expected-note {{conflicting read}}
  // expected-warning@-3 {{data race on 'results'}}
#endif
  return 0;
}
static void ownElement(void) {
  pthread_t t[N];
  for (intptr_t i = 0; i < N; i++)
    START(t[i], byIndex, i);
  for (int i = 0; i < N; i++)
    pthread_join(t[i], 0);
  results[0] = 1;
}

struct task { int in, out; };
static void *byStruct(void *arg) {
  struct task *t = arg;
  t->out = t->in;
  return 0;
}
static void ownStruct(void) {
  pthread_t t[N];
  struct task tasks[N];
  for (int i = 0; i < N; i++) {
    tasks[i].in = i;
    START(t[i], byStruct, &tasks[i]);
#ifdef SLIP
    tasks[i].in = 0; // expected-warning {{data race on 'task::in'}}
#endif
  }
  for (int i = 0; i < N; i++) {
    pthread_join(t[i], 0);
    tasks[i].out++;
  }
}

struct request { char *text; int length; };
static void *serve(void *arg) {
  struct request *r = arg;
  r->text[0] = (char)r->length;
  free(r->text);
  free(r);
  return 0;
}
static void handedOver(int count) {
  while (count--) {
    pthread_t t;
    struct request *r = malloc(sizeof *r);
    r->text = strdup("hello");
    r->length = 5;
    START(t, serve, r);
    pthread_detach(t);
#ifdef SLIP
    r->length = 0; // expected-warning {{data race on 'request::length'}}
#endif
  }
}

static double samples[N * 100];
struct span { int from, to; };
static void *scale(void *arg) {
  struct span *s = arg;
  for (int i = s->from; i < s->to; i++)
#ifdef SLIP
    samples[i] = samples[i - 1]; // expected-warning {{data race on 'samples'}}
#else
    samples[i] *= 2;
#endif
  return 0;
}
static void chunks(void) {
  pthread_t t[N];
  struct span spans[N];
  for (int i = 0; i < N; i++)
    spans[i] = (struct span){i * 100, (i + 1) * 100};
  for (int i = 0; i < N; i++)
    START(t[i], scale, &spans[i]);
  for (int i = 0; i < N; i++)
    pthread_join(t[i], 0);
}

static void *readsIndex(void *arg) { return (void *)(intptr_t) * (int *)arg; }
static void loopVariable(void) {
  pthread_t t[N];
  int ids[N], i;
  for (i = 0; i < N;) {
    ids[i] = i;
#ifdef SLIP
    START(t[i], readsIndex, &i);
    i++; // expected-warning {{data race on 'i'}}
#else
    START(t[i], readsIndex, &ids[i]);
    i++;
#endif
  }
  for (int j = 0; j < N; j++)
    pthread_join(t[j], 0);
}

struct fib { int n; long result; };
static void *fib(void *arg) {
  struct fib *f = arg;
  if (f->n < 2) {
    f->result = f->n;
    return 0;
  }
  struct fib a = {f->n - 1, 0}, b = {f->n - 2, 0};
  pthread_t left, right;
  START(left, fib, &a);
  START(right, fib, &b);
  pthread_join(left, 0);
#ifdef SLIP
  b.n = 0; // expected-warning {{data race on 'fib::n'}}
#endif
  pthread_join(right, 0);
  f->result = a.result + b.result;
  return 0;
}

int main(int argc, char **argv) {
  ownElement();
  ownStruct();
  chunks();
  loopVariable();
  struct fib top = {10, 0};
  fib(&top);
  handedOver(argc);
  return (int)top.result;
}
