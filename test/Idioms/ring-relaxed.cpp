// RUN: %twins %s %check_cxx

#include <array>
#include <atomic>
#include <thread>

template <class T, size_t N> class Ring {
  std::array<T, N> buf;
  std::atomic<size_t> head{0}, tail{0};

public:
  bool push(const T &v) {
    size_t t = tail.load(std::memory_order_relaxed);
    size_t n = (t + 1) % N;
    if (n == head.load(std::memory_order_acquire))
      return false;
#ifdef SLIP
    buf[t] = v; // RACE
    tail.store(n, std::memory_order_relaxed);
#else
    buf[t] = v;
    tail.store(n, std::memory_order_release);
#endif
    return true;
  }

  bool pop(T &v) {
    size_t h = head.load(std::memory_order_relaxed);
    if (h == tail.load(std::memory_order_acquire))
      return false;
    v = buf[h];
    head.store((h + 1) % N, std::memory_order_release);
    return true;
  }
};

int main() {
  Ring<int, 8> r;
  long s = 0;
  std::thread c([&] {
    for (int i = 0; i < 100; i++) {
      int v;
      while (!r.pop(v))
        std::this_thread::yield();
      s += v;
    }
  });
  for (int i = 0; i < 100; i++)
    while (!r.push(i)) {
    }
  c.join();
  return s;
}
