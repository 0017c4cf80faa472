"""Compares the plugin's warnings on generated C with every interleaving."""
import argparse
import re
import subprocess
import sys
from pathlib import Path
from typing import Iterator

from interleavings import Race, race_of, races
from programs import generate

STATE_LIMIT = 4000
WARNING = re.compile(r".*?:(\d+):\d+: warning: data race on '(\w+)'")
VERDICT = re.compile(r"racecheck: verdict: ([\w-]+)")
CONFLICT = re.compile(r".*?:(\d+):\d+: note: conflicting")


def faults(output: str, truth: set[Race], is_loose: bool) -> Iterator[str]:
    warnings: list[tuple[str, int]] = []
    for line in output.splitlines():
        if match := WARNING.match(line):
            warnings.append((match[2], int(match[1])))
        elif match := CONFLICT.match(line):
            pair = race_of(*warnings[-1], int(match[1]))
            if pair not in truth and not is_loose:
                yield f"reported, but impossible: {pair}"
    if len(set(warnings)) != len(warnings):
        yield "a line has two warnings for one variable"
    for race in sorted(truth):
        if not any((race.variable, line) in warnings for line in race[1:]):
            yield f"no warning on either line: {race}"
    allowed = ["race" if truth else "race-free"]
    allowed += ["race", "unknown"] if is_loose else []
    verdict = VERDICT.search(output)
    if not verdict or verdict[1] not in allowed:
        yield f"the verdict should be {allowed[0]}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0, help="first seed")
    parser.add_argument("--count", type=int, default=30, help="seeds to try")
    parser.add_argument("folder", type=Path, help="keeps failing programs")
    parser.add_argument("compiler", nargs=argparse.REMAINDER,
                        help="a command that runs the plugin on a C file")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    racy = clean = skipped = wrong = 0
    for seed in range(options.first, options.first + options.count):
        program = generate(seed)
        truth = races(program, STATE_LIMIT)
        if truth is None:
            skipped += 1
            continue
        racy += bool(truth)
        clean += not truth
        source = options.folder / f"{seed}.c"
        source.write_text("\n".join(program.lines) + "\n")
        flags = ["checks=-*,data-race", "verdict"]
        flags += ["strict"] if program.is_loose else []
        command = options.compiler + [str(source)]
        command += [f"-fplugin-arg-racecheck-{flag}" for flag in flags]
        output = subprocess.run(command, capture_output=True, text=True,
                                check=False).stderr
        if found := list(faults(output, truth, program.is_loose)):
            wrong += 1
            print("\n".join(f"{source}: {fault}" for fault in found))
        else:
            source.unlink()
    print(f"{racy} with races, {clean} without, {skipped} too large to "
          f"explore, {wrong} wrong")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
