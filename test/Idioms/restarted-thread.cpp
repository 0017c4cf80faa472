// RUN: %twins %s %check_cxx

#include <atomic>
#include <iostream>
#include <string>
#include <thread>

class Poller {
  std::thread t;
  std::atomic<bool> run{false};
  std::string url;
  int polls = 0;

public:
  void start(std::string u) {
    if (run)
      return;
    url = std::move(u);
    polls = 0;
    run = true;
    t = std::thread([this] {
      while (run) {
        std::cout << url;
        ++polls; // RACE
      }
    });
  }

  int stop() {
    run = false;
#ifdef SLIP
    t.detach();
#else
    if (t.joinable())
      t.join();
#endif
    return polls;
  }

  ~Poller() {
    if (run)
      stop();
  }
};

int main() {
  Poller p;
  int n = 0;
  for (auto u : {"a", "b"}) {
    p.start(u);
    n += p.stop();
  }
  return n;
}
