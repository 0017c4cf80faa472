// The client gets its object from the function that makes it, gives each call a
// job of its own, and destroys the object last.
// RUN: %verify_c %s
// RUN: %verify_c -DFIXED %s
#ifdef FIXED
// expected-no-diagnostics
#endif
#include <pthread.h>
#include <stdlib.h>

struct job { struct job *next; int input; };
struct pool {
  pthread_mutex_t lock;
  pthread_t thread;
  struct job *jobs;
  int done, stopping, scratch;
};

// Not static, but only for the worker.
void pool_step(struct pool *pool) { pool->scratch++; }
// Not static, but only called under the lock.
void pool_link(struct pool *pool, struct job *job) {
  job->next = pool->jobs;
  pool->jobs = job;
}

void *pool_work(void *argument) {
  struct pool *pool = argument;
  for (int stopping = 0; !stopping; pool_step(pool)) {
    pthread_mutex_lock(&pool->lock);
    if (pool->jobs) {
      pool->done += pool->jobs->input;
      pool->jobs = pool->jobs->next;
    }
    stopping = pool->stopping;
    pthread_mutex_unlock(&pool->lock);
  }
  return 0;
}

#ifdef OUTPUT
// RUN: %verify_c -DOUTPUT %s
// RUN: %verify_c -DOUTPUT -DFIXED %s
int pool_create(struct pool **result) {
#else
struct pool *pool_create(void) {
#endif
  struct pool *pool = calloc(1, sizeof *pool);
  pthread_mutex_init(&pool->lock, 0);
  pthread_create(&pool->thread, 0, pool_work, pool);
#ifdef OUTPUT
  *result = pool;
  return 0;
#else
  return pool;
#endif
}

void job_set(struct job *job, int input) { job->input = input; }

void pool_submit(struct pool *pool, struct job *job) {
  job->next = 0;
  pthread_mutex_lock(&pool->lock);
  pool_link(pool, job);
  pthread_mutex_unlock(&pool->lock);
}

int pool_done(struct pool *pool) {
#ifdef FIXED
  pthread_mutex_lock(&pool->lock);
  int done = pool->done;
  pthread_mutex_unlock(&pool->lock);
  return done;
#else
  return pool->done; // expected-warning {{data race on 'pool::done'}}
#endif
}

void pool_close(struct pool *pool) {
  pthread_mutex_lock(&pool->lock);
  pool->stopping = 1;
  pthread_mutex_unlock(&pool->lock);
  pthread_join(pool->thread, 0);
  pthread_mutex_destroy(&pool->lock);
  free(pool);
}
