// RUN: %twins %s %check_cxx

#include <future>
#include <vector>

class Index {
public:
  void rebuild() {
    finish();
    job = std::async(std::launch::async, [this] { words.push_back(1); });
  }

  size_t size() {
#ifndef SLIP
    finish();
#endif
    return words.size(); // RACE
  }

private:
  void finish() {
    if (job.valid())
      job.wait();
  }

  std::vector<int> words;
  std::future<void> job;
};

int main() {
  Index index;
  index.rebuild();
  size_t first = index.size();
  index.rebuild();
  return first == index.size();
}
