// Two threads run each function. The line with a warning is outside the lock,
// and its twin, on another variable, is inside.

#include <atomic>
#include <condition_variable>
#include <list>
#include <map>
#include <mutex>
#include <shared_mutex>
#include <string>
#include <thread>
#include <vector>

std::mutex first, second;
std::shared_mutex shared;
std::condition_variable changed;
int held, both, read_only;

int after_scope;
void scope() {
  {
    std::lock_guard<std::mutex> guard(first);
    ++held;
  }
  ++after_scope; // expected-warning {{data race on 'after_scope'}}
}

int unnamed;
void temporary() {
  std::lock_guard<std::mutex>{first};
  ++unnamed; // expected-warning {{data race on 'unnamed'}}
}

int deferred, unlocked;
void modes() {
  std::unique_lock<std::mutex> lock(first, std::defer_lock);
  ++deferred; // expected-warning {{data race on 'deferred'}}
  lock.lock();
  ++held;
  std::unique_lock<std::mutex> moved = std::move(lock);
  ++held;
  moved.unlock();
  ++unlocked; // expected-warning {{data race on 'unlocked'}}
}

int failed;
void attempt() {
  std::unique_lock<std::mutex> lock(first, std::try_to_lock);
  if (lock)
    ++held;
  else
    ++failed; // expected-warning {{data race on 'failed'}}
}

void together() {
  {
    std::scoped_lock lock(first, second);
    ++both;
  }
  std::lock(second, first);
  std::lock_guard<std::mutex> one(first, std::adopt_lock);
  std::lock_guard<std::mutex> two(second, std::adopt_lock);
  ++both;
}

std::map<int, int> table, looked_up;
void reader() {
  std::shared_lock<std::shared_mutex> lock(shared);
  table[1]; // expected-warning {{data race on 'table'}}
  if (looked_up.find(1) != looked_up.end())
    (void)looked_up.at(read_only);
}

void waiter() {
  std::unique_lock<std::mutex> lock(first);
  changed.wait(lock, [] { return ++held > 1; });
}

int caught;
void thrower() {
  std::lock_guard<std::mutex> guard(first);
  if (++held)
    throw 1;
}
void unwinding() {
  try {
    thrower();
  } catch (int) {
    ++caught; // expected-warning {{data race on 'caught'}}
  }
}

class Spin {
  std::atomic_flag flag;

public:
  void lock() {
    while (flag.test_and_set(std::memory_order_acquire)) {
    }
  }
  void unlock() { flag.clear(std::memory_order_release); }
} spin;
int spun;
void lockable() {
  std::lock_guard<Spin> guard(spin);
  ++spun;
}

std::once_flag flag;
int once, twice;
void lazily() {
  std::call_once(flag, [] { once = 1; });
  static int local = ++twice;
  (void)(once + local);
}

std::string text, constant = "constant";
std::vector<bool> bits(2);
std::atomic<int> counter;
void objects() {
  text += constant; // expected-warning {{data race on 'text'}}
  bits[counter++ % 2] = true; // expected-warning {{data race on 'bits'}}
}

template <void (*Function)()> void run_twice() {
  std::thread other(Function);
  Function();
  other.join();
}

int main() {
  run_twice<scope>();
  run_twice<temporary>();
  run_twice<modes>();
  run_twice<attempt>();
  run_twice<together>();
  run_twice<reader>();
  run_twice<waiter>();
  run_twice<unwinding>();
  run_twice<lockable>();
  run_twice<lazily>();
  run_twice<objects>();
}
