// RUN: %twins %s %check_cxx

#include <iostream>
#include <mutex>
#include <string>
#include <thread>
#include <unordered_map>

class Reg {
  std::mutex m;
  std::unordered_map<int, std::string> names;

public:
  void set(int k, std::string v) {
    std::lock_guard g(m);
    names[k] = std::move(v);
  }
#ifdef SLIP
  const std::string &
#else
  std::string
#endif
  get(int k) {
    std::lock_guard g(m);
    return names[k];
  }
};

int main() {
  Reg r;
  r.set(1, "a");
  std::thread t([&] { r.set(1, "bb"); });
  const auto &n = r.get(1);
  std::cout << n; // RACE
  t.join();
}
