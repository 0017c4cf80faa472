// RUN: %twins %s %check_cxx

#include <pthread.h>
#include <thread>
#include <vector>

struct Mutex {
  pthread_mutex_t native = PTHREAD_MUTEX_INITIALIZER;
  bool held = false;
  void lock() { pthread_mutex_lock(&native); held = true; } // RACE
  void unlock() { held = false; pthread_mutex_unlock(&native); } // RACE
};

struct Condition {
  Mutex &mutex;
  pthread_cond_t native = PTHREAD_COND_INITIALIZER;
  explicit Condition(Mutex &mutex) : mutex(mutex) {}
  void wait() {
    mutex.held = false;
    pthread_cond_wait(&native, &mutex.native);
    mutex.held = true;
  }
};

struct Gate {
  Mutex mutex;
  Condition changed;
  bool open = false;
  Gate() : changed(mutex) {}
  void pass() {
    mutex.lock();
    while (!open)
      changed.wait();
    mutex.unlock();
#ifdef SLIP
    changed.mutex.held = false;
#endif
  }
  void lift() {
    mutex.lock();
    open = true;
    pthread_cond_broadcast(&changed.native);
    mutex.unlock();
  }
};

int main() {
  for (int i = 0; i < 4; i++) {
    Gate *gate = new Gate;
    std::thread([gate] { gate->lift(); }).detach();
    gate->pass();
  }
}
