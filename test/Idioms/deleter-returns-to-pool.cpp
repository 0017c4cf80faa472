// RUN: %twins %s %check_cxx

#include <memory>
#include <mutex>
#include <thread>
#include <vector>

struct Buffer {
  int used = 0;
};

class Pool {
public:
  std::shared_ptr<Buffer> get() {
    std::lock_guard<std::mutex> guard(mutex);
    Buffer *buffer;
    if (spare.empty()) {
      buffer = new Buffer;
    } else {
      buffer = spare.back();
      spare.pop_back();
    }
    return std::shared_ptr<Buffer>(buffer, [this](Buffer *done) {
#ifndef SLIP
      std::lock_guard<std::mutex> guard(mutex);
#endif
      spare.push_back(done); // RACE
    });
  }

private:
  std::mutex mutex;
  std::vector<Buffer *> spare;
};

int main() {
  Pool pool;
  auto work = [&] {
    for (int i = 0; i < 100; ++i)
      pool.get()->used = i;
  };
  std::thread a(work), b(work);
  a.join();
  b.join();
}
