import subprocess
import sys

import optuna
import pytest

from robustline.models.function import FunctionEvaluator
from robustline.optimize import search

SAVER = """
import sys, optuna
from pathlib import Path
from robustline.optimize.strategies.optuna_storage import save_trials
study = optuna.create_study()
study.optimize(lambda trial: trial.suggest_float("x", 0, 1), n_trials=10)
print(flush=True)
input()
for _ in range(3):
    save_trials(study, Path(sys.argv[1]))
"""


def saved(file):
    return optuna.load_study(study_name="robustline", storage=f"sqlite:///{file}").trials


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("low", "high", "step"), [(0, 10, 1 / 3), (0, 1, 1 / 24), (0.1, 2, 0.7), (1e9, 1e9 + 3, 0.1)]
)
def test_any_grid_reaches_its_last_value(tmp_path, low, high, step):
    file = tmp_path / "optuna.db"
    vary = {"x": {"from": low, "to": high, "step": step}, "z": {"from": 0.0, "to": 1.0}}
    options = {"strategy": "optuna", "trials": 20, "storage": file}
    result = search(FunctionEvaluator(lambda x, z: x), vary=vary, maximize="y", **options)
    assert high - step < result.best["x"] <= high
    assert max(trial.value for trial in saved(file)) == result.objective


def test_two_processes_that_save_at_once_leave_the_trials_of_one(tmp_path):
    file = tmp_path / "optuna.db"
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    savers = [subprocess.Popen([sys.executable, "-c", SAVER, file], **pipes) for _ in range(2)]
    for saver in savers:
        saver.stdout.readline()
    for saver in savers:
        saver.stdin.write(b"\n")
        saver.stdin.flush()
    errors = [saver.communicate()[1] for saver in savers]
    assert [saver.returncode for saver in savers] == [0, 0], errors
    assert len(saved(file)) == 10
