// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %s 2>&1 | count 0
// A common outer lock rules the cycle out, unless both only share it.
#include <mutex>
#include <shared_mutex>
#include <thread>

std::shared_mutex gate;
std::mutex a, b;

int main() {
  std::jthread other([] {
    std::shared_lock<std::shared_mutex> outer(gate);
    std::lock_guard<std::mutex> first(a);
    std::lock_guard<std::mutex> second(b); // expected-warning {{deadlock}}
  });
#ifdef FIXED
  std::unique_lock<std::shared_mutex> outer(gate);
#else
  std::shared_lock<std::shared_mutex> outer(gate);
#endif
  std::lock_guard<std::mutex> first(b);
  std::lock_guard<std::mutex> second(a);
}
