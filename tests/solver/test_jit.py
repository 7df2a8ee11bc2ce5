"""The kernel cache, on a kernel that compiles in a moment."""

import importlib.util
import resource
import sys

import pytest

from solver import jit
from solver.jit import _imports

SOURCE = "from solver.jit import kernel\n\n@kernel\ndef triple(x):\n    return 3 * x\n"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Each call imports the kernel afresh, runs it, and says whether it came from the cache."""
    monkeypatch.setattr(jit, "_cache_root", lambda: tmp_path / "cache")
    jit._warn_once.cache_clear()
    (tmp_path / "tiny.py").write_text(SOURCE)

    def run(x=2):
        spec = importlib.util.spec_from_file_location("tiny", tmp_path / "tiny.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "tiny", module)
        spec.loader.exec_module(module)
        assert module.triple(x) == 3 * x
        return bool(module.triple.stats.cache_hits)

    return run


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-50], lambda data: bytes(len(data))])
def test_a_damaged_file_is_rebuilt(start, tmp_path, caplog, suffix, damage):
    assert [start(), start(), caplog.text] == [False, True, ""]
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [start(), start()] == [False, True]
    assert caplog.text.count("has damaged files") == 1


def test_damaged_machine_code_is_never_run(start, tmp_path):
    start()
    (file,) = tmp_path.rglob("*.nbc")
    data = bytearray(file.read_bytes())
    data[len(data) // 4] ^= 1
    file.write_bytes(data)
    assert [start(), start()] == [False, True]


def test_one_signatures_code_is_not_taken_for_anothers(start, tmp_path):
    start(2), start(0.5)
    for_integers, for_floats = sorted(tmp_path.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert [start(0.5), start(0.5)] == [False, True]


def test_a_cache_that_cannot_be_written_only_warns(start, caplog):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        start()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "cannot be written" in caplog.text
    assert [start(), start()] == [False, True]


def test_the_cache_follows_imports_however_they_are_written(tmp_path):
    source = "from solver.state import (\n    ON,\n)\nfrom solver import arrays, trajectory as t\n"
    (tmp_path / "kernels.py").write_text(source)
    assert {file.stem for file in _imports(tmp_path / "kernels.py")} == {"state", "arrays", "trajectory"}
