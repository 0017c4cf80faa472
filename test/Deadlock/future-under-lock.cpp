// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %s 2>&1 | count 0
#include <future>
#include <mutex>
#include <thread>

std::mutex mutex;

int main() {
  std::promise<void> done;
  std::future<void> result = done.get_future();
  std::jthread worker([&] {
    mutex.lock();
    mutex.unlock();
    done.set_value();
  });
  std::unique_lock<std::mutex> hold(mutex);
#ifdef FIXED
  hold.unlock();
#endif
  result.wait(); // expected-warning {{while holding 'mutex'}}
}
