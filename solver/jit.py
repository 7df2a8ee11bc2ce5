"""Decorators that compile kernels, with a cache that notices every edit.

numba checks only the file that defines a kernel, not the files of the kernels that it calls. So the cache
folder is named after the source of the kernel's file and of all that it imports from `solver`.
The cache lies outside the package, which may be installed read-only.
"""

import functools
import hashlib
import inspect
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

_SOLVER = Path(__file__).parent
Function = TypeVar("Function", bound=Callable[..., Any])


@functools.cache
def _cache_root() -> Path:
    named = os.environ.get("RRUC_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    user = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(named) if named else Path(user, "rruc")
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        root = Path(tempfile.mkdtemp(prefix="rruc-"))
        os.environ["RRUC_CACHE_DIR"] = str(root)  # so that worker processes share it
    return root


@functools.cache
def _imports(path: Path) -> tuple[Path, ...]:
    """The files of `solver` that a file imports from."""
    named = re.findall(r"^from solver([\w.]*) import (\w+)", path.read_text("utf-8"), re.MULTILINE)
    stems = [
        _SOLVER.joinpath(*f"{module}{end}".split(".")) for module, name in named for end in ("", f".{name}")
    ]
    return tuple(file for stem in stems if (file := stem.with_suffix(".py")).is_file())


@functools.cache
def _cache_folder(path: Path) -> str:
    sources, waiting = set(), [path]
    while waiting:
        if (file := waiting.pop()) not in sources:
            sources.add(file)
            waiting += _imports(file)
    digest = hashlib.sha256(numba.__version__.encode())
    for file in sorted(sources):
        digest.update(file.read_bytes())
    return str(_cache_root() / f"{path.stem}-{digest.hexdigest()[:16]}")


def _compile(function: Function, **options: bool) -> Function:
    config: Any = numba.config
    njit: Any = numba.njit  # its stubs lack the options that are used here
    before, config.CACHE_DIR = config.CACHE_DIR, _cache_folder(Path(inspect.getfile(function)))
    try:
        return cast(
            Function,
            njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function),
        )
    finally:
        config.CACHE_DIR = before


def kernel(function: Function) -> Function:
    """Compile without fastmath: infinities are limits here, and every machine must get the same bits."""
    return _compile(function)


def leaf(function: Function) -> Function:
    """Compile a kernel that neither allocates nor returns an array.

    It counts no references, which otherwise cost two atomic operations for each array in a named tuple.
    """
    return _compile(function, _nrt=False)


def inner(function: Function) -> Function:
    """Compile a leaf that only other kernels call, and inline it there. Python must not call it.

    A call copies every field of a named tuple, and the entry from Python is half of the time to compile.
    """
    return _compile(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)
