"""Running a study's search."""

from collections.abc import Callable
from pathlib import Path

from robustline.models import Evaluator
from robustline.models.model import Model
from robustline.optimize import Noise, SearchError, search
from robustline.studies.definition.arrays import Settings, array_files, outer_array
from robustline.studies.definition.evaluators import OwnModel, Workers, study_model
from robustline.studies.definition.factors import plain
from robustline.studies.definition.study import Study, StudyLike, load_study, naming_file
from robustline.studies.errors import StudyError
from robustline.studies.records import records
from robustline.studies.results.result import Source
from robustline.studies.results.search import OptimizeResult
from robustline.studies.running.cancelling import Cancel


def optimize(
    study: StudyLike,
    model: OwnModel | None = None,
    *,
    store: str | Path | None = None,
    workers: Workers | None = None,
    progress: Callable[[str], None] | None = None,
    cancel: Cancel | None = None,
) -> OptimizeResult:
    """Search as `[search]` says, and confirm the winner.

    Args:
        study: A study file, a bundled example's name, or a mapping of the same shape.
        model: A function or an evaluator to use in place of the study's `[model]`.
        store: A folder in which results are saved as they arrive, and from which they are reused.
        workers: Where evaluations run.
        progress: Told what the search is doing.
        cancel: An event that another thread may set, to stop the work with `CancelledError`.

    Returns:
        The winner and the evidence around it, in `search`.
    """
    study, folder = load_study(study), None if store is None else Path(store)
    with naming_file(study.path):
        if study.file.search is None:
            raise StudyError(
                'There is no [search] table. Add one, with maximize = "..." and [search.vary].',
                key="search",
            )
        options = plain(study.file.search.model_dump())
    with naming_file(study.path), study_model(study, model, cancel=cancel) as built:
        noise = _noise(study, built.evaluator)
        with built.running(folder, workers, cancel) as evaluator:
            try:
                found = search(
                    evaluator,
                    **options,
                    seed=study.seed,
                    noise=noise,
                    storage=folder / "optuna.db" if folder else None,
                    progress=progress,
                )
            except SearchError as error:
                key = f"search.{error.key}" if error.key else None
                raise StudyError(str(error), key=key) from None
    return OptimizeResult(
        source=Source.of(study, *array_files(study), *built.inputs),
        warnings=(*study.warnings, *built.warnings, *found.warnings),
        search=found,
        meanings=built.meanings,
        picture=built.picture,
        names=built.core.fixed.get("names") if isinstance(built.core, Model) else None,
    )


def _noise(study: Study, evaluator: Evaluator) -> Noise | None:
    if (outer := outer_array(study)) is None:
        return None
    rows, settings = records(outer.runs), Settings(study, evaluator)
    return Noise(
        conditions=lambda candidate: [settings.of(row, candidate) for row in rows],
        goals={r.name: r.sn for r in study.responses if r.rule.ratio},
        ideals={response.name: response.ideal for response in study.responses},
    )
