// RUN: %twins %s %check_cxx

#include <condition_variable>
#include <functional>
#include <future>
#include <map>
#include <mutex>
#include <queue>
#include <thread>

class Actor {
  std::mutex m;
  std::condition_variable cv;
  std::queue<std::function<void()>> q;
  bool done = false;
  std::map<int, int> state;
  std::thread t;

  void loop() {
    while (true) {
      std::unique_lock l(m);
      while (q.empty() && !done)
        cv.wait(l);
      if (q.empty())
        break;
      auto f = std::move(q.front());
      q.pop();
      l.unlock();
      f();
    }
  }

  void send(std::function<void()> f) {
    std::lock_guard g(m);
    q.push(std::move(f));
    cv.notify_one();
  }

public:
  Actor() { t = std::thread(&Actor::loop, this); }

  ~Actor() {
    send([this] {
      std::lock_guard g(m);
      done = true;
    });
    t.join();
  }

  void put(int k, int v) {
    send([=, this] { state[k] = v; });
  }

  int size() {
#ifdef SLIP
    return state.size(); // RACE
#else
    std::promise<int> p;
    auto f = p.get_future();
    send([&] { p.set_value(state.size()); });
    return f.get();
#endif
  }
};

int main() {
  Actor a;
  a.put(1, 2);
  a.put(2, 2);
  return a.size();
}
