"""Machine code is kept between runs, and a damaged copy ends in a message."""

import importlib
import sys

import pytest

KERNEL = """
from costing.compiling import compiler

@compiler(fastmath={"nsz", "nnan", "contract"})
def kernel(value):
    return 2 * value
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Imports the kernel afresh, as a new process would: its result, and whether it was cached."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "cached_kernel.py").write_text(KERNEL)

    def run(*_, **__):
        try:
            kernel = importlib.import_module("cached_kernel").kernel
            return kernel(21), bool(kernel.stats.cache_hits)
        finally:
            del sys.modules["cached_kernel"]

    assert run() == (42, False)
    return run


def test_a_later_run_finds_the_code(run):
    assert run() == (42, True)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_says_what_to_delete(run, tmp_path, firmplan, monkeypatch, pattern):
    for file in tmp_path.rglob(pattern):
        file.write_bytes(file.read_bytes()[:-20])
    monkeypatch.setattr("planner.cli.app.app", run)
    status, _, errors = firmplan("cost", "park-14")
    assert status == 1 and "*.nbi" in errors and "Traceback" not in errors
    for file in tmp_path.rglob("*.nbi"):
        file.unlink()
    assert run() == (42, False)
