// RUN: %twins %s %check_cxx

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

class Team {
  std::mutex m;
  std::condition_variable go, fin;
  int gen = 0, left = 0;
  bool stop = false;
  std::function<void(int)> fn;
  std::vector<std::thread> ts;

public:
  Team(int n) {
    for (int i = 0; i < n; i++)
      ts.emplace_back([this, i] {
        int seen = 0;
        for (;;) {
          {
            std::unique_lock l(m);
            go.wait(l, [&] { return stop || gen != seen; });
            if (stop)
              return;
            seen = gen;
          }
          fn(i);
          std::lock_guard g(m);
          if (--left == 0)
            fin.notify_one();
        }
      });
  }
  ~Team() {
    {
      std::lock_guard g(m);
      stop = true;
    }
    go.notify_all();
    for (auto &t : ts)
      t.join();
  }
  void run(std::function<void(int)> f) {
    std::unique_lock l(m);
    fn = f;
    left = ts.size();
    gen++;
    go.notify_all();
#ifndef SLIP
    fin.wait(l, [&] { return left == 0; });
#endif
  }
};

int main() {
  std::vector<long> part(4);
  Team t(4);
  long s = 0;
  for (int r = 0; r < 3; r++) {
    t.run([&](int i) { part[i] += r; }); // RACE
    for (long p : part)
      s += p; // RACE
  }
  return s;
}
