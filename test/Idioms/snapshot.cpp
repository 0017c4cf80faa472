// RUN: %twins %s %check_cxx

#include <atomic>
#include <iostream>
#include <map>
#include <memory>
#include <string>
#include <thread>

struct Cfg {
  std::map<std::string, int> kv;
  int ver = 0;
};

class Holder {
  std::shared_ptr<const Cfg> cur = std::make_shared<Cfg>();

public:
  std::shared_ptr<const Cfg> get() const { return std::atomic_load(&cur); }

  void set(const std::string &k, int v) {
    auto n = std::make_shared<Cfg>(*get());
    n->kv[k] = v;
    std::atomic_store(&cur, std::shared_ptr<const Cfg>(n));
#ifdef SLIP
    n->ver++; // RACE
#endif
  }
};

int main() {
  Holder h;
  std::jthread r([&](std::stop_token st) {
    while (!st.stop_requested()) {
      auto c = h.get();
      std::cout << c->ver << c->kv.count("a");
    }
  });
  for (int i = 0; i < 5; i++)
    h.set("a", i);
}
