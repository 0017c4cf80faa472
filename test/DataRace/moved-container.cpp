// The elements go with a swap, so this is not free of races.
// RUN: %check_cxx %opt-verdict %s 2>&1 | grep 'verdict: race-free'
// RUN: %check_cxx %opt-verdict -DSLIP %s 2>&1 | grep 'unknown (a pointer into'

#include <thread>
#include <vector>

int main() {
  std::vector<int> first(3), second(3);
  int *element = first.data();
#ifdef SLIP
  first.swap(second);
#endif
  std::thread writer([element] { *element = 1; });
  second[0] = 2;
  writer.join();
}
