#!/usr/bin/env python3
"""Times the racecheck command against clang -fsyntax-only on the same units.

Both run on one core, and are compared by processor time: the least of several
rounds, in each of which they take turns.
"""
import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[2]
# Only the second makes the program be analysed again.
EDITS = {"code that never runs": "int racecheck_edit(void) { return 1; }\n",
         "code that runs": "int racecheck_edited = 1;\n"}


class Cost(NamedTuple):
    seconds: float
    megabytes: int


def run(command: list[str], folder: str, worst_status: int) -> Cost:
    child = subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if not 0 <= child.returncode <= worst_status:
        sys.exit(f"{shlex.join(command)}: exit code {child.returncode}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024)


def parse_only(database: Path, clang: str) -> Cost:
    costs = []
    for entry in json.loads(database.read_text()):
        words = entry.get("arguments") or shlex.split(entry["command"])
        mode = ["--driver-mode=g++"] if "++" in words[0] else []
        costs.append(run([clang, *mode, *words[1:], "-fsyntax-only", "-w"],
                         entry["directory"], 0))
    return Cost(sum(cost.seconds for cost in costs),
                max(cost.megabytes for cost in costs))


def module(number: int, functions: int) -> str:
    """A store behind a lock, with a chain of functions that work on it."""
    name = f"m{number}"
    lines = [
        "#include <pthread.h>", "#include <stdlib.h>", "#include <string.h>",
        "struct item { struct item *next; int key; long values[8]; };",
        "static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;",
        "static struct item *items;", "static long total;",
        "static long step0(struct item *item, int n) { return item->key; }"]
    for step in range(1, functions + 1):
        lines += [
            f"static long step{step}(struct item *item, int n) {{",
            "  long sum = 0;",
            "  for (int i = 0; i < 8; i++) {",
            f"    if (item->values[i] > n + {step})",
            "      sum += item->values[i] * 3;",
            "    else",
            "      item->values[i] = sum ^ n;",
            "  }",
            f"  if (sum % {step + 1} == 0 && item->next)",
            "    item = item->next;",
            "  total += sum;",
            f"  return sum + step{step - 1}(item, n + 1);",
            "}"]
    lines += [
        f"long {name}(int key) {{",
        "  struct item *item = calloc(1, sizeof *item);",
        "  item->key = key;", "  pthread_mutex_lock(&lock);",
        "  item->next = items;", "  items = item;",
        f"  long result = step{functions}(item, key);",
        "  pthread_mutex_unlock(&lock);", "  return result;", "}", ""]
    return "\n".join(lines)


def generate(folder: Path, lines: int) -> Path:
    """Writes a program in which four threads call into every unit."""
    functions = 75
    count = max(1, round(lines / module(0, functions).count("\n")))
    for number in range(count):
        (folder / f"m{number}.c").write_text(module(number, functions))
    (folder / "main.c").write_text("\n".join([
        "#include <pthread.h>",
        *(f"long m{number}(int);" for number in range(count)),
        "static void *work(void *key) {",
        *(f"  m{number}((long)key);" for number in range(count)),
        "  return 0;", "}", "int main(void) {", "  pthread_t threads[4];",
        "  for (long i = 0; i < 4; i++)",
        "    pthread_create(&threads[i], 0, work, (void *)i);",
        "  for (int i = 0; i < 4; i++)", "    pthread_join(threads[i], 0);",
        "}", ""]))
    database = folder / "compile_commands.json"
    database.write_text(json.dumps([
        {"directory": str(folder), "file": source.name,
         "arguments": ["cc", "-c", source.name]}
        for source in sorted(folder.glob("*.c"))]))
    return database


def with_editable_unit(database: Path, source: str, edit: Path) -> Path:
    """A copy of the database in which one unit also includes `edit`."""
    entries = json.loads(database.read_text())
    chosen = [entry for entry in entries if entry["file"].endswith(source)]
    if not chosen:
        sys.exit(f"{database}: no unit's name ends in '{source}'")
    entry = chosen[0]
    words = entry.get("arguments") or shlex.split(entry.pop("command"))
    entry["arguments"] = [*words, "-include", str(edit)]
    copy = edit.with_name("edited.json")
    copy.write_text(json.dumps(entries))
    return copy


def measure(options: argparse.Namespace, folder: Path) -> None:
    edit, cache = folder / "edit.h", folder / "cache"
    given = (generate(folder, options.generate) if options.generate
             else options.build_dir / "compile_commands.json")
    database = with_editable_unit(given, options.edit, edit)
    command = [options.racecheck, "-j1", "-p", str(database),
               f"--cache-dir={cache}"]
    costs: dict[str, list[Cost]] = {
        name: [] for name in ["syntax", "cold", *EDITS]}
    for _ in range(options.rounds):
        edit.write_text("")
        shutil.rmtree(cache, ignore_errors=True)
        costs["syntax"].append(parse_only(database, options.clang))
        costs["cold"].append(run(command, ".", 1))
        for kind, text in EDITS.items():
            edit.write_text(text)
            costs[kind].append(run(command, ".", 1))

    syntax, cold, *later = (min(each) for each in costs.values())
    print(f"clang -fsyntax-only {syntax.seconds:7.2f} s")
    print(f"cold run            {cold.seconds:7.2f} s  {cold.megabytes} MB  "
          f"{cold.seconds / syntax.seconds:.2f} of -fsyntax-only")
    for kind, again in zip(EDITS, later):
        print(f"{kind:20}{again.seconds:7.2f} s  {again.megabytes} MB  "
              f"{again.seconds / cold.seconds:.2f} of the cold run")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("-p", dest="build_dir", type=Path,
                      help="the folder of compile_commands.json")
    what.add_argument("--generate", type=int, metavar="LINES",
                      help="use a generated program of this size")
    parser.add_argument("--edit", default="", metavar="FILE",
                        help="the unit to edit, if not the first; "
                        "the file itself is left as it is")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--clang", default="clang")
    parser.add_argument("--racecheck", default=f"{ROOT}/build/bin/racecheck")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        try:
            measure(options, Path(folder))
        except (OSError, ValueError) as error:
            sys.exit(str(error))


if __name__ == "__main__":
    main()
