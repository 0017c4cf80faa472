// RUN: %twins %s %check_cxx

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

class Timer {
  std::mutex m;
  std::condition_variable cv;
  bool quit = false;
  std::function<void()> cb;
  std::chrono::milliseconds period{5};
  std::thread t;

public:
  explicit Timer(std::function<void()> f) : cb(std::move(f)) {
    t = std::thread([this] {
      std::unique_lock l(m);
      while (!cv.wait_for(l, period, [this] { return quit; })) {
        l.unlock();
        cb();
        l.lock();
      }
    });
  }

  void setPeriod(std::chrono::milliseconds p) {
#ifndef SLIP
    std::lock_guard g(m);
#endif
    period = p; // RACE
  }

  ~Timer() {
    {
      std::lock_guard g(m);
      quit = true;
    }
    cv.notify_one();
    t.join();
  }
};

int main() {
  int ticks = 0;
  {
    Timer t([&] { ++ticks; });
    t.setPeriod(std::chrono::milliseconds(1));
  }
  return ticks;
}
