// RUN: %twins %s %check_cxx

#include <mutex>
#include <thread>
#include <vector>

template <class T> class Guarded {
  T v;
  std::mutex m;

public:
  struct Ref {
    std::unique_lock<std::mutex> l;
    T *p;

    T *operator->() { return p; }

    T &operator*() { return *p; }
  };

  Ref lock() { return {std::unique_lock(m), &v}; }

  template <class F> auto with(F f) {
    std::lock_guard g(m);
    return f(v);
  }
};

int main() {
  Guarded<std::vector<int>> g;
  std::thread t([&] {
    g.lock()->push_back(1);
    g.with([](auto &v) {
      v.push_back(2);
      return 0;
    });
  });
#ifdef SLIP
  auto &r = *g.lock();
  r.push_back(3); // RACE
#else
  {
    auto r = g.lock();
    r->push_back(3);
  }
#endif
  t.join();
}
