// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %s 2>&1 | count 0
#include <mutex>
#include <thread>

struct Service {
  std::mutex mutex;
  bool stopping = false;
  std::thread worker{[this] { run(); }};

  void run() {
    for (;;) {
      std::lock_guard<std::mutex> hold(mutex);
      if (stopping)
        return;
    }
  }
  ~Service() {
    std::unique_lock<std::mutex> hold(mutex);
    stopping = true;
#ifdef FIXED
    hold.unlock();
#endif
    worker.join(); // expected-warning {{to end while holding 'Service::mutex'}}
  }
};

int main() { Service service; }
