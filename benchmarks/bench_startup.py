"""Start-up: whole commands beside bare imports, each in a new process."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import Row, same_answer, timed
from robustline.doe.arrays import standard_array

COMMAND = Path(sys.executable).with_name("robustline")


def _run(*command: str | Path) -> tuple[str, float]:
    return timed(
        lambda: subprocess.run(command, check=True, capture_output=True, text=True).stdout, 7
    )


def measure() -> Iterator[Row]:
    numpy = _run(sys.executable, "-c", "import numpy")[1]
    yield Row("--help", _run(COMMAND, "--help")[1] / numpy, "x numpy", at_most=3)

    readings = np.random.default_rng(1).uniform(5, 9, (18, 3)).round(2)
    sheet = pd.DataFrame(standard_array("L18").rows, columns=list("ABCDEFGH"))
    sheet[["y1", "y2", "y3"]] = readings
    with tempfile.TemporaryDirectory() as folder:
        sheet.to_csv(path := Path(folder, "l18.csv"), index=False)
        analyze = (COMMAND, "analyze", path, "--goal", "smaller", "--out", Path(folder, "out"))
        answer = json.loads(subprocess.check_output([*analyze, "--json"]))
        ratio = answer["responses"]["y"]["runs"][0]["sn"]
        same_answer("S/N of run 1", ratio, -10 * np.log10(np.mean(readings[0] ** 2)), 1e-9)
        seconds = _run(*analyze)[1]
    statsmodels = _run(sys.executable, "-c", "import statsmodels.api")[1]
    yield Row("analyze an L18, with its report", seconds / statsmodels, "x statsmodels", at_most=2)
