// Figure 2 of Lammich and Müller-Olm, "Conflict Analysis of Programs with
// Procedures, Dynamic Thread Creation, and Monitors", with reentrant monitors.
// RUN: %verify_cxx %opt-checks=-*,data-race %s

#include <cstdio>
#include <mutex>
#include <thread>

static std::recursive_mutex m1, m2;
static int at3andC, at5and9, at8andC;

static void s() { std::lock_guard<std::recursive_mutex> monitor(m1); }
static void t() { std::lock_guard<std::recursive_mutex> monitor(m2); }

static void p() {
  std::lock_guard<std::recursive_mutex> monitor(m1);
  t();
  at5and9 = 5;
}

static int r() {
  t();
  at8andC = 12;
  return at3andC;
}

static void q() {
  std::lock_guard<std::recursive_mutex> monitor(m2);
  std::thread(r).detach();
  if (std::getchar() == 'y') {
    at8andC = 8;
  } else {
    s();
    at5and9 = 9;
  }
}

int main() {
  std::thread(p).detach();
  q();
  at3andC = 3; // expected-warning {{data race on 'at3andC'}}
}
