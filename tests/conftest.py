import os
from pathlib import Path

import pytest
from hypothesis import settings

# On busy cores, its threads spin while they wait for each other, at ten times the work.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of third-party reference data, which may not be redistributed."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the reference data is not beside this checkout")
    return folder


@pytest.fixture
def short_runs(monkeypatch):
    """Searches size their simulations for this time, whatever their limit in trials."""
    monkeypatch.setattr("robustline.optimize.engine.budget.DEFAULT_SECONDS", 7.0)
