// RUN: %twins %s %check_cxx

#include <memory>
#include <thread>
#include <vector>

struct Worker {
  void start() {
    thread = std::thread([this] { ++done; });
  }

  std::thread thread;
  int done = 0;
};

int main() {
  std::vector<std::unique_ptr<Worker>> workers;
  workers.push_back(std::make_unique<Worker>());
  workers.push_back(std::make_unique<Worker>());
  for (auto &w : workers)
    w->start();
  int total = 0;
#ifdef SLIP
  for (auto &w : workers)
    total += w->done; // RACE
#endif
  for (auto &w : workers)
    w->thread.join();
  for (auto &w : workers)
    total += w->done;
  return total;
}
