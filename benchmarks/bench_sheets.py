"""Reading and analysing large sheets of results, with no roles given."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, same_answer, timed
from robustline.studies.sheets import read_results
from robustline.studies.sheets.formats.writing import workbook_bytes


def _experiment(readings: int) -> pd.DataFrame:
    """Eighty-one runs under two noise levels, with readings that all differ."""
    row = np.arange(readings)
    levels = np.array(["low", "medium", "high"])
    factors = {name: levels[row // 3**place % 3] for place, name in enumerate("ABCD")}
    y = np.random.default_rng(1).normal(50, 5, readings).round(9)
    return pd.DataFrame({"run": row % 81 + 1, **factors, "N": row // 81 % 2 + 1, "y": y})


def _seconds(path: Path, table: pd.DataFrame) -> float:
    results, seconds = timed(lambda: read_results(path), repeats=2)
    same_answer(path.name, float(np.abs(results.readings["y"] - table["y"]).max()), 0, 1e-12)
    return seconds


def _command_seconds(path: Path, table: pd.DataFrame) -> float:
    """The whole of `robustline analyze`, from its start to the written report."""
    flags = ["--goal", "nominal", "--json", "--out", str(path.with_name("report"))]
    command = [sys.executable, "-m", "robustline.studies", "analyze", str(path), *flags]
    done, seconds = timed(lambda: subprocess.run(command, capture_output=True, check=True), 1)
    mean = json.loads(done.stdout)["responses"]["y"]["mean"]["grand_mean"]
    same_answer("mean", mean, table.groupby("run")["y"].mean().mean(), 1e-9)
    return seconds


def measure() -> Iterator[Row]:
    small, large = _experiment(100_000), _experiment(1_000_000)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "results.csv")
        small.to_csv(path, index=False)
        few = _seconds(path, small)
        yield Row("read 100,000 readings, CSV", few, "s", at_most=3)
        whole = _command_seconds(path, small)
        yield Row("analyze 100,000 readings, with the report", whole, "s", at_most=10)
        small.to_csv(path, index=False, sep=";", decimal=",")
        yield Row("read 100,000 readings, decimal commas", _seconds(path, small), "s", at_most=3)
        large.to_csv(path, index=False)
        many = _seconds(path, large)
        yield Row("read 1,000,000 readings, CSV", many, "s")
        yield Row("time for ten times the readings", many / few, "×", at_most=15)
        longer = _command_seconds(path, large)
        yield Row("analyze 1,000,000 readings, with the report", longer, "s", at_most=10 * whole)
        path = Path(folder, "results.xlsx")
        path.write_bytes(workbook_bytes({"Results": small}))
        yield Row("read 100,000 readings, .xlsx", _seconds(path, small), "s", at_most=5)
