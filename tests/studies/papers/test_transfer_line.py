import runpy
import tomllib

import pytest

from robustline import studies
from robustline.studies.bundled import FOLDER


def test_the_patterns_give_the_line_of_table_18():
    derive = runpy.run_path(str(FOLDER / "buffer_lines.py"))["unequal_times"]
    line = derive("uniform", "low", 6, 80, "valley", 10, "peak")
    assert line["process_time"] == [0.9, 1, 1.05, 1.1, 1.075, 0.95, 0.925]
    assert line["repair_rate"] == [0.019, 0.024, 0.028, 0.036, 0.028, 0.024, 0.019]


def test_experiment_5_gives_its_long_run_values():
    study = tomllib.loads((FOLDER / "buffer-experiment-5.toml").read_text("utf-8"))
    study["model"] |= {"parts": 50_000, "derive": str(FOLDER / study["model"]["derive"])}
    analysis = studies.run(study).responses["throughput"].analysis
    long_run = [0.6137, 0.6116, 0.6115, 0.6063, 0.6175, 0.6150, 0.6139]
    means = analysis.tables["mean"].level_means["buffer_rule"]
    assert means.tolist() == pytest.approx(long_run, abs=0.005)
    assert analysis.best == {"buffer_rule": "peak"}
