// RUN: %twins %s %check_cxx

#include "Inputs/pool.h"
#include <iostream>
#include <string>

int main() {
  Pool p(2);
  std::vector<int> d(100, 1);
  long total = 0;
  for (int round = 0; round < 3; round++) {
    auto f = p.submit([&] {
      for (int x : d)
        total += x;
    });
#ifdef SLIP
    d[round] = 5; // RACE
#endif
    f.get();
    d[round] = 2;
    std::cout << total;
  }
}
