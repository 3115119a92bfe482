"""The cache of machine code never gives stale code, and its faults cost only a compilation."""

import importlib
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.caching import IndexDataCacheFile

KERNEL = """
import given_elsewhere
from costing.compiling import compiler
from given_elsewhere import FACTOR, shifted

@compiler(fastmath={"nsz", "nnan", "contract"})
def kernel(pair):
    return shifted(pair.first * FACTOR) + given_elsewhere.TABLE[0]
"""
ELSEWHERE = """
from collections import namedtuple
import numpy as np
from costing.compiling import compiler

FACTOR, SHIFT, TABLE = 2, 30, np.array([400])
Pair = namedtuple("Pair", "first second")

@compiler()
def shifted(value):
    return value + SHIFT
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports the kernel afresh, as a new process would: its result, and whether it was cached."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "cached_kernel.py").write_text(KERNEL)
    (tmp_path / "given_elsewhere.py").write_text(ELSEWHERE)

    def run():
        try:
            kernel = importlib.import_module("cached_kernel").kernel
            return kernel(sys.modules["given_elsewhere"].Pair(1, 3)), bool(kernel.stats.cache_hits)
        finally:
            del sys.modules["cached_kernel"], sys.modules["given_elsewhere"]

    assert run() == (432, False)
    return run


def test_a_change_in_another_file_is_noticed(run, tmp_path):
    text = ELSEWHERE
    for before, after, result in [
        ("= 2,", "= 3,", 433),
        ("30", "50", 453),
        ("400", "600", 653),
        ("value + SHIFT", "SHIFT - value", 647),
        ("first second", "second first", 641),
    ]:
        (tmp_path / "given_elsewhere.py").write_text(text := text.replace(before, after))
        assert run() == (result, False)
    assert run() == (641, True)


def test_another_process_finds_the_code(run, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    code = (
        f"import sys; sys.path[:0] = {[str(tmp_path), str(Path(__file__).parents[2])]};"
        "from cached_kernel import *; kernel(given_elsewhere.Pair(1, 3));"
        "assert kernel.stats.cache_hits"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_damaged_cache_is_rebuilt(run, tmp_path):
    for pattern, damage in [
        ("*.nbi", lambda data: b""),
        ("*.nbi", lambda data: data[:-20]),
        ("*.nbc", lambda data: data[: len(data) // 2]),
        ("*.nbc", lambda data: data[:1000] + bytes(b ^ 1 for b in data[1000:1100]) + data[1100:]),
    ]:
        for file in tmp_path.rglob(pattern):
            file.write_bytes(damage(file.read_bytes()))
        assert [run(), run()] == [(432, False), (432, True)]


def test_a_full_disk_leaves_no_index_to_older_code(run, tmp_path, monkeypatch):
    def full_disk(*arguments):
        raise OSError(28, "No space left on device")

    (tmp_path / "cached_kernel.py").write_text(KERNEL.replace("[0]", "[0] + 1000"))
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full_disk)
    assert [run(), run()] == [(1432, False)] * 2
