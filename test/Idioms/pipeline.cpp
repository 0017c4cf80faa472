// RUN: %twins %s %check_cxx

#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

struct Item {
  std::string s;
  int n = 0;
};

template <class T> struct Q {
  std::mutex m;
  std::condition_variable c;
  std::deque<T> d;

  void push(T t) {
    std::lock_guard g(m);
    d.push_back(std::move(t));
    c.notify_one();
  }

  T pop() {
    std::unique_lock l(m);
    c.wait(l, [&] { return !d.empty(); });
    T t = std::move(d.front());
    d.pop_front();
    return t;
  }
};

int main() {
  Q<std::shared_ptr<Item>> a, b;
  std::thread s1([&] {
    while (auto p = a.pop()) {
      p->s += "1";
      b.push(p);
#ifdef SLIP
      p->n++; // RACE
#endif
    }
    b.push(nullptr);
  });
  std::thread s2([&] {
    while (auto p = b.pop()) {
      p->n += p->s.size();
    }
  });
  for (int i = 0; i < 5; i++) {
    auto p = std::make_shared<Item>();
    p->s = "a";
    a.push(p);
  }
  a.push(nullptr);
  s1.join();
  s2.join();
}
