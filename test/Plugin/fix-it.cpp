// A fix-it comes with its note, and applying it mends the program.
// RUN: %check_cxx -fdiagnostics-parseable-fixits %s 2>&1 | FileCheck %s
// RUN: rm -rf %t && mkdir %t && cp %s %t/copy.cpp
// RUN: clang-tidy -load=%build/lib/libracecheck-tidy.so --fix-notes \
// RUN:   '-config={Checks: "-*,racecheck-*"}' %t/copy.cpp -- -w
// RUN: %check_cxx -Werror %t/copy.cpp
#include <mutex>
#include <thread>

static std::mutex mutex;
static int counter;

static void count() {
  // CHECK: note: this guard has no name
  // CHECK: fix-it:"{{.*}}":{[[@LINE+1]]:30-[[@LINE+1]]:30}:" guard"
  std::lock_guard<std::mutex>{mutex};
  ++counter;
}

int main() {
  std::thread thread(count);
  count();
  thread.join();
}
