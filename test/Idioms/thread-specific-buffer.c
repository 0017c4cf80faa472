// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

static pthread_key_t key;
static pthread_once_t once = PTHREAD_ONCE_INIT;

static void mk(void) { pthread_key_create(&key, free); }

static char *buf(void) {
#ifdef SLIP
  static char b[64];
  return b;
#else
  pthread_once(&once, mk);
  char *b = pthread_getspecific(key);
  if (!b)
    pthread_setspecific(key, b = malloc(64));
  return b;
#endif
}

void *w(void *p) {
  char *b = buf();
  snprintf(b, 64, "%p", p); // RACE
  puts(b);
  return 0;
}

int main(void) {
  pthread_t a, b;
  pthread_create(&a, 0, w, 0);
  pthread_create(&b, 0, w, &a);
  pthread_join(a, 0);
  pthread_join(b, 0);
}
