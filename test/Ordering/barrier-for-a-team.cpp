// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
// The team is started in a loop, and all of it meets at the barrier.
#include <barrier>
#include <thread>
#include <vector>

constexpr int Team = 8;
std::barrier<> ready(Team + 1);
int setting;

int main() {
  std::vector<std::jthread> team;
  for (int i = 0; i < Team; i++)
    team.emplace_back([] {
#ifdef FIXED
      ready.arrive_and_wait();
#endif
      int seen = setting;
#ifndef FIXED
      ready.arrive_and_wait();
#endif
      return seen;
    });
  setting = 1; // expected-warning {{data race on 'setting'}}
  ready.arrive_and_wait();
}
