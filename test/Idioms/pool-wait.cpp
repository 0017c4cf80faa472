// RUN: %twins %s %check_cxx

#include "Inputs/pool.h"

int main() {
  std::vector<int> r(10);
  Pool p(4);
  for (int i = 0; i < 10; i++)
    p.post([&r, i] { r[i] = i * i; });
#ifndef SLIP
  p.wait();
#endif
  int s = 0;
  for (int x : r) // RACE
    s += x;
  return s;
}
