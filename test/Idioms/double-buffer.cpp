// RUN: %twins %s %check_cxx

#include <atomic>
#include <iostream>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

struct Buf {
  std::string text;
  int lines = 0;
};

class Log {
  std::mutex m;
  std::unique_ptr<Buf> cur = std::make_unique<Buf>();
  std::atomic<bool> on{true};
  std::thread t;
  void run() {
    auto spare = std::make_unique<Buf>();
    while (on) {
#ifdef SLIP
      Buf *p;
      {
        std::lock_guard g(m);
        p = cur.get();
      }
#else
      {
        std::lock_guard g(m);
        std::swap(cur, spare);
      }
      Buf *p = spare.get();
#endif
      std::cout << p->text;
      p->text.clear();
      p->lines = 0; // RACE
    }
  }

public:
  Log() : t([this] { run(); }) {}
  ~Log() {
    on = false;
    t.join();
  }
  void add(const std::string &s) {
    std::lock_guard g(m);
    cur->text += s;
    cur->lines++;
  }
};

int main() {
  Log l;
  for (int i = 0; i < 9; i++)
    l.add("x");
}
