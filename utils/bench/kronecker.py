#!/usr/bin/env python3
"""Measures the Kronecker engine on clients, and beside Spin on philosophers."""
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile

import measure


def model(head: str, bodies: list[str]) -> str:
    """One thread for each body, which it runs for ever."""
    spawns = "; ".join(f"spawn t{i}" for i in range(len(bodies)))
    return f"{head}procedure main\nentry -> exit: {spawns}\n" + "".join(
        f"procedure t{i}\nentry -> entry: {body}\n"
        for i, body in enumerate(bodies))


def forks(count: int, left_handed: bool) -> list[tuple[int, int]]:
    """The forks of each philosopher, in the order that they are taken."""
    last = (0, count - 1) if left_handed else (count - 1, 0)
    return [(i, i + 1) for i in range(count - 1)] + [last]


def philosophers(order: list[tuple[int, int]]) -> str:
    return model(
        "".join(f"lock f{i}\n" for i in range(len(order))),
        [f"acquire f{a}; acquire f{b}; release f{b}; release f{a}"
         for a, b in order])


def promela(order: list[tuple[int, int]]) -> str:
    return "".join(f"bit f{i};\n" for i in range(len(order))) + "".join(
        f"active proctype t{a}_{b}() {{ do :: d_step {{ !f{a}; f{a} = 1 }}; "
        f"d_step {{ !f{b}; f{b} = 1 }}; f{b} = 0; f{a} = 0 od }}\n"
        for a, b in order)


def checked(cost: measure.Cost) -> measure.Cost:
    if cost.status != 0:
        sys.exit(f"a run ended with {cost.status}:\n{cost.output}")
    return cost


def clients(engine: str, folder: pathlib.Path) -> None:
    measure.heading("clients", "nodes", "edges", "seconds")
    for count in (32, 100, 1000):
        (folder / "model").write_text(
            model("semaphore s 1\n", ["take s; skip; post s"] * count))
        cost = checked(measure.run([engine, "graph", "model"], str(folder)))
        measure.row(count, *cost.output.split(), cost.seconds)


def nodes(engine: str, folder: pathlib.Path) -> int:
    """How many the search for a deadlock keeps."""
    with subprocess.Popen([engine, "dump", "model"], cwd=folder,
                          stdout=subprocess.PIPE) as dump:
        return sum(1 for line in dump.stdout or ()
                   if re.match(rb"  \d+ \[", line))


def dine(engine: str, folder: pathlib.Path, order: list[tuple[int, int]],
         runs: int) -> None:
    """Spin is timed without generating and compiling its verifier."""
    (folder / "model").write_text(philosophers(order))
    (folder / "model.pml").write_text(promela(order))
    for command in (["spin", "-a", "model.pml"],
                    ["cc", "-O2", "-w", "-DSAFETY", "-o", "pan", "pan.c"]):
        checked(measure.run(command, str(folder)))
    ours, spin = map(checked, measure.best(
        [[engine, "deadlock", "model"],
         ["./pan", "-n", f"-m{2 * 3 ** len(order)}"]], runs, str(folder)))
    answer = ours.output.strip()
    if ("errors: 0" in spin.output) != (answer == "none") \
            or "depth too small" in spin.output:
        sys.exit(f"Spin does not answer '{answer}':\n{spin.output}")
    measure.row(len(order), answer, nodes(engine, folder), ours.seconds,
                re.findall(r"(\S+) states, stored", spin.output)[0],
                spin.seconds)


def memory(engine: str, folder: pathlib.Path) -> None:
    """Counts the whole process, its code too."""
    measure.heading("philosophers", "nodes", "seconds", "bytes a node")
    (folder / "model").write_text(philosophers(forks(17, True)))
    cost = checked(measure.run([engine, "deadlock", "model"], str(folder)))
    count = nodes(engine, folder)
    measure.row(17, count, cost.seconds, round(cost.megabytes * 2**20 / count))


def main() -> None:
    parser = measure.parser(__doc__)
    options = parser.parse_args()
    engine = options.build.root / "bin" / "bench-kronecker"
    if not engine.exists():
        sys.exit(f"there is no {engine}; run utils/test first")
    if not shutil.which("spin"):
        sys.exit("Spin is missing; on Debian, install spin")
    with tempfile.TemporaryDirectory() as name:
        folder = pathlib.Path(name)
        clients(str(engine), folder)
        measure.heading("philosophers", "answer", "nodes", "seconds",
                        "Spin's states", "Spin's seconds")
        for order in (forks(12, False), forks(10, True), forks(12, True)):
            dine(str(engine), folder, order, options.runs)
        memory(str(engine), folder)


if __name__ == "__main__":
    main()
