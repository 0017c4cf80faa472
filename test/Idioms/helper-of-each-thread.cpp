// RUN: %twins %s %check_cxx

#include <atomic>
#include <string>
#include <thread>
#include <vector>

struct Stream { std::string name; };

class Session {
  Stream &stream;
  std::atomic<bool> closed{false};
  std::thread heartbeat;

public:
  Session(Stream &stream, int interval) : stream(stream) {
    if (interval)
      heartbeat = std::thread([this] {
        while (!closed && !this->stream.name.empty()) // RACE
          std::this_thread::yield();
      });
  }
  ~Session() {
    closed = true;
    if (heartbeat.joinable())
#ifdef SLIP
      heartbeat.detach();
#else
      heartbeat.join();
#endif
  }
};

void serve(int interval) {
  for (int i = 0; i < 10; i++) {
    Stream stream;
    Session session(stream, interval);
  }
}

int main(int count, char **) {
  std::vector<std::jthread> threads;
  for (int i = 0; i < 4; i++)
    threads.emplace_back(serve, count - 1);
}
