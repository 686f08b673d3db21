"""A numba whose internals have changed gives the same results, one replication at a time."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from robustline.models import find_model, kernels
from robustline.models.simulation.lanes import LANES

# numba needs these names itself, so each change takes effect only once it has loaded.
START = "import numba, numba.extending\nfrom llvmlite import ir\nnumba.njit(lambda: 1)()\n"
CHANGES = {
    "a name is gone": "del numba.extending.lower_builtin",
    "a newer release": "numba.__version__ = '1.0.0'",
    "compiling fails": "ir.IRBuilder.shuffle_vector = lambda self, vector: None",
    "the numbers are wrong": """
select = ir.IRBuilder.select
ir.IRBuilder.select = lambda self, mask, a, b, *rest, **more: (
    select(self, mask, b, a) if isinstance(mask.type, ir.VectorType)
    else select(self, mask, a, b, *rest, **more)
)
""",
}
LINES = {
    "pallet_loop": {"down_probability": [0.1, 0.2], "buffers": 3, "pallets": 4, "slots": 300},
    "conwip_line": {
        "process_time": [1, 0.8],
        "cv": [2, 0.3],
        "cards": 4,
        "order_rate": 0.3,
        "order_sizes": [0.5, 0.5],
        "backorder_limit": 2,
        "parts": 300,
    },
    "transfer_line": {
        "process_time": [1, 1, 1],
        "mtbf": 30,
        "mttr": 5,
        "repair": "lognormal",
        "repair_cv": 2,
        "buffers": 3,
        "parts": 300,
    },
}


def run_with(change, script, cache):
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(cache),
        "NUMBA_OPT": "0",
    }  # Quick to compile.
    command = [sys.executable, "-c", f"{START}{CHANGES[change]}\n{script}"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_the_installed_numba_runs_in_vectors_and_the_declared_bound_is_the_tested_one():
    assert LANES == 16
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text("utf-8"))
    declared = [Requirement(text) for text in project["project"]["dependencies"]]
    (numba,) = [one.specifier for one in declared if one.name == "numba" and not one.marker]
    major, minor = kernels.NEWEST_TESTED_NUMBA
    assert f"{major}.{minor}.9" in numba
    assert f"{major}.{minor + 1}.0" not in numba


@pytest.mark.parametrize("change", ["a newer release", "compiling fails", "the numbers are wrong"])
def test_every_kind_of_change_is_noticed(change, tmp_path):
    done = run_with(
        change, "from robustline.models.simulation.lanes import *\nprint(LANES)", tmp_path
    )
    assert done.stdout == "1\n"
    assert "more slowly" in done.stderr


def test_one_lane_gives_the_same_replications_and_leaves_no_kernel_in_the_cache(tmp_path):
    script = f"""
from robustline.models import find_model
for kind, inputs in {LINES}.items():
    print(find_model(kind)(**inputs).solve(method="simulation").replications)
"""
    done = run_with("a name is gone", script, tmp_path)
    expected = [find_model(kind)(**line).solve(method="simulation") for kind, line in LINES.items()]
    assert done.stdout.splitlines() == [str(one.replications) for one in expected]
    assert done.stderr.count("more slowly") == 1
    assert not list(tmp_path.rglob("*.nbc"))
