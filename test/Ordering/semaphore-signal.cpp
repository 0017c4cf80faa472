// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
#include <semaphore>
#include <thread>

#ifdef FIXED
std::counting_semaphore<2> done(0);
#else
std::counting_semaphore<2> done(1);
#endif
int left, right;

int main() {
  std::jthread one([] {
    left = 1; // expected-warning {{data race on 'left'}}
    done.release();
  });
  std::jthread two([] {
    right = 1; // expected-warning {{data race on 'right'}}
    done.release();
  });
  done.acquire();
  done.acquire();
  return left + right;
}
