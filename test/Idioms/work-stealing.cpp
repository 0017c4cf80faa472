// RUN: %twins %s %check_cxx

#include <atomic>
#include <deque>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

struct WQ {
  std::mutex m;
  std::deque<std::function<void()>> q;
  bool pop(std::function<void()> &f) {
    std::lock_guard g(m);
    if (q.empty())
      return false;
    f = std::move(q.front());
    q.pop_front();
    return true;
  }
  bool steal(std::function<void()> &f) {
#ifndef SLIP
    std::unique_lock g(m, std::try_to_lock);
    if (!g)
      return false;
#endif
    if (q.empty())
      return false;
    f = std::move(q.back());
    q.pop_back(); // RACE
    return true;
  }
  void push(std::function<void()> f) {
    std::lock_guard g(m);
    q.push_back(std::move(f));
  }
};

struct P {
  std::vector<std::unique_ptr<WQ>> qs;
  std::vector<std::thread> ts;
  std::atomic<bool> done{false};
  std::atomic<unsigned> k{0};
  P(int n) {
    for (int i = 0; i < n; i++)
      qs.push_back(std::make_unique<WQ>());
    for (int i = 0; i < n; i++)
      ts.emplace_back([this, i] {
        while (!done) {
          std::function<void()> f;
          bool ok = qs[i]->pop(f);
          for (size_t j = 0; !ok && j < qs.size(); j++)
            ok = qs[(i + j) % qs.size()]->steal(f);
          if (ok)
            f();
        }
      });
  }
  ~P() {
    done = true;
    for (auto &t : ts)
      t.join();
  }
  template <class F> auto submit(F f) {
    auto t = std::make_shared<std::packaged_task<decltype(f())()>>(f);
    auto r = t->get_future();
    qs[k++ % qs.size()]->push([t] { (*t)(); });
    return r;
  }
};

int main() {
  P p(4);
  std::vector<int> r(8);
  std::vector<std::future<void>> fs;
  for (int i = 0; i < 8; i++)
    fs.push_back(p.submit([&r, i] { r[i] = i; }));
  for (auto &f : fs)
    f.wait();
  return r[1];
}
