// RUN: %twins %s %check_cxx

#include <mutex>
#include <thread>

static std::mutex mutex;
static bool started;
static int rounds;

static void wake() {
  std::lock_guard<std::mutex> hold(mutex);
  if (!started) {
    started = true;
    std::thread([] { ++rounds; }).detach(); // RACE
  }
#ifdef SLIP
  started = false;
#endif
}

int main() {
  std::jthread other(wake);
  wake();
}
