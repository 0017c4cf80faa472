// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct client {
  int used, fd, bytes;
  char name[32];
};
static struct client cs[16];
static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;
int accept_one(void);

static void *serve(void *a) {
  struct client *c = a;
  char b[64];
  c->bytes += read(c->fd, b, 64);
  puts(c->name);
#ifdef SLIP
  c->used = 0; // RACE

#else
  pthread_mutex_lock(&m);
  c->used = 0;
  pthread_mutex_unlock(&m);
#endif
  return 0;
}

int main(void) {
  for (;;) {
    int fd = accept_one(), i;
    pthread_mutex_lock(&m);
    for (i = 0; i < 16; i++)
      if (!cs[i].used) {
        cs[i].used = 1;
        break;
      }
    pthread_mutex_unlock(&m);
    if (i == 16)
      continue;
    cs[i].fd = fd;
    cs[i].bytes = 0;
    strcpy(cs[i].name, "x");
    pthread_t t;
    pthread_create(&t, 0, serve, &cs[i]);
    pthread_detach(t);
  }
}
