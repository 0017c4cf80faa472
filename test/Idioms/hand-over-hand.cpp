// RUN: %twins %s %check_cxx

#include <memory>
#include <mutex>
#include <thread>

class List {
  struct Node {
    int v;
    std::mutex m;
    std::unique_ptr<Node> next;
  };

  Node head;

public:
  void push(int v) {
    auto n = std::make_unique<Node>();
    n->v = v;
    std::lock_guard g(head.m);
    n->next = std::move(head.next);
    head.next = std::move(n);
  }

  template <class F> void each(F f) {
    Node *cur = &head;
    std::unique_lock l(head.m);
    while (Node *n = cur->next.get()) {
      std::unique_lock nl(n->m);
      l.unlock();
#ifdef SLIP
      nl.unlock();
      f(n->v);
      nl.lock();
#else
      f(n->v);
#endif
      cur = n;
      l = std::move(nl);
    }
  }
};

int main() {
  List l;
  auto w = [&] {
    l.push(1);
    l.each([](int &v) { ++v; }); // RACE
  };
  std::thread a(w), b(w);
  a.join();
  b.join();
}
