/*===- annotations.h - Marks for racecheck's atomicity check ------*- C -*-===//
 *
 * For C and C++. The macros vanish under compilers other than Clang.
 *
 *   struct account {
 *     long balance RACECHECK_ATOMIC_SET(money);
 *     long reserved RACECHECK_ATOMIC_SET(money);
 *   };
 *   RACECHECK_UNIT void withdraw(struct account *from, long amount);
 *
 *===----------------------------------------------------------------------===*/

#ifndef RACECHECK_ANNOTATIONS_H
#define RACECHECK_ANNOTATIONS_H

#ifdef __clang__

/* The function is a unit of work: it must seem to run in one step. */
#define RACECHECK_UNIT __attribute__((annotate("racecheck::unit")))

/* The field or global must stay consistent with the others of that name. */
#define RACECHECK_ATOMIC_SET(name)                                             \
  __attribute__((annotate("racecheck::atomic_set=" #name)))

#else

#define RACECHECK_UNIT
#define RACECHECK_ATOMIC_SET(name)

#endif

#endif
