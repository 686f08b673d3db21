"""Running what a study asks for: an experiment, the buffer procedure or a sweep."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from robustline.studies.definition.evaluators import OwnModel, Workers
from robustline.studies.definition.study import Study, StudyLike, load_study
from robustline.studies.messages import Message, Task
from robustline.studies.results.experiment import ExperimentResult
from robustline.studies.results.procedure import ProcedureResult
from robustline.studies.results.sweep import SweepResult
from robustline.studies.running.cancelling import Cancel
from robustline.studies.tasks.experiment import run_experiment
from robustline.studies.tasks.procedure import procedure
from robustline.studies.tasks.sweep import sweep

RunResult = ExperimentResult | ProcedureResult | SweepResult


def run(
    study: StudyLike,
    model: OwnModel | None = None,
    *,
    store: str | Path | None = None,
    workers: Workers | None = None,
    cancel: Cancel | None = None,
) -> RunResult:
    """Plan a study, evaluate every run, analyse, and confirm the recommended settings.

    A study with `[procedure]` or `[sweep]`, and no `[control]`, gets that instead.

    Args:
        study: A study file, a bundled example's name, or a mapping of the same shape.
        model: A function or an evaluator to use in place of the study's `[model]`.
        store: A folder in which results are saved as they arrive, and from which they are reused.
        workers: Where evaluations run.
        cancel: An event that another thread may set, to stop the work with `CancelledError`.

    Returns:
        An `ExperimentResult`, with the advice and the textbook's analysis for each response. For a
        procedure or a sweep, that task's result.

    Example:
        >>> study = {"control": {"heat": [1, 2, 3]}, "responses": {"y": "maximize"}}
        >>> result = run(study, lambda heat: 10 - (heat - 2) ** 2)
        >>> dict(result.responses["y"].advice.setting)
        {'heat': 2}
    """
    study = load_study(study)
    task = task_of(study)
    if task is run_experiment or not (study.control and study.responses):
        return task(study, model, store=store, workers=workers, cancel=cancel)
    # Programs that read the experiment of such a study from `run` must go on getting it.
    result = run_experiment(study, model, store=store, workers=workers, cancel=cancel)
    name = task.__name__
    skipped = Message(
        f"The study's experiment was run, and not its [{name}]. Use ", Task(name), "."
    )
    return replace(result, warnings=(*result.warnings, skipped))


def task_of(study: Study) -> Callable[..., RunResult]:
    """The task that the command `run` gives a study to."""
    if study.file.procedure:
        return procedure
    return sweep if study.file.sweep else run_experiment
