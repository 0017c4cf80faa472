#include <condition_variable>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

class Pool {
  std::vector<std::thread> ws;
  std::deque<std::function<void()>> q;
  std::mutex m;
  std::condition_variable cv, idle;
  int busy = 0;
  bool stop = false;

public:
  explicit Pool(int n) {
    while (n--)
      ws.emplace_back([this] {
        for (;;) {
          std::function<void()> f;
          {
            std::unique_lock l(m);
            cv.wait(l, [this] { return stop || !q.empty(); });
            if (q.empty())
              return;
            f = std::move(q.front());
            q.pop_front();
            ++busy;
          }
          f();
          {
            std::lock_guard g(m);
            if (--busy == 0 && q.empty())
              idle.notify_all();
          }
        }
      });
  }

  void post(std::function<void()> f) {
    {
      std::lock_guard g(m);
      q.push_back(std::move(f));
    }
    cv.notify_one();
  }

  template <class F> auto submit(F f) {
    auto t =
        std::make_shared<std::packaged_task<decltype(f())()>>(std::move(f));
    auto r = t->get_future();
    post([t] { (*t)(); });
    return r;
  }

  void wait() {
    std::unique_lock l(m);
    idle.wait(l, [this] { return q.empty() && !busy; });
  }

  ~Pool() {
    {
      std::lock_guard g(m);
      stop = true;
    }
    cv.notify_all();
    for (auto &w : ws)
      w.join();
  }
};
