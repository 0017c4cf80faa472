// RUN: %twins %s %check_c

#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <string.h>

struct boot {
  sem_t up;
  int port;
  const char *name;
};

void *srv(void *p) {
  struct boot *b = p;
  char name[16];
  strcpy(name, b->name);
#ifdef SLIP
  sem_post(&b->up);
  b->port = 80; // RACE
#else
  b->port = 80;
  sem_post(&b->up);
#endif
  for (;;)
    puts(name);
}

int start(const char *n) {
  struct boot b = {.name = n};
  sem_init(&b.up, 0, 0);
  pthread_t t;
  pthread_create(&t, 0, srv, &b);
  sem_wait(&b.up);
  sem_destroy(&b.up);
  return b.port;
}

int main(void) { return start("a") + start("b"); }
