// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
#include <latch>
#include <thread>

#ifdef FIXED
std::latch done(2);
#else
std::latch done(1);
#endif
int left;

int main() {
  std::jthread one([] {
    left = 1; // expected-warning {{data race on 'left'}}
    done.count_down();
  });
  std::jthread two([] { done.count_down(); });
  done.wait();
  return left;
}
