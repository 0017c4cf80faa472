// RUN: %verify_c %s
// RUN: %check_c -DFIXED %s 2>&1 | count 0
#include <pthread.h>
#include <stdlib.h>

struct cache {
  pthread_mutex_t lock;
};

int main(void) {
  struct cache *cache = malloc(sizeof *cache);
  pthread_mutex_init(&cache->lock, 0);
  pthread_mutex_lock(&cache->lock); // expected-note {{is taken here}}
#ifdef FIXED
  pthread_mutex_unlock(&cache->lock);
#endif
  pthread_mutex_destroy(&cache->lock); // expected-warning {{is destroyed while it is held}}
  free(cache);
}
