// The client uses a class through its public members, inherited ones too.
// RUN: %verify_cxx %s
// RUN: %verify_cxx -DFIXED %s
#ifdef FIXED
// expected-no-diagnostics
#endif
#include <mutex>
#include <thread>

class Counter {
public:
#ifdef FIXED
  int count() const {
    std::lock_guard<std::mutex> hold(mutex);
    return value;
  }
#else
  int count() const { return value; } // expected-warning {{data race on 'Counter::value'}}
#endif

protected:
  Counter() {}
  void bump() { ++value; }
  mutable std::mutex mutex;

private:
  int value = 0;
};

class Ticker : public Counter {
public:
  explicit Ticker(int rounds) : rounds(rounds) {}
  ~Ticker() { rounds = 0; }
  void start() { thread = std::thread([this] { run(); }); }
  void wait() { thread.join(); }
  // Public, but meant for the thread.
  void run() {
    for (; rounds > 0; --rounds) {
      std::lock_guard<std::mutex> hold(mutex);
      bump();
    }
  }

private:
  int rounds;
  std::thread thread;
};
