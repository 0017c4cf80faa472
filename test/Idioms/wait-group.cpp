// RUN: %twins %s %check_cxx

#include <array>
#include <condition_variable>
#include <iostream>
#include <mutex>
#include <string>
#include <thread>

class WaitGroup {
  std::mutex m;
  std::condition_variable cv;
  int n = 0;

public:
  void add() {
    std::lock_guard g(m);
    ++n;
  }

  void done() {
    std::lock_guard g(m);
    if (--n == 0)
      cv.notify_all();
  }

  void wait() {
    std::unique_lock l(m);
    cv.wait(l, [&] { return n == 0; });
  }
};

int main() {
  WaitGroup wg;
  std::array<std::string, 4> out;
  for (int i = 0; i < 4; i++) {
    wg.add();
    std::thread([&, i] {
#ifdef SLIP
      wg.done();
      out[i] = "x"; // RACE
#else
      out[i] = "x";
      wg.done();
#endif
    }).detach();
  }
  wg.wait();
  for (auto &s : out)
    std::cout << s;
}
