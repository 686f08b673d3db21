"""Kernels are cached even where their own folder cannot be written."""

import os
import subprocess
import sys

import pytest

SOURCE = """
from robustline.models.kernels import kernel

@kernel
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache folder")


@pytest.fixture
def run(tmp_path):
    """Run a kernel whose __pycache__ is taken by a file, which stops root as well as others."""
    (tmp_path / "own.py").write_text(SOURCE, "utf-8")
    (tmp_path / "__pycache__").touch()

    def run(user_cache):
        settings = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        settings["XDG_CACHE_HOME"] = str(tmp_path / user_cache)
        command = [sys.executable, tmp_path / "own.py"]
        return subprocess.check_output(command, env=settings, text=True).split()

    return run


def test_a_read_only_install_uses_the_users_cache(run):
    assert [run("cache"), run("cache")] == [["42", "0"], ["42", "1"]]


def test_kernels_still_run_where_nothing_can_be_written(run):
    assert run("__pycache__") == ["42", "0"]
