// RUN: %verify_c %s

#include <pthread.h>
#include <stdlib.h>

enum { N = 4 };

struct task {
  int id, value;
};

static int rounds, reports, others, zeros, cases, evens;

static void *by_value(void *argument) {
  long id = (long)argument;
  for (int round = 0; round < 10; round++)
    if (!id)
      rounds++;
  if (id % 2 == 0)
    evens++; // expected-warning {{data race on 'evens'}}
  return 0;
}

static void *by_record(void *argument) {
  struct task *task = argument;
  if (task->value == 0)
    zeros++; // expected-warning {{data race on 'zeros'}}
  if (task->id != N - 1) {
    others++; // expected-warning {{data race on 'others'}}
    return 0;
  }
  reports++;
  return 0;
}

static void *by_case(void *argument) {
  switch (*(int *)argument) {
  case 0:
    cases++; // expected-warning {{data race on 'cases'}}
    break;
  case 1:
    cases--; // expected-warning {{data race on 'cases'}}
    break;
  }
  return 0;
}

int main(void) {
  static struct task tasks[N];
  static int ids[N];
  pthread_t thread;
  for (long i = 1; i < N; i++)
    pthread_create(&thread, 0, by_value, (void *)i);
  by_value(0);

  for (int i = 0; i < N; i++)
    tasks[i] = (struct task){i, rand()};
  for (int i = 0; i < N; i++)
    pthread_create(&thread, 0, by_record, &tasks[i]);

  for (int i = 0; i < N; i++) {
    ids[i] = i;
    pthread_create(&thread, 0, by_case, &ids[i]);
  }
  pthread_exit(0);
}
