// RUN: %twins %s %check_cxx

#include <memory>
#include <mutex>
#include <thread>
#include <vector>

struct Account {
  std::mutex m;
  long bal = 0;
};

void xfer(Account &a, Account &b, long n) {
#ifdef SLIP
  std::lock_guard g(a.m);
#else
  std::scoped_lock g(a.m, b.m);
#endif
  a.bal -= n;
  b.bal += n; // RACE
}

int main() {
  std::vector<std::unique_ptr<Account>> A;
  for (int i = 0; i < 4; i++)
    A.push_back(std::make_unique<Account>());
  std::vector<std::jthread> ts;
  for (int i = 0; i < 4; i++)
    ts.emplace_back([&A, i] { xfer(*A[i], *A[(i + 1) % 4], 1); });
}
