// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %s 2>&1 | count 0
#include <mutex>

std::mutex mutex;

int main() {
  bool taken = mutex.try_lock();
#ifdef FIXED
  if (taken)
#endif
    mutex.unlock(); // expected-warning {{'mutex' is released when it is not held}}
  return taken;
}
