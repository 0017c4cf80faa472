// RUN: %twins %s %check_c

#include <pthread.h>
#include <stdlib.h>

struct team { int size; struct member *members; };
struct member { struct team *team; int sum; };

static void *work(void *argument) {
  struct member *self = argument;
  self->sum = self->team->size + !self->team->members; // RACE
  return 0;
}

static void in_parallel(int size) {
  struct team team = {size, calloc(size, sizeof(struct member))};
  pthread_t *threads = calloc(size, sizeof *threads);
  for (int i = 0; i < size; i++)
    team.members[i].team = &team;
  for (int i = 0; i < size; i++)
    pthread_create(&threads[i], 0, work, &team.members[i]);
#ifdef SLIP
  team.size = 0;
#endif
  for (int i = 0; i < size; i++)
    pthread_join(threads[i], 0);
  free(threads);
  free(team.members);
}

static void *stage(void *size) {
  in_parallel((long)size);
  return 0;
}

int main(int count, char **words) {
  pthread_t threads[3];
  for (int i = 0; i < 3; i++)
    pthread_create(&threads[i], 0, stage, (void *)(long)count);
  for (int i = 0; i < 3; i++)
    pthread_join(threads[i], 0);
}
