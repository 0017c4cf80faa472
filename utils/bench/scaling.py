#!/usr/bin/env python3
"""Measures clang -fsyntax-only with and without the plugin on generated
programs, each at two sizes."""
import pathlib
import tempfile

import generate
import measure

SIZES = {
    "functions": (2_000, 20_000),
    "call-chain": (1_000, 10_000),
    "huge-function": (2_000, 20_000),
    "huge-initialiser": (20_000, 200_000),
    "long-expression": (1_000, 10_000),
    "3sat": (4, 40),
}


def main() -> None:
    parser = measure.parser(__doc__)
    parser.add_argument("--shape", action="append", choices=SIZES)
    options = parser.parse_args()
    measure.heading("shape", "size", "plain s", "plain MB", "checked s",
                    "checked MB", "growth in time / memory", "result")
    with tempfile.TemporaryDirectory() as scratch:
        source = pathlib.Path(scratch, "generated.c")
        command = [options.build.clang, "-fsyntax-only", str(source)]
        for shape in options.shape or SIZES:
            smaller: measure.Cost | None = None
            for size in SIZES[shape]:
                source.write_text(generate.program(shape, size))
                plain, checked = measure.best(
                    [command, command + [options.build.plugin]], options.runs)
                growth = "" if smaller is None else (
                    f"{checked.seconds / smaller.seconds:.1f} / "
                    f"{checked.megabytes / smaller.megabytes:.1f}")
                measure.row(shape, f"{size:,}", plain.seconds,
                            round(plain.megabytes), checked.seconds,
                            round(checked.megabytes), growth,
                            checked.findings())
                smaller = checked


if __name__ == "__main__":
    main()
