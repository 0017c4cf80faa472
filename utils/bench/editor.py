#!/usr/bin/env python3
"""Measures the time from an edit to its diagnostics, in clangd and in
racecheck-clangd. Each file takes its flags from where clangd finds them."""
import pathlib
import statistics
import time

import lsp
import measure

# The second changes code that runs, so the file must be analysed again.
EDITS = {"comment": "// typed {}", "code": "int typed = {};"}


def latencies(servers: list[str], path: pathlib.Path, flags: list[str],
              line: str, edits: int) -> list[float]:
    """For each server, the median in milliseconds. They take turns."""
    text = path.read_text(errors="replace")
    editors = [lsp.Editor([server, "--log=error", "--background-index=false",
                           *flags], str(path.parent)) for server in servers]
    times: list[list[float]] = [[] for _ in servers]
    for edit in range(edits + 1):
        for editor, series in zip(editors, times):
            start = time.perf_counter()
            editor.edit(str(path), f"{text}\n{line.format(edit + 1)}\n")
            series.append(1000 * (time.perf_counter() - start))
    for editor in editors:
        editor.close()
    # The first is the opening, which also compiles the headers.
    return [statistics.median(series[1:]) for series in times]


def main() -> None:
    parser = measure.parser(__doc__)
    parser.set_defaults(runs=21)
    parser.add_argument("files", nargs="+", type=pathlib.Path)
    parser.add_argument("--compile-commands-dir", type=pathlib.Path)
    options = parser.parse_args()
    servers = [options.build.clang + "d",
               str(options.build.root / "bin" / "racecheck-clangd")]
    folder = options.compile_commands_dir
    flags = [f"--compile-commands-dir={folder.resolve()}"] if folder else []

    for kind, line in EDITS.items():
        measure.heading(kind, "clangd ms", "racecheck-clangd ms", "ratio")
        ratios = []
        for path in options.files:
            plain, checked = latencies(servers, path.resolve(), flags, line,
                                       options.runs)
            ratios.append(checked / plain)
            measure.row(path.name, plain, checked, ratios[-1])
        print(f"\nmedian {statistics.median(ratios):.2f}, "
              f"worst {max(ratios):.2f}\n")


if __name__ == "__main__":
    main()
