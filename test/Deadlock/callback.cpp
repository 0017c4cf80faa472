// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %s 2>&1 | count 0
#include <functional>
#include <mutex>
#include <thread>

struct Source {
  std::mutex mutex;
  std::function<void()> listener;
  void fire() {
    std::unique_lock<std::mutex> hold(mutex);
#ifdef FIXED
    hold.unlock();
#endif
    listener();
  }
  void poll() {
    std::lock_guard<std::mutex> hold(mutex); // expected-warning {{deadlock}}
  }
};

int main() {
  Source source;
  std::mutex view;
  source.listener = [&] { std::lock_guard<std::mutex> hold(view); };
  std::jthread other([&] { source.fire(); });
  std::lock_guard<std::mutex> hold(view);
  source.poll();
}
