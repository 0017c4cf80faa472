// Idle workers still look at the queue whenever they wake up.
// RUN: %twins %s %check_cxx

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <vector>

std::mutex mutex;
std::condition_variable more, idle;
std::deque<int> jobs;
int started;

void work() {
  std::unique_lock lock(mutex);
  for (;;) {
    ++started;
    idle.notify_all();
    more.wait(lock, [] { return !jobs.empty(); });
    jobs.pop_front();
  }
}

int main(int count, char **) {
  for (int i = 0; i < count; ++i)
    std::thread(work).detach();
  std::unique_lock lock(mutex);
  idle.wait(lock, [&] { return started == count; });
#ifdef SLIP
  lock.unlock();
#endif
  jobs.push_back(1); // RACE
  more.notify_one();
}
