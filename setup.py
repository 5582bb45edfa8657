"""Build the Cython kernels. Everything else is declared in pyproject.toml."""

import multiprocessing
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("LRSHOP_BOUNDSCHECK") == "1"
# Apart, so that neither build mistakes the other's modules for up to date.
BUILD = "build/checked" if CHECKED else "build/plain"
# Cython's worker processes must be forked: spawned ones would run this file again.
WORKERS = (os.cpu_count() or 0) if multiprocessing.get_start_method() == "fork" else 0
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "show_performance_hints": not CHECKED,
}
# Fused multiply-add would make results depend on the instruction set.
FLAGS = [] if sys.platform == "win32" else ["-Og" if CHECKED else "-O3", "-g0", "-ffp-contract=off"]
# Headers include each other across folders, so a change to any of them rebuilds every module.
HEADERS = sorted(Path("lrcore").rglob("*.h"))

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[".", source.parent.as_posix()],
        depends=[path.as_posix() for path in (*HEADERS, *sorted(source.parent.glob("*.pxi")))],
        extra_compile_args=FLAGS,
    )
    for source in sorted(Path("lrcore").rglob("*.pyx"))
]
# Cython's memoryview support is most of a small module, so it is compiled once and shared.
SHARED = "lrcore._cython_runtime"
extensions.append(Extension(SHARED, ["lrcore/_cython_runtime.c"], extra_compile_args=FLAGS))
setup(
    ext_modules=cythonize(
        extensions,
        compiler_directives=DIRECTIVES,
        shared_utility_qualified_name=SHARED,
        build_dir=f"{BUILD}/cython",
        nthreads=WORKERS,
    ),
    options={"build": {"build_base": BUILD}, "build_ext": {"parallel": os.cpu_count()}},
)
