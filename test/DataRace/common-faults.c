// RUN: %check_c %s 2>&1 | count 0
// RUN: %verify_c -DSLIP %s

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#ifdef SLIP
static volatile int stop;
struct bits { unsigned seen : 1, done : 1; };
#else
static atomic_int stop;
struct bits { unsigned seen : 1, : 0, done : 1; };
#endif
static struct bits bits;
static char name[16], other[16];
static int *table;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static int *lazyTable(void) {
#ifdef SLIP
  if (table) // expected-warning {{data race on 'table': read with no lock held}}
    return table; // expected-warning {{data race on 'table'}}
#endif
  pthread_mutex_lock(&lock);
  if (!table)
    table = calloc(8, sizeof *table);
  int *result = table;
  pthread_mutex_unlock(&lock);
  return result;
}

static void *work(void *arg) {
  time_t now = 0;
  struct tm parts;
  lazyTable();
  while (!stop)
    ;
  bits.seen = 1; // expected-note {{conflicting write of 'bits::seen'}}
  localtime_r(&now, &parts);
  return (void *)(strlen(name) + *(int *)arg);
}

static void *split(void *arg) {
  char line[] = "a b", *rest;
#ifdef SLIP
  return strtok(line, " "); // expected-warning {{strtok}}
#else
  return strtok_r(line, " ", &rest);
#endif
}

int main(void) {
  pthread_t t, u[2];
  int *shared = calloc(1, sizeof *shared);
  pthread_create(&t, 0, work, shared);
  for (int i = 0; i < 2; i++)
    pthread_create(&u[i], 0, split, 0);
  lazyTable();
#ifdef SLIP
  strcpy(name, "late"); // expected-warning {{data race on 'name'}}
  free(shared);         // expected-warning {{free with no lock held}}
#else
  strcpy(other, "late");
#endif
  stop = 1; // expected-warning {{data race on 'stop'}} expected-note {{'volatile' orders nothing}}
  bits.done = 1; // expected-warning {{data race on 'bits::done'}}
  pthread_join(t, 0);
}
