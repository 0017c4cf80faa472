// RUN: %twins %s %check_cxx

#include <memory>
#include <mutex>
#include <thread>

struct S {
  std::unique_ptr<std::jthread[]> ts;
  std::thread one;
  int n = 0, k = 0;
  std::mutex m;

  void start(int c) {
    ts = std::make_unique<std::jthread[]>(c);
    for (int i = 0; i < c; i++)
      ts[i] = std::jthread([this] {
#ifndef SLIP
        std::lock_guard g(m);
#endif
        ++n; // RACE
      });
  }
};

int main(int c, char **) {
  S s;
  s.start(c);
}
