// RUN: %verify_cxx %s
// RUN: %check_cxx -DFIXED %opt-verdict %s 2>&1 | grep 'verdict: race-free'
#include <mutex>
#include <thread>

std::once_flag once;
int table;

int lookup() {
  std::call_once(once, [] { table = 1; }); // expected-note {{conflicting write}}
  return table;
}

int main() {
  std::jthread other(lookup);
#ifdef FIXED
  return lookup();
#else
  return table; // expected-warning {{race on 'table'}}
#endif
}
