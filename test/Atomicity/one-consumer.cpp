// What a lone consumer has seen in a queue stays there.
//
// RUN: %check_cxx %s 2>&1 | count 0
// RUN: %verify_cxx -DTWO %s

#include <mutex>
#include <queue>
#include <thread>

std::mutex mutex;
std::queue<int> jobs;

bool hasJob() {
  std::lock_guard<std::mutex> guard(mutex);
  return !jobs.empty();
}

void consume() {
  if (hasJob()) {
    std::lock_guard<std::mutex> guard(mutex);
    jobs.pop(); // expected-warning {{atomicity violation on 'jobs'}}
  }
}

int main() {
  std::thread consumer(consume);
  {
    std::lock_guard<std::mutex> guard(mutex);
    jobs.push(1);
  }
#ifdef TWO
  consume();
#endif
  consumer.join();
}
