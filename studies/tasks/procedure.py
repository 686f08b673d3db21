"""Sizing a transfer line's buffers for a target throughput."""

from pathlib import Path

from robustline.studies.definition.evaluators import Indispensable, OwnModel, Workers, study_model
from robustline.studies.definition.factors import plain
from robustline.studies.definition.study import StudyLike, load_study, naming_file
from robustline.studies.errors import StudyError
from robustline.studies.messages import Message, Option
from robustline.studies.results.procedure import ProcedureResult
from robustline.studies.results.result import Source
from robustline.studies.running.cancelling import Cancel


def procedure(
    study: StudyLike,
    model: OwnModel | None = None,
    *,
    store: str | Path | None = None,
    workers: Workers | None = None,
    cancel: Cancel | None = None,
) -> ProcedureResult:
    """Find the fewest places that reach the target of `[procedure]` when a rule splits them.

    Args:
        study: A study file, a bundled example's name, or a mapping of the same shape.
        model: A `TransferLine` to use in place of the study's `[model]`.
        store: A folder in which results are saved as they arrive, and from which they are reused.
        workers: Where evaluations run. The procedure makes one at a time.
        cancel: An event that another thread may set, to stop the work with `CancelledError`.

    Returns:
        The buffers, their cost and their measures, in `design`.
    """
    # Here, so that an experiment on a user's own model does not load numba.
    from robustline.models.transfer_line import TransferLine, design_buffers

    study = load_study(study)
    with naming_file(study.path), study_model(study, model, cancel=cancel) as built:
        line, table = built.evaluator, study.file.procedure
        if table is None or not isinstance(line, TransferLine):
            raise StudyError(
                'The procedure needs [procedure], and kind = "transfer_line" without derive.',
                key="procedure",
            )
        with built.running(store, workers, cancel) as evaluator:
            options = plain(table.model_dump())
            found = design_buffers(
                line, seed=study.seed, evaluator=Indispensable(evaluator), **options
            )
    warnings = [*study.warnings, *built.warnings, *found.warnings]
    if workers and workers.jobs and workers.jobs > 1:
        why = ": each step of the procedure needs the result of the one before."
        warnings.append(Message(Option("jobs"), " has no effect", why))
    return ProcedureResult(
        source=Source.of(study, *built.inputs), warnings=tuple(warnings), design=found, model=line
    )
