"""Decorators that compile kernels, with a cache that notices every edit.

numba checks only the file that defines a kernel, not the files of the kernels that it calls. So the cache
folder is named after the source of the kernel's file and of all that it imports from `solver`.
The cache lies outside the package, which may be installed read-only. A damaged entry is compiled again.
"""

import functools
import hashlib
import inspect
import logging
import os
import pickle
import re
import tempfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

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
    lines = re.findall(r"^from solver([\w.]*) import (\([^)]*\)|.*)", path.read_text("utf-8"), re.MULTILINE)
    named = [(module, name) for module, names in lines for name in re.findall(r"\w+", names)]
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


@functools.cache
def _warn_once(text: str) -> None:
    logging.getLogger(__name__).warning("The kernel cache in %s %s", _cache_root(), text)


def _warn_of_damage() -> None:
    _warn_once("has damaged files. They are compiled again.")


class _CheckedFiles(IndexDataCacheFile):
    """numba's files with a checksum. numba trusts what it reads, and runs it as machine code."""

    def save(self, key: Any, data: Any) -> None:
        entry = dumps((key, data))  # with its key, since a new index gives old files' names to other entries
        super().save(key, (zlib.crc32(entry), entry))

    def load(self, key: Any) -> Any:
        try:
            if (stored := super().load(key)) is None:
                return None
            checksum, entry = stored
            if zlib.crc32(entry) == checksum:
                stored_key, data = pickle.loads(entry)
                return data if stored_key == key else None
        except Exception:  # a damaged pickle can raise anything
            pass
        _warn_of_damage()
        return None

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:
            _warn_of_damage()
            return {}


class _Cache(FunctionCache):
    """A cache whose failures cost only the time to compile."""

    def __init__(self, function: Callable[..., Any]) -> None:
        config: Any = numba.config
        before, config.CACHE_DIR = config.CACHE_DIR, _cache_folder(Path(inspect.getfile(function)))
        try:
            super().__init__(function)
        finally:
            config.CACHE_DIR = before
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError as error:
            _warn_once(f"cannot be written, so the next start compiles again: {error.strerror}")


def _compile(function: Function, **options: bool) -> Function:
    njit: Any = numba.njit  # its stubs lack the options that are used here
    compiled = njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    compiled._cache = _Cache(function)  # what `cache=True` does, with numba's own class
    return cast(Function, compiled)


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
