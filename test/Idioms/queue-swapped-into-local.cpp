// RUN: %twins %s %check_cxx

#include <condition_variable>
#include <iostream>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

class Logger {
  std::mutex m;
  std::condition_variable cv;
  std::vector<std::string> pending;
  bool done = false;
  size_t written = 0;
  std::thread t;

  void run() {
    for (;;) {
      std::vector<std::string> batch;
      bool stop;
      {
        std::unique_lock l(m);
        cv.wait(l, [&] { return done || !pending.empty(); });
#ifndef SLIP
        batch.swap(pending);
#endif
        stop = done;
      }
#ifdef SLIP
      batch.swap(pending); // RACE
#endif
      for (auto &s : batch) {
        s += "\n";
        std::cout << s;
        ++written;
      }
      if (stop)
        return;
    }
  }

public:
  Logger() : t([this] { run(); }) {}

  void log(std::string s) {
    {
      std::lock_guard g(m);
      pending.push_back(std::move(s));
    }
    cv.notify_one();
  }

  size_t close() {
    {
      std::lock_guard g(m);
      done = true;
    }
    cv.notify_one();
    t.join();
    return written;
  }
};

int main() {
  Logger l;
  std::vector<std::thread> v;
  for (int i = 0; i < 3; i++)
    v.emplace_back([&l, i] { l.log(std::to_string(i)); });
  for (auto &t : v)
    t.join();
  return l.close();
}
