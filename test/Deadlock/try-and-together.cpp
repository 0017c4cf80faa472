// RUN: %verify_cxx %s
// RUN: %check_cxx -DTRY %s 2>&1 | count 0
// RUN: %check_cxx -DLOCK %s 2>&1 | count 0
// RUN: %check_cxx -DSCOPED %s 2>&1 | count 0
#include <mutex>
#include <thread>

std::mutex a, b;

void both(std::mutex &first, std::mutex &second) {
#if defined(TRY)
  std::lock_guard<std::mutex> outer(first);
  std::unique_lock<std::mutex> inner(second, std::try_to_lock);
#elif defined(LOCK)
  std::lock(first, second);
  first.unlock();
  second.unlock();
#elif defined(SCOPED)
  std::scoped_lock all(first, second);
#else
  std::scoped_lock outer(first);
  std::scoped_lock inner(second); // expected-warning {{deadlock}}
#endif
}

int main() {
  std::jthread other([] { both(a, b); });
  both(b, a);
}
