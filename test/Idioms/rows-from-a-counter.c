// RUN: %twins %s %check_c

#include <pthread.h>

#define N 64

static double A[N][N], B[N][N], C[N][N];
static int next_row;
static pthread_mutex_t m = PTHREAD_MUTEX_INITIALIZER;

static int grab(void) {
  pthread_mutex_lock(&m);
  int r = next_row++;
  pthread_mutex_unlock(&m);
  return r;
}

static void *work(void *a) {
  int r;
  while ((r = grab()) < N)
    for (int j = 0; j < N; j++)
      for (int k = 0; k < N; k++)
#ifdef SLIP
        C[j][k] += A[r][k] * B[k][j]; // RACE

#else
        C[r][j] += A[r][k] * B[k][j];
#endif
  return 0;
}

int main(void) {
  pthread_t t[4];
  for (int i = 0; i < 4; i++)
    pthread_create(t + i, 0, work, 0);
  for (int i = 0; i < 4; i++)
    pthread_join(t[i], 0);
  return C[0][0];
}
