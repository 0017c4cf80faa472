// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %s 2>&1 | count 0
// The cycle needs four threads at once; with one of them joined it is open.
#include <mutex>
#include <thread>

std::mutex a, b, c, d;

void both(std::mutex &first, std::mutex &second) {
  std::lock_guard<std::mutex> outer(first);
  std::lock_guard<std::mutex> inner(second); // expected-warning {{deadlock}}
}

int main() {
  std::jthread one([] { both(a, b); });
  std::jthread two([] { both(b, c); });
  std::jthread three([] { both(c, d); });
#ifdef FIXED
  two.join();
#endif
  both(d, a);
}
