// RUN: %check_cxx %s 2>&1 | count 0
// RUN: %verify_cxx -DSLIP %s

#include <atomic>
#include <memory>
#include <mutex>
#include <thread>

class Ticker {
  std::mutex mutex;
#ifdef SLIP
  std::jthread thread{[this] { tick(); }};
  int ticks = 0; // expected-warning {{data race on 'Ticker::ticks'}}
#else
  int ticks = 0;
  std::jthread thread{[this] { tick(); }};
#endif
  void tick() {
    std::lock_guard guard(mutex);
    if (ticks < 9)
      ++ticks;
  }

public:
  ~Ticker() { std::lock_guard guard(mutex); }
};

struct Runner {
  std::thread thread;
  virtual void step() {}
  void start() { thread = std::thread([this] { step(); }); }
  virtual ~Runner() {
    if (thread.joinable())
      thread.join();
  }
};
struct Stepper : Runner {
  void step() override {}
#ifndef SLIP
  ~Stepper() { thread.join(); }
#endif
};

void scope() {
  std::thread reader;
  {
    int local = 0;
    reader = std::thread([&local] { return +local; });
#ifndef SLIP
    reader.join();
#endif
  } // expected-warning {{data race on 'local': end of its scope}}
  if (reader.joinable())
    reader.join();
}

struct JoinGuard {
  std::thread &thread;
  ~JoinGuard() { thread.join(); }
};
int guarded;
void joinGuard() {
  std::thread thread([] { return +guarded; });
  {
    JoinGuard guard{thread};
#ifdef SLIP
    guarded = 1; // expected-warning {{data race on 'guarded'}}
#endif
  }
  guarded = 2;
}

void owners() {
  auto text = std::make_shared<int>(1);
#ifdef SLIP
  std::jthread reader([&text] { return *std::shared_ptr(text); });
#else
  std::jthread reader([text] { return *std::shared_ptr(text); });
#endif
  text = std::make_shared<int>(2); // expected-warning {{data race on 'text'}}
}

int main() {
  Ticker ticker;
  {
    Stepper stepper;
    stepper.start();
  } // expected-warning {{destruction with no lock held}}
  scope();
  joinGuard();
  owners();
}
