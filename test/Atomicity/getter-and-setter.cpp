// The warning stands where the two calls meet. A reentrant lock around both
// makes them one critical section.
//
// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %s 2>&1 | count 0

#include <mutex>
#include <thread>

class Counter {
public:
  int get() const {
    std::lock_guard<std::recursive_mutex> guard(mutex);
    return value; // expected-note {{'Counter::value' is read here}}
  }
  void set(int next) {
    std::lock_guard<std::recursive_mutex> guard(mutex);
    // expected-note@+2 {{conflicting write}}
    // expected-note@+1 {{then 'Counter::value' is written here}}
    value = next;
  }
  void increment() {
#ifdef FIXED
    std::lock_guard<std::recursive_mutex> guard(mutex);
#endif
    set(get() + 1); // expected-warning {{atomicity violation on 'Counter::value'}}
  }

private:
  mutable std::recursive_mutex mutex;
  int value = 0;
};

int main() {
  Counter counter, copy;
  std::thread other([&] {
    counter.increment();
    copy.set(counter.get());
  });
  counter.increment();
  copy.set(counter.get());
  other.join();
}
