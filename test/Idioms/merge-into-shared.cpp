// RUN: %twins %s %check_cxx

#include <algorithm>
#include <iterator>
#include <mutex>
#include <thread>
#include <vector>

static std::mutex mutex;
static std::vector<int> all;

static void collect(int seed) {
  std::vector<int> odd, even;
  std::fill_n(std::back_inserter(odd), 4, seed);
  std::fill_n(std::back_inserter(even), 4, seed + 1);
#ifndef SLIP
  std::lock_guard<std::mutex> guard(mutex);
#endif
  auto out = std::back_inserter(all);
  std::merge(odd.begin(), odd.end(), even.begin(), even.end(), out); // RACE
}

int main() {
  std::thread a(collect, 1), b(collect, 3);
  a.join();
  b.join();
}
