"""Comparing rework policies while one input is swept."""

from pathlib import Path

import numpy as np

from robustline.studies.definition.evaluators import OwnModel, Workers, study_model
from robustline.studies.definition.schema import ModelTable, SweepTable
from robustline.studies.definition.study import StudyLike, load_study, naming_file
from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Option, Part
from robustline.studies.results.result import Source
from robustline.studies.results.sweep import SweepResult
from robustline.studies.running.cancelling import Cancel, stop_if_cancelled
from robustline.studies.running.estimates import TimeLeft


def sweep(
    study: StudyLike,
    model: OwnModel | None = None,
    *,
    store: str | Path | None = None,
    workers: Workers | None = None,
    cancel: Cancel | None = None,
) -> SweepResult:
    """Cost the rework policies at each value that `[sweep]` gives an input.

    Args:
        study: A study file, a bundled example's name, or a mapping of the same shape.
        model: A `ReworkLine` to use in place of the study's `[model]`.
        store: Not used. The costs come from a formula, so none is worth storing.
        workers: Only its `progress` is used.
        cancel: An event that another thread may set, to stop the work with `CancelledError`.

    Returns:
        The cost of each policy at each value, and the values at which the best policy changes.
    """
    # Here, so that an experiment on a user's own model does not load the built-in ones.
    from robustline.models.rework_line import ReworkLine, compare_policies

    study, workers = load_study(study), workers or Workers()
    estimate = TimeLeft("step")
    counted: int | None = None

    def advance(done: int, total: int) -> None:
        nonlocal counted
        stop_if_cancelled(cancel)
        if counted is None:
            estimate.begin([None] * total, jobs=1)
        estimate.advance([None] * (done - (counted or 0)))
        counted = done
        if workers.progress:
            workers.progress(done, total)

    with naming_file(study.path), study_model(study, model, cancel=cancel) as built:
        line, table = built.evaluator, study.file.sweep
        if table is None or not isinstance(line, ReworkLine):
            problem = 'A sweep needs [sweep], and kind = "rework_line" without derive.'
            raise StudyError(problem, key="sweep")
        values = _values(table)
        comparison = compare_policies(line, input=table.input, values=values, progress=advance)
    return SweepResult(
        source=Source.of(study, *built.inputs),
        warnings=(*study.warnings, *built.warnings, *_unused_options(workers, built.table)),
        comparison=comparison,
    )


def _unused_options(workers: Workers, table: ModelTable) -> list[str]:
    unused: list[Part] = []
    if workers.jobs not in (None, 1):
        unused.append(Option("jobs"))
    if workers.scheduler is not None:
        unused.append(Option("scheduler"))
    if workers.client is not None:
        unused.append(Option("client"))
    if table.timeout is not None:
        unused.append("model.timeout")
    why = " has no effect: a sweep is worked out from a formula, in this process."
    return [Message(option, why) for option in unused]


def _values(table: SweepTable) -> list[float]:
    if table.values and table.start is None and table.to is None:
        return [float(value) for value in table.values]
    if table.values or table.start is None or table.to is None:
        raise StudyError("[sweep] needs either values, or from and to.", key="sweep")
    # Twelve digits take the rounding error off steps such as 0.1.
    return [float(f"{value:.12g}") for value in np.linspace(table.start, table.to, table.points)]
