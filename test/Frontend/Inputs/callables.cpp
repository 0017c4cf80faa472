// The library runs the user's code. In each case a callable writes a variable
// in another thread, beside `main`; with -DFIXED both sides take the lock.

#include <algorithm>
#include <functional>
#include <future>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <thread>
#include <tuple>
#include <variant>
#include <vector>

std::mutex mutex;
#ifdef FIXED
#define LOCKED std::lock_guard<std::mutex> guard(mutex);
#else
#define LOCKED
#endif

/// Reads the variable under the lock while `start` has a thread running.
template <class Start> void beside(int &variable, Start start) {
  auto thread = start();
  {
    std::lock_guard<std::mutex> guard(mutex);
    (void)(variable + 1);
  }
  thread.join();
}
template <class Work> void in_thread(int &variable, Work work) {
  beside(variable, [&] { return std::thread(work); });
}

void by_reference(int &target) {
  LOCKED target = 1; // expected-warning {{data race on 'target'}}
}

void by_pointer(int *target, int value) {
  LOCKED *target = value; // expected-warning {{data race on '*target'}}
}

struct Member {
  int value = 0;
  void run() { LOCKED value = 1; } // expected-warning {{data race on 'Member::value'}}
};

struct Base {
  virtual ~Base() = default;
  virtual void run() = 0;
};
struct Derived : Base {
  int value = 0;
  void run() override { LOCKED value = 1; } // expected-warning {{data race on 'Derived::value'}}
};

struct Constructed {
  explicit Constructed(int &count) { LOCKED ++count; } // expected-warning {{data race on 'count'}}
};

int destroyed;
struct Destroyed {
  ~Destroyed() { LOCKED ++destroyed; } // expected-warning {{data race on 'destroyed'}}
};

void bound(int, int &sum) { LOCKED sum = 1; } // expected-warning {{data race on 'sum'}}

int main() {
  int a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0, h = 0, i = 0, j = 0,
      k = 0, l = 0, m = 0;
  beside(a, [&] { return std::thread(by_reference, std::ref(a)); });
  beside(b, [&] { return std::thread(by_pointer, &b, 2); });

  Member member;
  beside(member.value, [&] { return std::thread(&Member::run, &member); });
  Derived derived;
  beside(derived.value, [&] { return std::thread(&Base::run, &derived); });

  std::function<void()> wrapped = [&] { LOCKED c = 1; }; // expected-warning {{data race on 'c'}}
  in_thread(c, wrapped);
  in_thread(d, [&] { std::bind(bound, 1, std::placeholders::_1)(d); });
  in_thread(e, [&] { auto made = std::make_unique<Constructed>(e); });
  in_thread(destroyed, [] { std::vector<Destroyed> all(2); });

  in_thread(f, [&] {
    std::vector<int> numbers = {2, 1};
    std::sort(numbers.begin(), numbers.end(), [&](int x, int y) {
      LOCKED ++f; // expected-warning {{data race on 'f'}}
      return x < y;
    });
  });

  // Pointers pass through the library's wrappers.
  in_thread(g, [&] {
    std::map<int, int *> table;
    table.emplace(1, &g);
    for (auto &[key, found] : table) {
      LOCKED *found = key; // expected-warning {{data race on '*found'}}
    }
  });
  in_thread(h, [&] {
    auto [number, part] = std::make_tuple(1, &h);
    LOCKED *part = number; // expected-warning {{data race on '*part'}}
  });
  in_thread(i, [&] {
    std::optional<int *> maybe = &i;
    if (maybe) {
      int *present = *maybe;
      LOCKED *present = 1; // expected-warning {{data race on '*present'}}
    }
  });
  in_thread(j, [&] {
    std::variant<char *, int *> either = &j;
    std::visit([](auto *chosen) { LOCKED *chosen = 1; }, either); // expected-warning {{data race on '*chosen'}}
  });
  in_thread(k, [&] {
    std::promise<int *> promise;
    std::future<int *> future = promise.get_future();
    promise.set_value(&k);
    int *promised = future.get();
    LOCKED *promised = 1; // expected-warning {{data race on '*promised'}}
  });

  auto result = std::async(std::launch::async, [&] { LOCKED l = 1; }); // expected-warning {{data race on 'l'}}
  {
    std::lock_guard<std::mutex> guard(mutex);
    (void)(l + 1);
  }
  result.get();
  l = 2;

  std::vector<std::thread> threads;
  for (int n = 0; n < 2; ++n)
    threads.emplace_back([&] { LOCKED ++m; }); // expected-warning {{data race on 'm'}}
  std::for_each(threads.begin(), threads.end(), std::mem_fn(&std::thread::join));
  return m;
}
