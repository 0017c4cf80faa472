// RUN: %twins %s %check_cxx

#include <atomic>
#include <iostream>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

struct Session : std::enable_shared_from_this<Session> {
  std::string buf;
  int id;
  std::atomic<bool> open{true};
  void start() {
    std::thread([self = shared_from_this()] {
      while (self->open)
        self->buf += "x"; // RACE
    }).detach();
  }
};

int main() {
  std::mutex m;
  std::map<int, std::weak_ptr<Session>> reg;
  for (int i = 0; i < 5; i++) {
    auto s = std::make_shared<Session>();
    s->id = i;
    s->buf = "hi";
    {
      std::lock_guard g(m);
      reg[i] = s;
    }
    s->start();
  }
  for (auto &[k, w] : reg)
    if (auto s = w.lock()) {
      s->open = false;
#ifdef SLIP
      std::cout << s->buf;
#endif
    }
}
