"""Edits files in racecheck-clangd, and prints their diagnostics.

A step is FILE to open it, FILE=OTHER to give it the text of another file
without saving, or FILE+ to type it in from the start, a few keys at a time.
Arguments that start with a dash are clangd's.
"""
import os
import pathlib
import sys

sys.path.insert(0, str(pathlib.Path(__file__).parents[3] / "utils" / "bench"))
from lsp import Editor  # noqa: E402

SEVERITIES = [None, "error", "warning", "information", "hint"]


def show(path, diagnostics):
    for diagnostic in diagnostics:
        line = diagnostic["range"]["start"]["line"] + 1
        severity = SEVERITIES[diagnostic["severity"]]
        print(f"{path}:{line}: {severity}: {diagnostic['message']}")
        for note in diagnostic.get("relatedInformation", []):
            where = note["location"]
            print(f"  {os.path.basename(where['uri'])}:"
                  f"{where['range']['start']['line'] + 1}: {note['message']}")


flags = [word for word in sys.argv[1:] if word.startswith("-")]
# The build folder is inside the checkout, whose own settings must not apply.
editor = Editor(["racecheck-clangd", "--log=error", "--clang-tidy=false",
                 "--compile-commands-dir=.", *flags], ".")
for step in sys.argv[1:]:
    if step in flags:
        continue
    path, _, source = step.rstrip("+").partition("=")
    text = pathlib.Path(source or path).read_text()
    if step.endswith("+"):
        for end in range(0, len(text), 7):
            editor.edit(path, text[:end])
            editor.edit(path, text[:end] + "\n}")
    print("==", step)
    show(path, editor.edit(path, text))
print("== exit", editor.close())
