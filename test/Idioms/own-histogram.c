// RUN: %twins %s %check_c

#include <pthread.h>

typedef struct {
  const unsigned char *d;
  size_t n;
  unsigned *h;
} job;

void *w(void *p) {
  job *j = p;
  for (size_t i = 0; i < j->n; i++)
    j->h[j->d[i]]++; // RACE
  return 0;
}

int main(void) {
  static unsigned char d[400];
  unsigned h[4][256] = {0}, all[256] = {0};
  job j[4];
  pthread_t t[4];
  for (int i = 0; i < 4; i++) {
    j[i].d = d + i * 100;
    j[i].n = 100;
#ifdef SLIP
    j[i].h = all;
#else
    j[i].h = h[i];
#endif
    pthread_create(&t[i], 0, w, &j[i]);
  }
  for (int i = 0; i < 4; i++) {
    pthread_join(t[i], 0);
    for (int k = 0; k < 256; k++)
      all[k] += h[i][k];
  }
  return all[0];
}
