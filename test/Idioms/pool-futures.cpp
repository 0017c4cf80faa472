// RUN: %twins %s %check_cxx

#include "Inputs/pool.h"
#include <iostream>
#include <string>

int main() {
  Pool p(4);
  std::vector<std::future<int>> fs;
  std::vector<std::string> out(8);
  int hits = 0;
  std::mutex hm;
  for (int i = 0; i < 8; i++)
    fs.push_back(p.submit([&, i] {
      out[i] = std::to_string(i);
#ifndef SLIP
      std::lock_guard g(hm);
#endif
      ++hits; // RACE
      return i;
    }));
  int s = 0;
  for (auto &f : fs)
    s += f.get();
  for (auto &o : out)
    std::cout << o;
  return s + hits;
}
