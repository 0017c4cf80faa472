// RUN: %twins %s %check_c

#include <pthread.h>

struct job { void (*run)(void *); void *argument; };
static struct job ring[16];
static int head, tail, count;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t ready = PTHREAD_COND_INITIALIZER;

static void *serve(void *unused) {
  for (;;) {
    struct job next;
    pthread_mutex_lock(&lock);
    while (!count)
      pthread_cond_wait(&ready, &lock);
    next.run = ring[head].run;
    next.argument = ring[head].argument;
    head = (head + 1) % 16;
    count--;
    pthread_mutex_unlock(&lock);
    next.run(next.argument);
  }
}

static void submit(void (*run)(void *), void *argument) {
  pthread_mutex_lock(&lock);
  ring[tail].run = run;
  ring[tail].argument = argument;
  tail = (tail + 1) % 16;
  count++;
  pthread_cond_signal(&ready);
  pthread_mutex_unlock(&lock);
}

static int numbers[8], factor;
static void scale(void *number) { *(int *)number *= factor; } // RACE

int main(void) {
  pthread_t thread;
  for (int i = 0; i < 4; i++)
    pthread_create(&thread, 0, serve, 0);
  factor = 2;
  for (int i = 0; i < 8; i++) {
    numbers[i] = i;
#ifdef SLIP
    submit(scale, &numbers[0]);
#else
    submit(scale, &numbers[i]);
#endif
  }
  pthread_exit(0);
}
