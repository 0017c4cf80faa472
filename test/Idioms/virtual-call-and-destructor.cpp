// RUN: %twins %s %check_cxx

#include <atomic>
#include <chrono>
#include <memory>
#include <thread>
#include <vector>

struct Base {
  std::atomic<bool> stop{false};
  std::thread t;
  virtual void tick() = 0;

  void start() {
    t = std::thread([this] {
      while (!stop)
        tick();
    });
  }

  void halt() {
    stop = true;
    if (t.joinable())
      t.join();
  }

  virtual ~Base() { halt(); }
};

struct D : Base {
  std::vector<int> v;

  void tick() override { v.push_back(1); } // RACE
#ifndef SLIP
  ~D() { halt(); }
#endif
};

int main() {
  std::unique_ptr<Base> p = std::make_unique<D>();
  p->start();
  std::this_thread::sleep_for(std::chrono::milliseconds(1));
}
