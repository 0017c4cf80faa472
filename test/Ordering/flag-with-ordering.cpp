// RUN: %verify_cxx %s -DSTORE=relaxed -DLOAD=acquire
// RUN: %verify_cxx %s -DSTORE=release -DLOAD=relaxed
// RUN: %check_cxx %s -DSTORE=release -DLOAD=acquire %opt-verdict 2>&1 \
// RUN:   | grep 'verdict: race-free'
#include <atomic>
#include <thread>

#define PASTE(name) std::memory_order_##name
#define ORDER(name) PASTE(name)

std::atomic<bool> ready;
int payload;

int main() {
  std::jthread producer([] {
    payload = 42; // expected-warning {{data race on 'payload'}}
    ready.store(true, ORDER(STORE));
  });
  while (!ready.load(ORDER(LOAD))) {
  }
  return payload;
}
