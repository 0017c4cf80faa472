// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdlib.h>

static int *table;
static int limit;

static void set_up(void) {
#ifndef SLIP
  if (table)
    return;
#endif
  table = calloc(16, sizeof *table);
  limit = 16; // RACE
}

static void *look(void *unused) { return (void *)(long)table[limit - 1]; }

int main(int count, char **words) {
  pthread_t thread;
  for (int i = 1; i < count; i++) {
    set_up();
    pthread_create(&thread, 0, look, 0);
  }
  pthread_exit(0);
}
