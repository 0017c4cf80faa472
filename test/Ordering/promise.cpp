// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
#include <future>
#include <thread>

int answer;

int main() {
  std::promise<void> promise;
  std::future<void> future = promise.get_future();
  std::jthread worker([&] {
#ifndef FIXED
    promise.set_value();
#endif
    answer = 42; // expected-warning {{data race on 'answer'}}
#ifdef FIXED
    promise.set_value();
#endif
  });
  future.get();
  return answer;
}
