// RUN: %check_cxx %s 2>&1 | count 0
// RUN: %verify_cxx -DSLIP %s

#include <atomic>
#include <condition_variable>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <queue>
#include <thread>
#include <vector>

class Pool {
  std::mutex mutex;
  std::condition_variable changed;
  std::queue<std::function<void()>> jobs;
  int unfinished = 0;
  bool stopping = false;
  std::vector<std::thread> workers;

  void run() {
    for (;;) {
      std::unique_lock guard(mutex);
      changed.wait(guard, [this] { return stopping || !jobs.empty(); });
      if (jobs.empty())
        return;
      auto job = std::move(jobs.front());
      jobs.pop();
      guard.unlock();
      job();
      guard.lock();
      --unfinished;
      changed.notify_all();
    }
  }

public:
  Pool() {
    for (int i = 0; i < 4; ++i)
      workers.emplace_back(&Pool::run, this);
  }
  ~Pool() {
    {
      std::lock_guard guard(mutex);
      stopping = true;
    }
    changed.notify_all();
    for (auto &worker : workers)
      worker.join();
  }
  void post(std::function<void()> job) {
    std::lock_guard guard(mutex);
    jobs.push(std::move(job));
    ++unfinished;
    changed.notify_all();
  }
  void wait() {
    std::unique_lock guard(mutex);
    changed.wait(guard, [this] { return unfinished == 0; });
  }
};

int factor, answer, calls;

int pooled() {
  std::vector<int> squares(8);
  Pool pool;
  for (int i = 0; i < 8; ++i)
    pool.post([&squares, i] {
      squares[i] = i * i;
#ifdef SLIP
      ++calls; // expected-warning {{data race on 'calls'}}
#endif
    });
  factor = 6;
  pool.post([] { answer = factor * 7; }); // expected-warning {{data race on 'answer'}}
#ifndef SLIP
  pool.wait();
#endif
  return answer;
}

struct Message { int text = 0; };
struct Mailbox {
  std::mutex mutex;
  std::vector<std::unique_ptr<Message>> letters;
};

void batches() {
  Mailbox box;
  std::jthread reader([&] {
    for (int round = 0; round < 9; ++round) {
      std::vector<std::unique_ptr<Message>> batch;
      {
        std::lock_guard guard(box.mutex);
        batch.swap(box.letters);
      }
      for (auto &letter : batch)
        letter->text++; // expected-warning {{data race on 'Message::text'}}
    } // expected-warning {{free with no lock held}}
  });
  for (int i = 0; i < 9; ++i) {
    auto letter = std::make_unique<Message>();
    Message *kept = letter.get();
    kept->text = i;
    {
      std::lock_guard guard(box.mutex);
      box.letters.push_back(std::move(letter));
    }
#ifdef SLIP
    (void)+kept->text;
#endif
  }
}

void flags() {
#ifdef SLIP
  std::vector<bool> done(4);
#else
  std::vector<char> done(4);
#endif
  std::vector<std::thread> threads;
  for (int i = 0; i < 4; ++i)
    threads.emplace_back([&done, i] { done[i] = true; }); // expected-warning {{data race on 'done'}}
  for (auto &thread : threads)
    thread.join();
}

long sum(const int *from, int count) {
  if (count < 2)
    return *from;
  long left = 0;
  auto half = std::async([&] { left = sum(from, count / 2); }); // expected-warning {{data race on 'left'}}
  long right = sum(from + count / 2, count - count / 2);
#ifndef SLIP
  half.wait();
#endif
  return left + right;
}

int main() {
  int numbers[8] = {};
  batches();
  flags();
  return sum(numbers, 8) + pooled();
}
