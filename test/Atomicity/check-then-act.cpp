// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %s 2>&1 | count 0

#include <deque>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

class Queue {
public:
  bool empty() const {
    std::lock_guard<std::mutex> guard(mutex);
    return items.empty();
  }
  void push(int item) {
    std::lock_guard<std::mutex> guard(mutex);
    items.push_back(item);
  }
  int pop() {
    std::lock_guard<std::mutex> guard(mutex);
#ifdef FIXED
    if (items.empty())
      return 0;
#endif
    int item = items.front();
    items.pop_front();
    return item;
  }

private:
  mutable std::mutex mutex;
  std::deque<int> items;
};

Queue jobs;

void drain() {
  while (!jobs.empty())
    jobs.pop(); // expected-warning {{atomicity violation on 'Queue::items': this depends on a test in an earlier critical section}}
}

std::mutex mutex;
std::map<int, int> owners;
std::vector<int> history;

bool isTaken(int seat) {
  std::lock_guard<std::mutex> guard(mutex);
  if (owners.contains(seat))
    return true;
  return false;
}

void book(int seat, int guest) {
  if (isTaken(seat))
    return;
  std::lock_guard<std::mutex> guard(mutex);
#ifdef FIXED
  if (owners.contains(seat))
    return;
#endif
  owners[seat] = guest; // expected-warning {{atomicity violation on 'owners'}}
}

void record(int entry) {
  std::unique_lock<std::mutex> guard(mutex);
  std::vector<int> copy = history;
#ifndef FIXED
  guard.unlock();
#endif
  copy.push_back(entry);
#ifndef FIXED
  guard.lock();
#endif
  history = copy; // expected-warning {{atomicity violation on 'history': the value written}}
}

void work(int guest) {
  jobs.push(guest);
  drain();
  book(7, guest);
  record(guest);
}

int main() {
  std::thread other(work, 1);
  work(2);
  other.join();
}
