// RUN: %twins %s %check_cxx

#include <thread>
#include <vector>

class Joiner {
  std::vector<std::thread> &ts;

public:
  explicit Joiner(std::vector<std::thread> &t) : ts(t) {}

  ~Joiner() {
    for (auto &t : ts)
      if (t.joinable())
        t.join();
  }
};

long psum(const std::vector<int> &v, unsigned n) {
  std::vector<long> part(n);
  std::vector<std::thread> ts;
  long r = 0;
  size_t c = v.size() / n;
  {
    Joiner j(ts);
    for (unsigned i = 0; i < n; i++)
      ts.emplace_back([&, i] {
        for (size_t k = i * c; k < (i + 1) * c; k++)
          part[i] += v[k];
      });
#ifdef SLIP
    for (long p : part) // RACE
      r += p;
#endif
  }
  for (long p : part)
    r += p;
  return r;
}

int main() {
  std::vector<int> v(100, 1);
  return psum(v, 4) + psum(v, 2);
}
