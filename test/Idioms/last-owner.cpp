// RUN: %twins %s %check_cxx

#include <chrono>
#include <iostream>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

struct Session : std::enable_shared_from_this<Session> {
  std::string log;
  const int id;
  std::mutex m;

  explicit Session(int i) : id(i) {}

  ~Session() { std::cout << log; }

  void go() {
    std::thread([self = shared_from_this()] {
#ifndef SLIP
      std::lock_guard g(self->m);
#endif
      self->log += std::to_string(self->id); // RACE
    }).detach();
  }
};

int main() {
  for (int i = 0; i < 3; i++) {
    auto s = std::make_shared<Session>(i);
    s->go();
    s->go();
  }
  std::this_thread::sleep_for(std::chrono::seconds(1));
}
