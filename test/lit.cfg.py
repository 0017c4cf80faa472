"""How lit runs the tests; docs/development.md lists the substitutions."""
import glob
import os
import shlex
import sys
from typing import Any

import lit.formats  # type: ignore

# lit runs this file with these two names defined.
config: Any = globals()["config"]
lit_config: Any = globals()["lit_config"]

if "site" not in lit_config.params:
    lit_config.fatal("run the tests with BUILD/lit")
lit_config.load_config(config, lit_config.params["site"])

config.name = "racecheck"
config.test_format = lit.formats.ShTest(execute_external=True)
config.suffixes = [".c", ".cpp", ".test"]
config.excludes = ["Inputs", "fuzz", "unit"]
config.test_source_root = os.path.dirname(__file__)
config.test_exec_root = os.path.join(config.build_dir, "test")
config.available_features.add(f"clang-{config.llvm_major}")

config.environment["PATH"] = os.pathsep.join([
    os.path.join(config.build_dir, "bin"),
    config.llvm_bin,
    os.environ["PATH"],
])
config.environment["PYTHONDONTWRITEBYTECODE"] = "1"

if config.asan_runtime:
    config.available_features.add("sanitizers")
    # Clang is not instrumented, and frees little before it exits.
    config.environment["LD_PRELOAD"] = config.asan_runtime
    config.environment["ASAN_OPTIONS"] = (
        "detect_leaks=0:allow_user_poisoning=0:alloc_dealloc_mismatch=0:"
        "new_delete_type_mismatch=0")
if os.path.exists(os.path.join(config.llvm_bin, "../include/c++/v1")):
    config.available_features.add("libcxx")

# For the tests of the version guard.
others = [path for path in sorted(glob.glob("/usr/lib/llvm-*/bin/clang"))
          if f"llvm-{config.llvm_major}/" not in path]
if others:
    config.available_features.add("other-clang")
    config.substitutions.append(("%other_bin", os.path.dirname(others[-1])))

plugin = shlex.quote(os.path.join(config.build_dir, "lib", "libracecheck.so"))
check = f"-fsyntax-only -fplugin={plugin}"
verify = "-Xclang -verify -Xclang -verify-ignore-unexpected=note"
editor = os.path.join(config.test_source_root, "Clangd", "Inputs", "edit.py")
# A name must come before any that it starts with.
config.substitutions += [
    ("%check_cxx", f"clang++ -std=c++20 {check}"),
    ("%check_c", f"clang -std=gnu11 {check}"),
    ("%verify_cxx", f"clang++ -std=c++20 {check} {verify}"),
    ("%verify_c", f"clang -std=gnu11 {check} {verify}"),
    ("%opt-", "-fplugin-arg-racecheck-"),
    ("%plugin", plugin),
    ("%race", shlex.quote(config.test_source_root + "/Inputs/race.c")),
    ("%edit", shlex.join([sys.executable, editor])),
    ("%root", shlex.quote(os.path.dirname(config.test_source_root))),
    ("%build", shlex.quote(config.build_dir)),
    ("%cmake", shlex.quote(config.cmake)),
    ("%python", shlex.quote(sys.executable)),
]
