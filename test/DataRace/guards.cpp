// RUN: %check_cxx %s 2>&1 | count 0
// RUN: %verify_cxx -DSLIP %s

#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <vector>

template <class F> void twice(F f) {
  std::jthread a(f), b(f);
}

class Counter {
  mutable std::mutex mutex;
  int count = 0, peak = 0, moved = 0, relocked = 0;
  std::vector<int> log;
  std::unique_lock<std::mutex> hold() { return std::unique_lock(mutex); }

public:
  void add() {
    std::lock_guard guard(mutex);
    ++count;
    log.push_back(count);
  }
  int get() const {
#ifndef SLIP
    std::lock_guard guard(mutex);
#endif
    return count; // expected-warning {{data race on 'Counter::count'}}
  }
  void raise() {
#ifdef SLIP
    std::lock_guard<std::mutex>{mutex}; // expected-note {{this guard has no name}}
#else
    std::lock_guard<std::mutex> guard{mutex};
#endif
    ++peak; // expected-warning {{data race on 'Counter::peak'}}
  }
  void move() {
    auto first = hold();
    auto second = std::move(first);
    ++moved;
    second.unlock();
#ifdef SLIP
    --moved; // expected-warning {{data race on 'Counter::moved'}}
#endif
  }
  void relock() {
    std::unique_lock guard(mutex, std::defer_lock);
#ifdef SLIP
    --relocked; // expected-warning {{data race on 'Counter::relocked'}}
#endif
    guard.lock();
    ++relocked;
    guard.unlock();
    guard.lock();
    ++relocked;
  }
#ifdef SLIP
  const std::vector<int> &history() const {
#else
  std::vector<int> history() const {
#endif
    std::lock_guard guard(mutex);
    return log;
  }
};

class Registry {
  std::shared_mutex mutex;
  std::map<int, int> names;

public:
  int find(int key) {
    std::shared_lock guard(mutex);
#ifdef SLIP
    return names[key]; // expected-warning {{write while holding 'Registry::mutex' for reading}}
#else
    return names.count(key) ? names.at(key) : 0;
#endif
  }
};

struct Config { int level = 1; };
Config &config() {
#ifdef SLIP
  static Config *made;
  if (!made)
    made = new Config; // expected-warning {{data race on 'made'}}
  return *made;
#else
  static Config made;
  return made;
#endif
}

std::once_flag once;
int limit;

int main() {
  Counter counter;
  Registry registry;
  twice([&] {
    counter.add();
    counter.get();
    counter.raise();
    counter.move();
    counter.relock();
    registry.find(1);
    (void)config().level;
#ifdef SLIP
    (void)+limit; // expected-warning {{data race on 'limit'}}
#endif
    std::call_once(once, [] { limit = 5; });
    return limit + counter.history().size(); // expected-warning {{data race on}}
  });
}
