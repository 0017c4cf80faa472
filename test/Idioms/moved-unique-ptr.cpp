// RUN: %twins %s %check_cxx

#include <condition_variable>
#include <memory>
#include <mutex>
#include <optional>
#include <queue>
#include <thread>
#include <vector>

struct Job {
  int id;
  std::vector<int> data;
  long sum = 0;
};

template <class T> class Chan {
  std::mutex m;
  std::condition_variable cv;
  std::queue<T> q;
  bool closed = false;

public:
  void push(T v) {
    {
      std::lock_guard g(m);
      q.push(std::move(v));
    }
    cv.notify_one();
  }

  std::optional<T> pop() {
    std::unique_lock l(m);
    cv.wait(l, [&] { return closed || !q.empty(); });
    if (q.empty())
      return std::nullopt;
    T v = std::move(q.front());
    q.pop();
    return v;
  }

  void close() {
    {
      std::lock_guard g(m);
      closed = true;
    }
    cv.notify_all();
  }
};

int main() {
  Chan<std::unique_ptr<Job>> in, out;
  std::vector<std::thread> w;
  for (int i = 0; i < 2; i++)
    w.emplace_back([&] {
      while (auto j = in.pop()) {
        for (int x : (*j)->data)
          (*j)->sum += x; // RACE
        out.push(std::move(*j));
      }
    });
  for (int i = 0; i < 10; i++) {
    auto j = std::make_unique<Job>();
    j->id = i;
    j->data.assign(5, i);
    Job *raw = j.get();
    in.push(std::move(j));
#ifdef SLIP
    raw->data.push_back(1); // RACE
#endif
  }
  long t = 0;
  for (int i = 0; i < 10; i++) {
    auto j = out.pop();
    t += (*j)->sum;
  }
  in.close();
  for (auto &x : w)
    x.join();
  return t;
}
