// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
#include <latch>
#include <mutex>
#include <thread>
#include <vector>

constexpr int Team = 8;
std::latch done(Team);
std::mutex mutex;
int total;

int main() {
  std::vector<std::jthread> team;
  for (int i = 0; i < Team; i++)
    team.emplace_back([] {
#ifndef FIXED
      done.count_down();
#endif
      {
        std::lock_guard<std::mutex> hold(mutex);
        total++;
      }
#ifdef FIXED
      done.count_down();
#endif
    });
  done.wait();
  return total; // expected-warning {{data race on 'total'}}
}
