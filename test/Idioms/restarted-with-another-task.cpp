// RUN: %twins %s %check_cxx

#include <thread>

class Player {
public:
  ~Player() { stop(); }

  void play(int track) {
    stop();
    position = track;
    thread = std::thread([this] { ++position; });
  }

  void rewind() {
#ifdef SLIP
    position = 100; // RACE
    stop();
#else
    stop();
    position = 100;
#endif
    thread = std::thread([this] { --position; });
  }

private:
  void stop() {
    if (thread.joinable())
      thread.join();
  }

  std::thread thread;
  int position = 0;
};

int main(int argc, char **) {
  Player player;
  for (int i = 0; i < argc; ++i)
    if (i % 2)
      player.rewind();
    else
      player.play(i);
}
