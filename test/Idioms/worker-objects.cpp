// RUN: %twins %s %check_cxx

#include <thread>
#include <vector>

struct Worker {
  int id;
  long sum = 0;
  std::vector<int> in;
  std::thread t;

  void start() { t = std::thread(&Worker::run, this); }

  void run() {
    for (int x : in)
      sum += x;
  }
};

int main() {
  std::vector<Worker> ws(4);
  for (auto &w : ws) {
    w.in.assign(9, 1);
    w.start();
  }
  long s = 0;
  for (auto &w : ws) {
#ifdef SLIP
    s += w.sum; // RACE
#endif
    w.t.join();
    s += w.sum;
  }
  return s;
}
