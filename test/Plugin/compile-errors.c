// A unit with errors gets Clang's errors and nothing from us.
// RUN: not %check_c %opt-verdict %s 2>&1 | FileCheck %s \
// RUN:   --implicit-check-not='racecheck:' --implicit-check-not='[racecheck-'
#include "../Inputs/race.c"

// CHECK: error: use of undeclared identifier 'missing'
int broken(void) { return missing; }
