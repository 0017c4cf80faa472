// RUN: %twins %s %check_cxx

#include <memory>
#include <mutex>
#include <thread>

static std::mutex mutex;
static int open_sessions;

struct Session {
  Session() {
    std::lock_guard<std::mutex> guard(mutex);
    ++open_sessions;
  }

  ~Session() {
#ifndef SLIP
    std::lock_guard<std::mutex> guard(mutex);
#endif
    --open_sessions; // RACE
  }
};

int main() {
  std::thread server([session = std::make_shared<Session>()]() mutable {
    session.reset();
  });
  auto mine = std::make_shared<Session>();
  server.join();
}
