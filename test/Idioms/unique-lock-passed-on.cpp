// RUN: %twins %s %check_cxx

#include <future>
#include <iostream>
#include <list>
#include <mutex>

class Store {
  std::mutex m;
  std::list<int> items;
  int n = 0;

  std::unique_lock<std::mutex> acquire() { return std::unique_lock(m); }

  void slow(std::unique_lock<std::mutex> l) {
    int k = n;
    l.unlock();
    std::cout << k;
#ifndef SLIP
    l.lock();
#endif
    items.push_back(k); // RACE
  }

public:
  void add() {
    auto l = acquire();
    ++n;
    slow(std::move(l));
  }

  bool tryAdd() {
    std::unique_lock l(m, std::defer_lock);
    if (!l.try_lock())
      return false;
    items.push_back(0);
    return true;
  }
};

int main() {
  Store s;
  auto f = std::async(std::launch::async, [&] { s.add(); });
  s.tryAdd();
  s.add();
  f.wait();
}
