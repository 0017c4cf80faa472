// Constructors, destructors and helpers under the lock are exempt. A shared hold
// does not cover a write, and nor does another lock.
// RUN: %verify_cxx %s
// RUN: %verify_cxx -DFIXED %s
#ifdef FIXED
// expected-no-diagnostics
#endif
#include <map>
#include <mutex>
#include <shared_mutex>

class Registry {
public:
  Registry() { clear(); }
  ~Registry() { clear(); }

  void put(int key, int value) {
    std::unique_lock<std::shared_mutex> hold(mutex);
    values[key] = value;
    ++changes;
  }
  void reset() {
    std::unique_lock<std::shared_mutex> hold(mutex);
    clear();
  }
  int get(int key) {
    std::shared_lock<std::shared_mutex> hold(mutex);
#ifdef FIXED
    return values.at(key);
#else
    return values[key]; // expected-warning {{'Registry::values': write while holding 'Registry::mutex' for reading}}
#endif
  }
  int version() {
#ifdef FIXED
    std::shared_lock<std::shared_mutex> hold(mutex);
    return changes;
#else
    std::lock_guard<std::mutex> hold(other);
    return changes; // expected-warning {{'Registry::changes': read while holding 'Registry::other', not 'Registry::mutex'}}
#endif
  }
  // No lock is ever held for this.
  void rename(const char *text) { name = text; }

private:
  void clear() {
    values.clear();
    changes = 0;
  }

  std::shared_mutex mutex;
  std::mutex other;
  std::map<int, int> values;
  int changes;
  const char *name = "";
};
