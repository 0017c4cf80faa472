#!/usr/bin/env python3
"""Takes the lock out of one critical section at a time, and counts how often
racecheck then says something new. The sources are changed in place and put
back, so give it a copy.

example: mutate.py pool.c -- racecheck pool.c main.c
"""
import argparse
import pathlib
import random
import re
from typing import Iterator

import measure

TAKE = re.compile(
    r"\b(\w*(?:mutex|spin|rwlock)_(?:rd|wr)?lock)\s*(\(.*?\))\s*;")
GUARD = re.compile(
    r"\b(?:std::)?(?:lock_guard|scoped_lock|unique_lock|shared_lock"
    r"|MutexLock)\b(?:<.*>)?\s+(\w+)\s*[({].*[)}]\s*;")
# A finding's line and data, or the line of its other side.
SAID = re.compile(r"^(.*:\d+):\d+: (?:warning: (?:data race on|unguarded)"
                  r"[^']*('.*?')|note: conflicting)", re.MULTILINE)


def rest_of_block(lines: list[str], start: int, indent: int) -> Iterator[int]:
    """The lines up to a closing brace that is indented less than `indent`."""
    for number in range(start + 1, len(lines)):
        text = lines[number].lstrip()
        if text.startswith("}") and len(lines[number]) - len(text) < indent:
            return
        yield number


def without_lock(lines: list[str], start: int) -> list[str] | None:
    """None unless a critical section starts there that needs no lock in order
    to compile and to wait. The lines keep their numbers."""
    result = list(lines)
    if guard := GUARD.search(lines[start]):
        name = re.compile(rf"\b{guard[1]}\b|[.>]Wait\(")
        if any(name.search(lines[number])
               for number in rest_of_block(lines, start, guard.start())):
            return None
        result[start] = lines[start].replace(guard[0], ";")
        return result
    take = TAKE.search(lines[start])
    if not take:
        return None
    lock = re.escape(take[2])
    give = re.compile(rf"\b\w*_unlock\s*{lock}")
    released = False
    for number in rest_of_block(lines, start, 1):
        if re.search(rf"_(rd|wr)?lock\s*{lock}", lines[number]):
            break
        if re.search(r"cond_(timed)?wait", lines[number]):
            return None
        result[number], count = give.subn("0", lines[number])
        released |= count > 0
    result[start] = lines[start].replace(take[0], "0;")
    return result if released else None


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--most", type=int, default=1000, metavar="N",
                        help="try a seeded sample of N critical sections")
    parser.add_argument("sources", type=lambda text: text.split(","),
                        help="the files to change, with commas between")
    parser.add_argument("command", nargs="+", help="prints the warnings")
    options = parser.parse_args()

    mutants = []
    for path in map(pathlib.Path, options.sources):
        lines = path.read_bytes().decode("latin-1").split("\n")
        mutants += [(path, start, changed) for start in range(len(lines))
                    if (changed := without_lock(lines, start))]
    mutants = sorted(random.Random(1).sample(
        mutants, min(options.most, len(mutants))))
    before = set(SAID.findall(measure.run(options.command).output))
    found = tried = 0
    for path, start, changed in mutants:
        original = path.read_bytes()
        try:
            path.write_bytes("\n".join(changed).encode("latin-1"))
            output = measure.run(options.command).output
        finally:
            path.write_bytes(original)
        if "error: " in output:
            continue
        tried += 1
        if set(SAID.findall(output)) - before:
            found += 1
        else:
            print(f"{path}:{start + 1}: nothing new", flush=True)
    print(f"{found} of {tried} found")


if __name__ == "__main__":
    main()
