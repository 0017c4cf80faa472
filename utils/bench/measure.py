"""What running a command costs."""
import argparse
import dataclasses
import os
import pathlib
import re
import resource
import subprocess
import sys
import tempfile

CPU_LIMIT_SECONDS = 600
MEMORY_LIMIT_BYTES = 8 << 30


@dataclasses.dataclass
class Cost:
    seconds: float  # Of the processor, which load disturbs less than the clock.
    megabytes: float
    status: int
    output: str

    def findings(self) -> str:
        """What the plugin said, in a few words."""
        if self.status != 0:
            return f"ended with {self.status}"
        if "internal error in racecheck" in self.output:
            return "internal error"
        warnings = len(re.findall(r"warning: .*\[racecheck-", self.output))
        partly = "[racecheck-incomplete]" in self.output
        return f"{warnings} warnings" + (", incomplete" if partly else "")


class Build:
    """A build folder or an installed tree."""

    def __init__(self, folder: str) -> None:
        self.root = pathlib.Path(folder).resolve()
        self.plugin = f"-fplugin={self.root}/lib/libracecheck.so"
        if not (self.root / "lib" / "libracecheck.so").exists():
            sys.exit(f"there is no plugin in {self.root}; run utils/run first")
        self.clang = subprocess.check_output(
            [self.root / "bin" / "racecheck-cc", "-print-prog-name=clang"],
            text=True).strip()


def parser(description: str) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    result.add_argument(
        "--build", type=Build, metavar="FOLDER", help="racecheck's build",
        default=str(pathlib.Path(__file__).resolve().parents[2] / "build"))
    result.add_argument("--runs", type=int, default=3, metavar="N",
                        help="how often to repeat each measurement")
    return result


def _limit() -> None:
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_LIMIT_SECONDS,) * 2)
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT_BYTES,) * 2)


def run(command: list[str], folder: str = ".") -> Cost:
    with tempfile.TemporaryFile() as output:
        child = subprocess.Popen(command, cwd=folder, stdout=output,
                                 stderr=output, preexec_fn=_limit)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024,
                    child.returncode, output.read().decode(errors="replace"))


def best(commands: list[list[str]], runs: int, folder: str = ".") -> list[Cost]:
    """The quickest run of each. They take turns, to meet the same load."""
    rounds = [[run(command, folder) for command in commands]
              for _ in range(runs)]
    return [min(costs, key=lambda cost: cost.seconds) for costs in zip(*rounds)]


def instructions(command: list[str], folder: str = ".") -> int:
    """Counted by Valgrind, which takes some twenty times as long."""
    output = subprocess.run(
        ["valgrind", "--tool=cachegrind", "--cache-sim=no",
         "--trace-children=yes", "--cachegrind-out-file=/dev/null", *command],
        cwd=folder, capture_output=True, text=True, errors="replace").stderr
    counts = re.findall(r"I\s+refs:\s+([\d,]+)", output)
    if not counts:
        sys.exit(f"Valgrind counted nothing:\n{output}")
    return sum(int(count.replace(",", "")) for count in counts)


def row(*cells: object) -> None:
    """Prints a row of a Markdown table."""
    print("|", " | ".join(f"{cell:.2f}" if isinstance(cell, float)
                          else str(cell) for cell in cells), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
