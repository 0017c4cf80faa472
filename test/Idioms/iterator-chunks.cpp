// RUN: %twins %s %check_cxx

#include <algorithm>
#include <thread>
#include <vector>

int main() {
  std::vector<int> v(100);
  std::vector<std::thread> ts;
  auto b = v.begin();
  std::vector<long> sums(4);
  for (int i = 0; i < 4; i++) {
    auto e = b + 25;
#ifdef SLIP
    ts.emplace_back([&v, &s = sums[i]] {
      std::sort(v.begin(), v.end()); // RACE
      s = v[0];
    });
#else
    ts.emplace_back([b, e, &s = sums[i]] {
      std::sort(b, e);
      s = *b;
    });
#endif
    b = e;
  }
  for (auto &t : ts)
    t.join();
  return sums[0];
}
