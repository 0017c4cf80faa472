#!/usr/bin/env python3
"""Prints a C program of a given shape and size."""
import argparse
import random
from typing import Callable, Iterable, Iterator

Lines = Iterator[str]


def mutexes(names: Iterable[str]) -> Lines:
    for name in names:
        yield f"static pthread_mutex_t {name} = PTHREAD_MUTEX_INITIALIZER;"


def lock(name: str) -> str:
    return f"pthread_mutex_lock(&{name});"


def unlock(name: str) -> str:
    return f"pthread_mutex_unlock(&{name});"


def two_threads(statements: Iterable[str]) -> Lines:
    """Two threads run the statements, and then race on one variable."""
    yield "static int unguarded;"
    yield "static void *work(void *argument) {"
    yield from statements
    yield "unguarded++; return argument; }"
    yield "int main(void) { pthread_t a, b;"
    yield "pthread_create(&a, 0, work, 0); pthread_create(&b, 0, work, 0);"
    yield "pthread_join(a, 0); pthread_join(b, 0); }"


def functions(size: int) -> Lines:
    """Function i takes lock i + 1 inside lock i, and writes variable i."""
    yield from mutexes(f"m{i}" for i in range(size + 1))
    for i in range(size):
        yield f"static int v{i};"
        yield (f"static void f{i}(void) {{ {lock(f'm{i}')} {lock(f'm{i + 1}')} "
               f"v{i}++; {unlock(f'm{i + 1}')} {unlock(f'm{i}')} }}")
    yield from two_threads(f"f{i}();" for i in range(size))


def call_chain(size: int) -> Lines:
    """A pointer goes down a chain of calls, to a write under a lock."""
    yield from mutexes(["m"])
    yield "static int shared;"
    yield f"static void f0(int *p) {{ {lock('m')} ++*p; {unlock('m')} }}"
    for i in range(size):
        yield f"static void f{i + 1}(int *p) {{ f{i}(p); }}"
    yield from two_threads([f"f{size}(&shared);"])


def huge_function(size: int) -> Lines:
    """One function has that many branches, each with a critical section."""
    yield from mutexes(f"m{i}" for i in range(16))
    yield "static int " + ", ".join(f"v{i}" for i in range(16)) + ";"
    yield "int choice(void);"
    yield from two_threads(
        f"if (choice() > {i}) {{ {lock(f'm{i % 16}')} v{i % 16} += {i}; "
        f"{unlock(f'm{i % 16}')} }}" for i in range(size))


def huge_initialiser(size: int) -> Lines:
    """A table with that many rows of names, addresses and functions."""
    yield "static int cells[100];"
    for i in range(100):
        yield f"static int get{i}(int *p) {{ return *p + {i}; }}"
    yield ("static struct { const char *name; int *cell; int (*get)(int *); } "
           "table[] = {")
    for i in range(size):
        yield f'{{"row {i}", &cells[{i % 100}], get{i % 100}}},'
    yield "};"
    yield from two_threads([
        f"for (int i = 0; i < {size}; ++i) table[i].get(table[i].cell);"])


def long_expression(size: int) -> Lines:
    """One sum with that many terms, which is a tree that deep."""
    yield "int term;"
    yield from two_threads(["int sum = 0", *["+ term"] * size, "; (void)sum;"])


def three_sat(size: int) -> Lines:
    """A race that exists if a random formula on that many variables can be
    satisfied. One thread takes a lock for each literal that it makes false,
    then starts another, which must pass a lock of each clause."""
    pick = random.Random(size)
    yield from mutexes(f"{sign}{i}" for i in range(size) for sign in "pn")
    yield "int choice(void); static int shared;"
    yield "static void *check(void *argument) {"
    # At this ratio of clauses to variables, random formulas are hardest.
    for _ in range(round(4.26 * size)):
        a, b, c = (lock(name) + unlock(name) for name in (
            f"{pick.choice('pn')}{i}" for i in pick.sample(range(size), 3)))
        yield f"if (choice()) {{ {a} }} else if (choice()) {{ {b} }}"
        yield f"else {{ {c} }}"
    yield "shared = 1; return argument; }"
    yield (f"static void choose{size}(void) {{ pthread_t t; "
           "pthread_create(&t, 0, check, 0); shared = 2; }")
    for i in reversed(range(size)):
        yes, no = (f"{lock(name)} choose{i + 1}(); {unlock(name)}"
                   for name in (f"n{i}", f"p{i}"))
        yield (f"static void choose{i}(void) {{ "
               f"if (choice()) {{ {yes} }} else {{ {no} }} }}")
    yield "int main(void) { choose0(); }"


SHAPES: dict[str, Callable[[int], Lines]] = {
    "functions": functions,
    "call-chain": call_chain,
    "huge-function": huge_function,
    "huge-initialiser": huge_initialiser,
    "long-expression": long_expression,
    "3sat": three_sat,
}


def program(shape: str, size: int) -> str:
    return "\n".join(["#include <pthread.h>", *SHAPES[shape](size), ""])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shape", choices=SHAPES)
    parser.add_argument("size", type=int)
    options = parser.parse_args()
    print(program(options.shape, options.size), end="")
