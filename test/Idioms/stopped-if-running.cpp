// RUN: %twins %s %check_cxx

#include <atomic>
#include <cstdio>
#include <pthread.h>
#include <string>

class Thread {
  pthread_t id;

public:
  void start(void *(*run)(void *), void *argument) {
    if (pthread_create(&id, nullptr, run, argument))
      std::perror("thread");
  }
  void join() { pthread_join(id, nullptr); }
};

class Log {
  std::atomic<bool> running{false};
  std::string name = "log";
  Thread thread;

  static void *flush(void *self) {
    while (static_cast<Log *>(self)->running)
      std::puts(static_cast<Log *>(self)->name.c_str()); // RACE
    return nullptr;
  }

public:
  void start() {
    running = true;
    thread.start(flush, this);
  }
  void stop() {
    running = false;
#ifndef SLIP
    thread.join();
#endif
  }
  ~Log() {
    if (running)
      stop();
  }
};

int main(int count, char **) {
  for (int i = 0; i < count; i++) {
    Log log;
    log.start();
  }
}
