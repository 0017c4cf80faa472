// RUN: not %check_c %opt-strct %s 2>&1 | FileCheck %s --check-prefix=OPTION
// OPTION: error: racecheck: unknown option 'strct'; did you mean 'strict'?

// RUN: not %check_c %opt-checks=-deadlok %s 2>&1 | FileCheck %s
// CHECK: unknown check 'deadlok'; did you mean 'deadlock'?

// RUN: %check_c %opt-strict %opt-checks=-deadlock %s 2>&1 | count 0

int main(void) { return 0; }
