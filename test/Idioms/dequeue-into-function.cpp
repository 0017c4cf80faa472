// RUN: %twins %s %check_cxx

#include <functional>
#include <mutex>
#include <queue>
#include <thread>
#include <vector>

std::queue<std::function<void()>> jobs;
std::mutex mutex;

bool dequeue(std::function<void()> &job) {
  std::lock_guard hold(mutex);
  if (jobs.empty())
    return false;
  job = std::move(jobs.front());
  jobs.pop();
  return true;
}

void enqueue(std::function<void()> job) {
  std::lock_guard hold(mutex);
  jobs.push(job);
}

void serve() {
  std::function<void()> job;
  for (;;)
    if (dequeue(job))
      job();
}

int result;

int main() {
  std::vector<std::jthread> threads;
  for (int i = 0; i < 4; i++)
    threads.emplace_back(serve);
#ifdef SLIP
  for (int i = 0; i < 2; i++)
#endif
    enqueue([] { result = 42; }); // RACE
}
