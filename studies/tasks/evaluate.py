"""Evaluating one setting of a study's model."""

from contextlib import suppress
from dataclasses import replace

from robustline.doe.wording import setting_text
from robustline.models import ModelError, Setting
from robustline.models.evaluator import evaluate_one
from robustline.studies.definition.arrays import Settings
from robustline.studies.definition.evaluators import (
    Indispensable,
    OwnModel,
    StudyModel,
    Workers,
    study_model,
)
from robustline.studies.definition.factors import as_level, plain
from robustline.studies.definition.study import Study, StudyLike, load_study, naming_file
from robustline.studies.messages import Message, Option
from robustline.studies.results.evaluation import EvaluationResult
from robustline.studies.results.result import Source
from robustline.studies.running.cancelling import Cancel
from robustline.studies.tasks.gains import rank_gains


def evaluate(
    study: StudyLike,
    model: OwnModel | None = None,
    *,
    changes: Setting | None = None,
    workers: Workers | None = None,
    cancel: Cancel | None = None,
) -> EvaluationResult:
    """Evaluate the setting under `[model]`, and rank the small changes that the model offers.

    Args:
        study: A study file, a bundled example's name, or a mapping of the same shape.
        model: A function or an evaluator to use in place of the study's.
        changes: Inputs or factor levels that replace the study's.
        workers: Where evaluations run.
        cancel: An event that another thread may set, to stop the work with `CancelledError`.

    Returns:
        The measures, and the gains of small changes if the model offers any.

    Example:
        >>> line = {"kind": "transfer_line", "process_time": [1, 1], "processing": "exponential"}
        >>> result = evaluate({"model": line}, changes={"buffers": 2})
        >>> round(result.evaluation.value("throughput"), 4)
        0.8
    """
    study, changes = load_study(study), changes or {}
    with naming_file(study.path):
        levels = {n: as_level(v, n) for n, v in changes.items() if n in study.listed}
        inputs = {n: plain(v) for n, v in changes.items() if n not in levels}
    with naming_file(study.path), study_model(study, model, inputs, cancel) as built:
        setting, assumed = _setting(study, built, levels)
        description = built.evaluator.describe(setting)
        with built.running(None, workers, cancel) as evaluator:
            outcome = evaluate_one(Indispensable(evaluator), setting, seed=study.seed)
        gains = None
        if offered := built.improvements(setting):
            with replace(built, derive=None).running(None, workers, cancel) as evaluator:
                gains = rank_gains(Indispensable(evaluator), offered, outcome, study.seed)
    doubts = (*outcome.warnings, *(gains.warnings if gains else ()))
    return EvaluationResult(
        source=Source.of(study, *built.inputs),
        warnings=(*study.warnings, *built.warnings, *assumed, *doubts),
        evaluation=outcome,
        inputs=description.inputs,
        meanings=built.meanings,
        picture=built.picture,
        gains=gains,
    )


def _setting(study: Study, built: StudyModel, levels: Setting) -> tuple[Setting, list[str]]:
    """The given levels, and first levels for the other factors if the model cannot do without."""
    settings = Settings(study, built.evaluator)
    first = {n: f.factor.levels[0] for n, f in study.listed.items() if n not in levels}
    setting = settings.of(levels, built.unfixed)
    with suppress(ModelError):
        # An evaluator that describes no inputs of its own does not say what it can do without.
        if not first or built.evaluator.describe(setting).inputs != setting:
            return setting, []
    note = Message(
        f"These factors are at their first level: {setting_text(first)}. Change them with ",
        Option("changes"),
        ".",
    )
    return settings.of({**first, **levels}, built.unfixed), [note]
