// RUN: %twins %s %check_cxx

#include <algorithm>
#include <mutex>
#include <thread>
#include <vector>

struct Player {
  int score;
};

static std::mutex mutex;
static std::vector<Player> players(10);
static int bonus;

static void rank() {
  std::lock_guard<std::mutex> guard(mutex);
  auto total = [](const Player &p) { return p.score + bonus; }; // RACE
  std::ranges::max_element(players, std::ranges::less(), total);
}

int main() {
  std::thread ranker(rank);
  {
#ifndef SLIP
    std::lock_guard<std::mutex> guard(mutex);
#endif
    bonus = 5;
  }
  ranker.join();
}
