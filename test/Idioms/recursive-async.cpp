// RUN: %twins %s %check_cxx

#include <functional>
#include <future>
#include <vector>

long sum(const int *b, const int *e, long &calls) {
  if (e - b < 10) {
    long s = 0;
    while (b != e)
      s += *b++;
#ifdef SLIP
    ++calls; // RACE
#endif
    return s;
  }
  auto m = b + (e - b) / 2;
  auto f = std::async(std::launch::async, sum, b, m, std::ref(calls));
  long r = sum(m, e, calls);
  return r + f.get();
}

int main() {
  std::vector<int> v(100, 1);
  long c = 0;
  long s = sum(v.data(), v.data() + 100, c);
  v[0] = 2;
  return s + c;
}
