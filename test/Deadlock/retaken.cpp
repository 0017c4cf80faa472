// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %s 2>&1 | count 0
// It takes no second thread, and no main.
#include <mutex>

class Stack {
public:
  bool empty() const {
    std::lock_guard hold(mutex); // expected-warning {{which it holds already}}
    return size == 0;
  }
  void pop() {
    std::lock_guard hold(mutex); // expected-note {{is taken here}}
    if (!empty())
      --size;
  }

private:
#ifdef FIXED
  mutable std::recursive_mutex mutex;
#else
  mutable std::mutex mutex;
#endif
  int size = 0;
};

void drain(Stack &stack) { stack.pop(); }
