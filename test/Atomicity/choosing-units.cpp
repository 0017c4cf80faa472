// Nothing shows that `width` is meant to be atomic until it is made a unit.
//
// RUN: %check_cxx %s 2>&1 | count 0
// RUN: %verify_cxx '-DUNIT=[[clang::annotate("racecheck::unit")]]' %s
// RUN: %verify_cxx '%opt-units=Range::wid*' %s
// RUN: %verify_cxx %opt-infer-units %s
// RUN: %check_cxx %opt-infer-units -DFIXED %s 2>&1 | count 0
// RUN: %check_cxx %opt-infer-units %opt-checks=-atomicity %s 2>&1 | count 0

#include <mutex>
#include <thread>

#ifndef UNIT
#define UNIT
#endif

class Range {
public:
  UNIT int width() const {
#ifdef FIXED
    std::lock_guard<std::recursive_mutex> guard(mutex);
#endif
    int from = start();
    return end() - from; // expected-warning {{atomicity violation on 'Range::low' and 'Range::high' in 'Range::width': inconsistent reads}}
  }
  int start() const {
    std::lock_guard<std::recursive_mutex> guard(mutex);
    return low;
  }
  int end() const {
    std::lock_guard<std::recursive_mutex> guard(mutex);
    return high;
  }
  UNIT void widen(int by) {
    std::lock_guard<std::recursive_mutex> guard(mutex);
    low -= by;
    high += by;
  }

private:
  mutable std::recursive_mutex mutex;
  int low = 0, high = 0;
};

int main() {
  Range range;
  std::thread other([&] { range.widen(1); });
  int sum = range.start() + range.end() + range.width();
  other.join();
  return sum;
}
