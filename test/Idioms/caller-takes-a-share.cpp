// RUN: %twins %s %check_cxx

#include <thread>
#include <vector>

int main() {
  const int n = 64, T = 4;
  std::vector<std::vector<double>> a(n, std::vector<double>(n, 1)),
      c(n, std::vector<double>(n));
  double norm = 0;
  auto f = [&](int t) {
    for (int i = t; i < n; i += T)
      for (int j = 0; j < n; j++) {
        double s = 0;
        for (int k = 0; k < n; k++)
          s += a[i][k] * a[k][j];
        c[i][j] = s;
#ifdef SLIP
        norm += s; // RACE
#endif
      }
  };
  std::vector<std::thread> ts;
  for (int t = 1; t < T; t++)
    ts.emplace_back(f, t);
  f(0);
  for (auto &t : ts)
    t.join();
  return c[0][0] + norm;
}
