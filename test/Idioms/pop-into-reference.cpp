// RUN: %twins %s %check_cxx

#include <condition_variable>
#include <memory>
#include <mutex>
#include <queue>
#include <thread>
#include <vector>

template <typename T> class Queue {
  std::queue<T> items;
  std::mutex mutex;

public:
  void push(T item) {
    std::lock_guard hold(mutex);
    items.push(item);
  }
  bool pop(T &item) {
    std::lock_guard hold(mutex);
    if (items.empty())
      return false;
    item = items.front();
    items.pop();
    return true;
  }
};

struct Job { int steps = 0; };
Queue<Job *> jobs;
std::mutex idle;
std::condition_variable wake;
int finished;

void serve() {
  Job *job;
  bool got = jobs.pop(job);
  for (;;) {
    while (got) {
      std::unique_ptr<Job> owner(job);
      job->steps++;
#ifdef SLIP
      finished++; // RACE
#endif
      got = jobs.pop(job);
    }
    std::unique_lock hold(idle);
    wake.wait(hold, [&] { return got = jobs.pop(job); });
  }
}

int main() {
  std::vector<std::jthread> threads;
  for (int i = 0; i < 4; i++)
    threads.emplace_back(serve);
  for (int i = 0; i < 100; i++) {
    jobs.push(new Job);
    std::lock_guard hold(idle);
    wake.notify_one();
  }
}
