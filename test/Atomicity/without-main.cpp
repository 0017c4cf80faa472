// A class with a mutex expects several callers, though the unit starts none.
// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %opt-infer-units %s 2>&1 | count 0
#include <mutex>

class Counter {
public:
  int get() const;
  void set(int to);
  void increment();

private:
  mutable std::mutex mutex;
  int value = 0;
};

int Counter::get() const {
  std::lock_guard<std::mutex> hold(mutex);
  return value;
}

void Counter::set(int to) {
  std::lock_guard<std::mutex> hold(mutex);
  value = to;
}

void Counter::increment() {
#ifdef FIXED
  std::lock_guard<std::mutex> hold(mutex);
  value++;
#else
  set(get() + 1); // expected-warning {{atomicity violation on 'Counter::value'}}
#endif
}
