// RUN: %check_cxx %opt-dump=ir %s 2>&1 | FileCheck %s

struct Resource {
  Resource();
  ~Resource();
};
void risky();

// The destructor runs on the way out of an exception too.
// CHECK-LABEL: function unwinds#
// CHECK:      call &risky#{{[0-9]+}} unwind [[LANDING:b[0-9]+]]
// CHECK-NEXT: call &Resource::~Resource
// CHECK:      [[LANDING]]:
// CHECK-NEXT: call &Resource::~Resource
void unwinds() {
  Resource held;
  risky();
}

// CHECK-LABEL: function temporaries#
// CHECK: call &Resource::Resource#{{[0-9]+}}, [[BOUND:%.[0-9]+]]
// CHECK: call &Resource::Resource#{{[0-9]+}}, [[LOOSE:%.[0-9]+]]
// CHECK: call &Resource::~Resource#{{[0-9]+}}, [[LOOSE]]
// CHECK: call &risky
// CHECK: call &Resource::~Resource#{{[0-9]+}}, [[BOUND]]
void temporaries() noexcept {
  const Resource &bound = Resource();
  Resource();
  risky();
}

// A variable that a reference is bound to lives in memory.
// CHECK-LABEL: function referred#
// CHECK: call &change#{{[0-9]+}}, %number
// CHECK: load %number
void change(int &);
int referred() {
  int number = 0;
  change(number);
  return number;
}

// CHECK-LABEL: function lazily#
// CHECK: once owned(@value, guard), &initialiser
int compute(int);
int lazily(int seed) {
  static int value = compute(seed);
  return value;
}

namespace {
struct Left { virtual void left() {} long pad; };
struct Right { virtual void right() {} };
struct Both : Left, Right { void right() override {} };
} // namespace

// CHECK-LABEL: function dispatch#
// CHECK: store %both.0, table#
// CHECK: store %both.0.{+16}, table#
// CHECK: call ?, %both.0.{+16} 'right()'
void dispatch() {
  Both both;
  Right &right = both;
  right.right();
}
