// RUN: %twins %s %check_cxx

#include <atomic>
#include <thread>

class Ticket {
  std::atomic<unsigned> next{0}, now{0};

public:
  void lock() {
    unsigned me = next.fetch_add(1, std::memory_order_relaxed);
    while (now.load(std::memory_order_acquire) != me) {
    }
  }

  void unlock() {
    now.store(now.load(std::memory_order_relaxed) + 1,
              std::memory_order_release);
  }
};

Ticket t;
long n;

void f() {
  for (int i = 0; i < 9; i++) {
    t.lock();
    ++n;
    t.unlock();
#ifdef SLIP
    n += 2; // RACE
#endif
  }
}

int main() {
  std::thread a(f), b(f);
  f();
  a.join();
  b.join();
  return n;
}
