// RUN: %twins %s %check_cxx

#include <algorithm>
#include <array>
#include <functional>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <unordered_map>
#include <vector>

class Cache {
  struct Shard {
    mutable std::shared_mutex m;
    std::unordered_map<int, int> d;
  };

  std::array<Shard, 8> s;

  Shard &of(int k) { return s[std::hash<int>{}(k) % s.size()]; }

public:
  void put(int k, int v) {
    auto &x = of(k);
    std::unique_lock l(x.m);
    x.d[k] = v;
  }

  int get(int k) {
    auto &x = of(k);
    std::shared_lock l(x.m);
#ifdef SLIP
    return x.d[k]; // RACE
#else
    auto i = x.d.find(k);
    return i == x.d.end() ? 0 : i->second;
#endif
  }
};

int main() {
  Cache c;
  std::vector<std::thread> t;
  for (int i = 0; i < 4; i++)
    t.emplace_back([&c, i] {
      c.put(i, i);
      c.get(i + 1);
    });
  std::for_each(t.begin(), t.end(), std::mem_fn(&std::thread::join));
}
