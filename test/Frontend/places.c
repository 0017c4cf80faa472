// RUN: %check_c %opt-dump=ir %s 2>&1 | FileCheck %s

#include <stddef.h>

struct link { struct link *next; };
struct node { int key; struct link link; unsigned low : 3, high : 5; };
int table[4];

// Loop counters stay in registers, and indices are terms over them.
// CHECK-LABEL: function fill#
// CHECK:      r1 = 0
// CHECK:      branch (r1 < r0)
// CHECK:      store @table[r1 of 4 x4], (r1 * 2) 'table' size 4 no-pointer
// CHECK:      r1 = (r1 + 1)
void fill(int n) {
  for (int i = 0; i < n; i++)
    table[i] = i * 2;
}

// CHECK-LABEL: function owner#
// CHECK: load r0.{-8}.{node::key+0} 'node::key'
int owner(struct link *link) {
  return ((struct node *)((char *)link - offsetof(struct node, link)))->key;
}

// Neighbouring bit-fields are one location.
// CHECK-LABEL: function bits#
// CHECK: store r0.{node::low+16}, 1 'node::low' size 1 no-pointer packed
// CHECK: store r0.{node::high+16}, 2 'node::high' size 1 no-pointer packed
void bits(struct node *n) {
  n->low = 1;
  n->high = 2;
}

// CHECK-LABEL: function copy#
// CHECK:      read r1 '*from' size 24
// CHECK-NEXT: write r0 '*to' size 24
// CHECK-NEXT: copy r0, r1 size 24
void copy(struct node *to, const struct node *from) { *to = *from; }

// Only a local whose address goes elsewhere has an end.
// CHECK-LABEL: function escapes#
// CHECK:     call &keep#{{[0-9]+}}, %kept
// CHECK-NOT: end %private
// CHECK:     end %kept
void keep(int *);
void escapes(void) {
  int kept = 1, private[2] = {0};
  keep(&kept);
}

// CHECK-LABEL: function both#
// CHECK:     branch r0
// CHECK:     branch (r1 == 3)
// CHECK-NOT: branch
// CHECK:     stop
_Noreturn void fail(void);
void both(int a, int b) {
  if (a && b == 3)
    fail();
}

// A jump out of a scope runs its cleanup, and a jump within it does not.
// CHECK-LABEL: function jumps#
// CHECK-COUNT-2: call &keep#
// CHECK-NOT: call &keep#
// CHECK: return
void jumps(int n) {
  {
    __attribute__((cleanup(keep))) int guard = 0;
  again:
    if (--n)
      goto again;
    if (guard)
      goto out;
  }
out:;
}

// CHECK-LABEL: function static data#
// CHECK: store @head.{link::next+0}, @head {{.*}} unchecked
struct link head = {&head};
