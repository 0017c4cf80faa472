// RUN: %twins %s %check_cxx

#include <algorithm>
#include <thread>
#include <vector>

template <class F> void pfor(size_t n, F f) {
  unsigned T = std::max(1u, std::thread::hardware_concurrency());
  std::vector<std::thread> ts;
  size_t c = (n + T - 1) / T;
  for (size_t b = 0; b < n; b += c)
    ts.emplace_back([=, &f] {
      for (size_t i = b; i < std::min(n, b + c); i++)
        f(i);
    });
  for (auto &t : ts)
    t.join();
}

int main() {
  std::vector<double> x(99, 1), y(99);
  std::vector<size_t> big;
  pfor(x.size(), [&](size_t i) { y[i] = x[i] * 2; });
  pfor(x.size(), [&](size_t i) {
    x[i] = i ? y[i - 1] : 0;
#ifdef SLIP
    if (x[i] > 1)
      big.push_back(i); // RACE
#endif
  });
  return x[0] + big.size();
}
