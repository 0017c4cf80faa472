// An object that is copied or deleted at the wrong time is one fault, however
// many members it has.
// RUN: %verify_cxx -DSLIP %s
// RUN: %check_cxx %s 2>&1 | count 0
#include <mutex>
#include <string>
#include <thread>
#include <vector>

struct Settings {
  std::string name;
  std::vector<int> ports;
};

std::mutex mutex;
Settings current;

void update(Settings *scratch) {
  scratch->name = "next";
  scratch->ports.push_back(80);
  std::lock_guard<std::mutex> hold(mutex);
  current.name = "main";
  current.ports.push_back(443);
}

int main() {
  Settings *scratch = new Settings;
  std::thread worker(update, scratch);
#ifndef SLIP
  worker.join();
#endif
  Settings copy = current; // expected-warning {{data race}}
  delete scratch;          // expected-warning {{data race}}
#ifdef SLIP
  worker.join();
#endif
}
