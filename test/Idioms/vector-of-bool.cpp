// RUN: %twins %s %check_cxx

#include <algorithm>
#include <thread>
#include <vector>

int main() {
#ifdef SLIP
  std::vector<bool> seen(8);
#else
  std::vector<char> seen(8);
#endif
  std::vector<std::thread> t;
  for (size_t i = 0; i < seen.size(); i++)
    t.emplace_back([&seen, i] { seen[i] = true; }); // RACE
  for (size_t i = 0; i < t.size(); i++)
    t[i].join();
  return std::count(seen.begin(), seen.end(), true);
}
