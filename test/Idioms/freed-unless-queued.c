// RUN: %twins %s %check_c

#define _GNU_SOURCE
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

struct item { char *path; struct item *next; };
static struct item *items;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static void *serve(void *unused) {
  for (;;) {
    pthread_mutex_lock(&lock);
    struct item *item = items;
    if (item)
      items = item->next;
    pthread_mutex_unlock(&lock);
    if (item)
      puts(item->path); // RACE
  }
}

int main(int count, char **words) {
  pthread_t thread;
  pthread_create(&thread, 0, serve, 0);
  for (int i = 1; i < count; i++) {
    struct item *item = 0;
    char *path = malloc(100);
    snprintf(path, 100, "./%s", words[i]);
    if (words[i][0] != '.') {
      item = malloc(sizeof *item);
      item->path = path;
      pthread_mutex_lock(&lock);
      item->next = items;
      items = item;
      pthread_mutex_unlock(&lock);
    }
#ifndef SLIP
    if (!item)
#endif
      free(path);
  }
}
