// RUN: %twins %s %check_cxx

#include <memory>
#include <mutex>
#include <numeric>
#include <thread>
#include <vector>

class Bus {
  std::mutex m;
  std::shared_ptr<std::vector<int>> subs = std::make_shared<std::vector<int>>();

public:
  void add(int x) {
    std::lock_guard g(m);
#ifndef SLIP
    subs = std::make_shared<std::vector<int>>(*subs);
#endif
    subs->push_back(x); // RACE
  }
  int sum() {
    std::shared_ptr<std::vector<int>> s;
    {
      std::lock_guard g(m);
      s = subs;
    }
    return std::accumulate(s->begin(), s->end(), 0);
  }
};

int main() {
  Bus b;
  std::jthread r([&] {
    for (int i = 0; i < 9; i++)
      b.sum();
  });
  for (int i = 0; i < 9; i++)
    b.add(i);
}
