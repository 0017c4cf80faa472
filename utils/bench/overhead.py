#!/usr/bin/env python3
"""Compiles each unit of a compilation database plainly, with the plugin, with
-Wthread-safety and with --analyze, and prints the costs as ratios."""
import dataclasses
import json
import os
import re
import shlex
import shutil
import statistics
import sys
import tempfile
from typing import Any

import measure

# Flags that name outputs, with the number of arguments that each takes.
OUTPUTS = {"-o": 1, "-MF": 1, "-MT": 1, "-MQ": 1, "-MD": 0, "-MMD": 0, "-MP": 0,
           "-c": 0}
LAUNCHERS = {"ccache", "distcc", "sccache"}


@dataclasses.dataclass
class Result:
    concurrent: bool
    ratios: dict[str, dict[str, float]]  # By measure, then by tool.


def plain_command(entry: dict[str, Any], clang: str) -> list[str]:
    """The entry's command, for our Clang, at -O2 and without outputs."""
    words = iter(entry.get("arguments") or shlex.split(entry["command"]))
    compiler = next(w for w in words if os.path.basename(w) not in LAUNCHERS)
    command = [clang] + (["--driver-mode=g++"] if "++" in compiler else [])
    for word in words:
        if word in OUTPUTS:
            for _ in range(OUTPUTS[word]):
                next(words)
        elif not re.match(r"-w$|-Werror|-fplugin(=.*|-arg-)racecheck", word):
            command.append(word)
    return command + ["-O2", "-Wno-error", "-Wno-unknown-warning-option"]


def read_database(path: str) -> list[dict[str, Any]]:
    if os.path.isdir(path):
        path = os.path.join(path, "compile_commands.json")
    try:
        with open(path, "rb") as file:
            entries = json.load(file)
        for entry in entries:
            entry["directory"] = os.path.join(os.path.dirname(path),
                                              entry["directory"])
        return entries
    except (OSError, ValueError, KeyError, TypeError) as failure:
        sys.exit(f"{path} is no compilation database: {failure}")


def measure_unit(entry: dict[str, Any], options: Any,
                 scratch: str) -> Result | None:
    folder = entry["directory"]
    plain = plain_command(entry, options.build.clang) + ["-o", scratch]
    tools = {
        "plain": plain + ["-c"],
        "racecheck": plain + ["-c", options.build.plugin],
        "-Wthread-safety": plain + ["-c", "-Wthread-safety"],
        "--analyze": plain + ["--analyze"],
    }
    tools = {name: tools[name] for name in ["plain", *options.tools]}
    costs = dict(zip(tools, measure.best(list(tools.values()), options.runs,
                                         folder)))
    if costs["plain"].status != 0:
        measure.row(entry["file"], "does not compile with Clang")
        return None

    figures = {
        "time": {name: cost.seconds for name, cost in costs.items()},
        "memory": {name: cost.megabytes for name, cost in costs.items()},
    }
    if options.instructions:
        figures["instructions"] = {name: measure.instructions(command, folder)
                                   for name, command in tools.items()}
    ratios = {kind: {name: by_tool[name] / by_tool["plain"]
                     for name in options.tools}
              for kind, by_tool in figures.items()}
    # Nothing is lowered of a unit that has neither threads nor locks.
    concurrent = "racecheck: stats:" in measure.run(
        plain + ["-fsyntax-only", options.build.plugin,
                 "-fplugin-arg-racecheck-stats",
                 "-fplugin-arg-racecheck-budget=1"], folder).output
    measure.row(entry["file"], "yes" if concurrent else "no",
                costs["plain"].seconds, round(costs["plain"].megabytes),
                *(" / ".join(f"{ratios[kind][name]:.3f}" for kind in ratios)
                  for name in options.tools), costs["racecheck"].findings())
    return Result(concurrent, ratios)


def summarise(results: list[Result], tools: list[str]) -> None:
    measure.heading("units", "median / worst", *tools)
    for concurrent in False, True:
        group = [r for r in results if r.concurrent == concurrent]
        title = f"{len(group)} {'with' if concurrent else 'without'} threads"
        for kind in group[0].ratios if group else []:
            columns = [[r.ratios[kind][tool] for r in group] for tool in tools]
            measure.row(title, kind, *(
                f"{statistics.median(c):.3f} / {max(c):.3f}" for c in columns))


def main() -> None:
    parser = measure.parser(__doc__)
    parser.add_argument("database", help="compile_commands.json, or its folder")
    parser.add_argument("--only", default="", metavar="REGEX",
                        help="measure the files that match")
    parser.add_argument("--instructions", action="store_true",
                        help="also count instructions, with Valgrind")
    parser.add_argument("--alone", action="store_true",
                        help="leave out the other tools")
    options = parser.parse_args()
    options.tools = ["racecheck"] + (
        [] if options.alone else ["-Wthread-safety", "--analyze"])
    if options.instructions and not shutil.which("valgrind"):
        sys.exit("--instructions needs valgrind")
    entries = [entry for entry in read_database(options.database)
               if re.search(options.only, entry["file"])]

    print("Ratios to the plain compile: time / peak memory"
          + (" / instructions" if options.instructions else ""))
    measure.heading("unit", "threads or locks", "plain s", "plain MB",
                    *options.tools, "result")
    with tempfile.TemporaryDirectory() as scratch:
        results = [result for entry in entries
                   if (result := measure_unit(entry, options, scratch + "/o"))]
    if not results:
        sys.exit("no unit was measured")
    summarise(results, options.tools)


if __name__ == "__main__":
    main()
